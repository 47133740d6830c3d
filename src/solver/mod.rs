//! Iterations for saddle-point and complementarity systems. Nothing here knows of meshes or files.
//!
//! A method supplies one step. The driver owns stopping, history, divergence and progress.

pub(crate) mod complementarity;
mod driver;
mod gauge;
mod method;
mod petsc;
mod registry;
mod reusable;
pub(crate) mod saddle;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use complementarity::ComplementaritySystem;
pub(crate) use driver::{Ending, Outcome};
pub(crate) use method::{COMMON_KEYS, ChosenMethod, Structure, System, System as Solvable, is_petsc};
pub(crate) use petsc::{DistributedDarcy, ParallelLayout};
pub(crate) use registry::Methods;
pub(crate) use reusable::Solver;
pub(crate) use saddle::{COARSEST_UNKNOWNS, SaddleSystem};
