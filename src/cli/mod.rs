//! The command line: arguments, progress, reports and the exit status. No other code prints.

mod arguments;
mod catalogue;
mod commands;
mod console;
#[cfg(unix)]
mod json_stream;
mod out_of_memory;
mod report;
mod templates;

use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches};

use crate::boundary::Registry;
use crate::parallel::{Communicator, Launch};
use crate::solver::Methods;
use crate::{Error, Result, foreign};
use arguments::{Arguments, Command};
use console::Console;

/// Runs the `saddlefem` command line with these boundary conditions.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     saddlefem::cli::main(saddlefem::boundary::Registry::default())
/// }
/// ```
pub fn main(conditions: Registry) -> ExitCode {
    main_with(conditions, Methods::default())
}

/// As [`main`], with these methods too.
pub fn main_with(conditions: Registry, methods: Methods) -> ExitCode {
    let parsed = Arguments::command().try_get_matches().and_then(|matches| {
        Ok((Arguments::from_arg_matches(&matches)?, matches.subcommand_name().unwrap_or_default().to_owned()))
    });
    let (arguments, command) = match parsed {
        Ok(parsed) => parsed,
        Err(help) if !help.use_stderr() => {
            let _ = help.print();
            return ExitCode::SUCCESS;
        }
        Err(usage) => {
            on_the_first_rank(Launch::detect(), || drop(usage.print()));
            return ExitCode::from(2);
        }
    };
    let launch = Launch::detect().filter(|launch| arguments.command.joins(launch));
    let communicator = match Communicator::join(launch) {
        Ok(communicator) => communicator,
        Err(error) => {
            on_the_first_rank(launch, || Console::new(false, true).error(&error));
            return status(&error).into();
        }
    };
    if communicator.size() > 1 {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            foreign::abort(1);
        }));
    }
    let is_first = communicator.rank() == 0;
    let console = Console::new(arguments.options.json, arguments.options.quiet || !is_first);
    let Err(error) = communicator.conclude(execute(arguments, &command, conditions, methods, communicator, &console))
    else {
        return ExitCode::SUCCESS;
    };
    if is_first || communicator.is_cut_off() {
        console.error(&error);
    }
    if communicator.is_cut_off() {
        foreign::abort(status(&error));
    }
    status(&error).into()
}

/// Prints a refusal once, for ranks that have not met.
fn on_the_first_rank(launch: Option<Launch>, print: impl FnOnce()) {
    match launch {
        // The launcher ends all ranks when one exits, and the first has yet to print.
        Some(Launch { rank: 1.., .. }) => std::thread::sleep(Duration::from_secs(1)),
        _ => print(),
    }
}

fn execute(
    arguments: Arguments,
    command: &str,
    conditions: Registry,
    methods: Methods,
    communicator: Communicator,
    console: &Console,
) -> Result<()> {
    if !matches!(arguments.command, Command::Run { .. }) {
        communicator.require_serial(&format!("the command `{command}`"))?;
    }
    // Ranks take the place of threads.
    let threads = arguments.options.threads.map_or(usize::from(communicator.size() > 1), usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        Error::failure(format!("cannot start the threads: {error}")).cure("ask for fewer with --threads")
    })?;
    out_of_memory::guard(&pool, || commands::execute(arguments, conditions, methods, communicator, console))
}

fn status(error: &Error) -> u8 {
    if error.is_bad_input() { 2 } else { 1 }
}
