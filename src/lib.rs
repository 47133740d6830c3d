//! Stokes flow and obstacle problems from a short TOML file.

mod error;
mod input;
mod mesh;

pub use error::{Error, Result};
