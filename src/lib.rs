//! Stokes flow and obstacle problems from a short TOML file, solved by multigrid and written for ParaView.
//!
//! Most people need only the `saddlefem` program. The library has three doors:
//!
//! - [`Simulation`] solves a case and hands back a [`Solution`].
//! - [`boundary`] lets another crate add boundary conditions.
//! - [`cli::main`] is the whole command line, with those conditions included.

#![warn(missing_docs)]

pub mod boundary;
pub mod cli;
mod config;
mod error;
mod fem;
mod foreign;
mod formula;
mod input;
mod linalg;
mod machine;
mod mesh;
mod output;
mod parallel;
mod post;
mod problem;
mod run;
mod solver;

pub use error::{Error, Result};
pub use run::{Simulation, Solution};
