//! Stokes flow and obstacle problems from a short TOML file, solved by multigrid and written for ParaView.
//!
//! Most people need only the `saddlefem` program. The library does the same from Rust:
//!
//! | To | Use |
//! |---|---|
//! | solve a case file | [`Simulation::from_file`] |
//! | build a case from values | [`CaseBuilder`] |
//! | bring your own points and cells | [`UnstructuredMesh`] |
//! | read cells and fields, and sample them | [`Solution`] |
//! | add a boundary condition | [`boundary`] |
//! | get the matrices, solve your own, or add a method | [`algebra`] |
//! | offer the whole command line, with your conditions and methods included | [`cli::main`], [`cli::main_with`] |
//!
//! A pressure drop of 8 drives the flow u = 4y(1 − y) through a channel:
//!
//! ```
//! use saddlefem::{BoundaryBuilder, CaseBuilder, Element, MeshBuilder, Simulation, StokesBuilder};
//!
//! let case = CaseBuilder::new()
//!     .mesh(MeshBuilder::rectangle([0.0, 0.0], [1.0, 1.0], [8, 8]))
//!     .stokes(StokesBuilder::new().element(Element::TaylorHood))
//!     .boundary(BoundaryBuilder::pressure("left", 8))
//!     .boundary(BoundaryBuilder::pressure("right", 0))
//!     .boundary(BoundaryBuilder::no_slip("*"));
//! let solution = Simulation::from_case(case).solve()?;
//!
//! let samples = solution.sample("velocity", &[[0.3, 0.5]])?;
//! let velocity = samples[0].as_ref().expect("the point is inside");
//! assert!((velocity[0] - 1.0).abs() < 1e-6);
//! # Ok::<(), saddlefem::Error>(())
//! ```

#![warn(missing_docs)]

pub mod algebra;
pub mod boundary;
mod builder;
pub mod cli;
mod config;
mod error;
mod fem;
#[cfg(test)]
mod fixture;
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

pub use builder::{
    BoundaryBuilder, CaseBuilder, CellShape, MeshBuilder, ObstacleBuilder, StokesBuilder, UnstructuredMesh, Value,
};
pub use config::Element;
pub use error::{Error, Result};
pub use nalgebra;
pub use nalgebra_sparse;
pub use post::Centering;
pub use run::{Cell, FieldView, Simulation, Solution};
