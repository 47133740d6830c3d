//! The `saddlefem` program.

fn main() -> std::process::ExitCode {
    saddlefem::cli::main(saddlefem::boundary::Registry::default())
}
