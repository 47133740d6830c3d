//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, value_parser};

use crate::parallel::Launch;

/// More than any one machine has cores, so a larger number is a slip.
const MAX_THREADS: i64 = 1024;
/// Each level doubles the cells along an axis, so no mesh of more could be numbered.
const MAX_LEVELS: i64 = 30;

/// Stokes flow and obstacle problems from a short TOML file, ready for ParaView.
#[derive(Parser)]
#[command(
    name = "saddlefem",
    version,
    arg_required_else_help = true,
    after_help = "\
Examples:
  saddlefem init cavity            write a commented case to start from
  saddlefem run cavity.toml        solve it; the results go to output/cavity/
  paraview --script=output/cavity/view.py

Exit status: 0 solved, 1 the run failed, 2 bad input."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub options: CommonOptions,
    /// As it was typed.
    #[arg(skip)]
    pub command_name: String,
}

impl Arguments {
    /// Those that the program was started with. A request for help or for the version comes back as an error too.
    pub fn of_process() -> Result<Self, clap::Error> {
        let matches = Self::command().try_get_matches()?;
        let command_name = matches.subcommand_name().unwrap_or_default().to_owned();
        Ok(Self { command_name, ..Self::from_arg_matches(&matches)? })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub(super) struct CommonOptions {
    /// Change one key of the case, as in mesh.cells=[256,256]; repeatable
    #[arg(long, global = true, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// The folder for the results [default: output/<case name>]
    #[arg(long, global = true, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How many threads to use; the results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
    /// Print one JSON document in place of the report
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no report, progress or notes, only warnings and errors
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Mesh, assemble, solve and write the results
    #[command(
        after_help = "Examples:\n  saddlefem run cavity.toml\n  saddlefem run cavity.toml --set stokes.element=taylor-hood --out results"
    )]
    Run {
        /// The case file
        case: PathBuf,
    },
    /// Check a case and show its sizes, without solving or writing anything
    #[command(after_help = "Example:\n  saddlefem check cavity.toml --set mesh.refine=3")]
    Check {
        /// The case file
        case: PathBuf,
    },
    /// Run every method that applies on one assembled system
    #[command(after_help = "Example:\n  saddlefem compare cavity.toml --methods auto,uzawa,ncsor")]
    Compare {
        /// The case file
        case: PathBuf,
        /// Only these methods
        #[arg(long, value_delimiter = ',', value_name = "A,B")]
        methods: Vec<String>,
    },
    /// Solve on ever finer meshes, or for several values of one key
    #[command(group = clap::ArgGroup::new("series").required(true))]
    #[command(
        after_help = "Examples:\n  saddlefem study ring.toml --levels 4\n  saddlefem study cavity.toml --vary parameters.U=1,2,4"
    )]
    Study {
        /// The case file
        case: PathBuf,
        /// How many meshes, each a refinement of the last
        #[arg(long, group = "series", value_name = "N", value_parser = value_parser!(u8).range(1..=MAX_LEVELS))]
        levels: Option<u8>,
        /// One run for each value
        #[arg(long, group = "series", value_name = "KEY=V1,V2,...")]
        vary: Option<String>,
    },
    /// Write a commented, runnable case; `list templates` shows them
    #[command(after_help = "Example:\n  saddlefem init cylinder my-case.toml")]
    Init {
        /// Which case to start from
        template: String,
        /// Where to write it; an existing file is never replaced [default: <TEMPLATE>.toml]
        file: Option<PathBuf>,
    },
    /// Write only the mesh, with its boundary names
    #[command(after_help = "Example:\n  saddlefem mesh cylinder.toml cylinder.msh")]
    Mesh {
        /// The case file
        case: PathBuf,
        /// A name ending in .msh or .vtu
        file: PathBuf,
    },
    /// Write the assembled blocks as Matrix Market files
    #[command(after_help = "Example:\n  saddlefem export cavity.toml blocks")]
    Export {
        /// The case file
        case: PathBuf,
        /// The folder for a.mtx, b.mtx and the rest
        dir: PathBuf,
    },
    /// Show what exists, with its keys
    #[command(after_help = "Example:\n  saddlefem list boundaries")]
    List {
        #[arg(ignore_case = true)]
        what: Listing,
    },
    /// Print the case file's JSON Schema, for editors
    #[command(after_help = "Example:\n  saddlefem schema > saddlefem.schema.json")]
    Schema,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(saddlefem completions bash)")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    /// Whether it has to join the other ranks of `launch` in a communicator.
    pub fn joins(&self, launch: &Launch) -> bool {
        match self {
            // Even in doubt, since other ranks would wait for this one.
            Self::Run { .. } => true,
            // To be refused together, since all ranks would write the same files.
            Self::Compare { .. } | Self::Study { .. } | Self::Mesh { .. } | Self::Export { .. } => launch.is_certain,
            Self::Check { .. } | Self::Init { .. } | Self::List { .. } | Self::Schema | Self::Completions { .. } => {
                false
            }
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Listing {
    Methods,
    Boundaries,
    Templates,
}
