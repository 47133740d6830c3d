//! The command line: arguments, progress, reports and the exit status. No other code prints.

mod accuracy;
mod arguments;
mod catalogue;
mod commands;
mod console;
mod json_stream;
mod out_of_memory;
mod report;
mod shell;
mod table;
mod templates;

use std::process::ExitCode;
use std::time::Duration;

use crate::boundary::Registry;
use crate::parallel::{Communicator, Launch};
use crate::solver::Methods;
use crate::{Error, Result, foreign};
use arguments::{Arguments, Command};
use commands::Invocation;
use console::Console;

const RUN_FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// The launcher ends all ranks when one exits. The others wait this long, so that the first can print.
const TIME_TO_PRINT: Duration = Duration::from_secs(1);
/// What asks rayon for one thread on each core.
const ALL_CORES: usize = 0;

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
    let Arguments { command, options, command_name } = match Arguments::of_process() {
        Ok(arguments) => arguments,
        Err(message) => return print_usage(&message),
    };

    let launch = Launch::detect().filter(|launch| command.joins(launch));
    let communicator = match Communicator::join(launch) {
        Ok(communicator) => communicator,
        Err(error) => {
            on_the_first_rank(launch, || console::print_error(&error));
            return exit_status(&error).into();
        }
    };
    if communicator.size() > 1 {
        abort_all_ranks_on_panic();
    }

    let is_first_rank = communicator.rank() == 0;
    let console = Console::new(options.json, options.quiet || !is_first_rank);
    let invocation = Invocation { options, conditions, methods, communicator, console: &console };
    let result = execute(command, &command_name, invocation);

    let Err(error) = communicator.conclude(result) else {
        return ExitCode::SUCCESS;
    };
    // A rank that is cut off cannot hand its error to the first, nor expect the others to stop by themselves.
    if is_first_rank || communicator.is_cut_off() {
        console.error(&error);
    }
    if communicator.is_cut_off() {
        foreign::abort(exit_status(&error));
    }
    exit_status(&error).into()
}

/// Prints the help or the version that was asked for, or else what is wrong with the arguments.
fn print_usage(message: &clap::Error) -> ExitCode {
    // If printing fails, there is nowhere left to say so.
    let print = || drop(message.print());

    if message.use_stderr() {
        on_the_first_rank(Launch::detect(), print);
        BAD_INPUT.into()
    } else {
        print();
        ExitCode::SUCCESS
    }
}

/// Prints a refusal once, for ranks that have no communicator.
fn on_the_first_rank(launch: Option<Launch>, print: impl FnOnce()) {
    if launch.is_some_and(|launch| launch.rank > 0) {
        std::thread::sleep(TIME_TO_PRINT);
    } else {
        print();
    }
}

/// Otherwise the other ranks would wait for ever.
fn abort_all_ranks_on_panic() {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report_panic(panic);
        foreign::abort(RUN_FAILED);
    }));
}

/// Runs the command on its own threads.
fn execute(command: Command, command_name: &str, invocation: Invocation) -> Result<()> {
    let communicator = invocation.communicator;
    if !matches!(command, Command::Run { .. }) {
        communicator.require_serial(&format!("the command `{command_name}`"))?;
    }

    let threads = match invocation.options.threads {
        Some(threads) => usize::from(threads),
        // Ranks take the place of threads.
        None if communicator.size() > 1 => 1,
        None => ALL_CORES,
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        Error::failure(format!("cannot start the threads: {error}")).cure("ask for fewer with --threads")
    })?;

    out_of_memory::guard(&pool, move || invocation.execute(command))
}

fn exit_status(error: &Error) -> u8 {
    if error.is_bad_input() { BAD_INPUT } else { RUN_FAILED }
}
