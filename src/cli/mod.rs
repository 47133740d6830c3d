//! The command line: arguments, progress, reports and the exit status. No other code prints.

mod arguments;
mod catalogue;
mod commands;
mod console;
mod report;
mod templates;

use std::process::ExitCode;

use clap::Parser;

use crate::Error;
use crate::boundary::Registry;
use arguments::Arguments;
use console::Console;

/// Runs the `saddlefem` command line with these boundary conditions.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     saddlefem::cli::main(saddlefem::boundary::Registry::default())
/// }
/// ```
pub fn main(conditions: Registry) -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(usage) => {
            let _ = usage.print();
            return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
        }
    };
    let console = Console::new(arguments.options.json, arguments.options.quiet);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(arguments.options.threads.map_or(0, usize::from)).build();
    let pool = pool.map_err(|error| {
        Error::failure(format!("cannot start the threads: {error}")).cure("ask for fewer with --threads")
    });
    match pool.and_then(|pool| pool.install(|| commands::execute(arguments, conditions, &console))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&error);
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}
