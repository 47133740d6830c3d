//! Stokes flow and obstacle problems from a short TOML file.

pub mod boundary;
mod config;
mod error;
mod fem;
mod formula;
mod input;
mod linalg;
mod machine;
mod mesh;
mod output;
mod post;
mod problem;
mod solver;

pub use error::{Error, Result};
