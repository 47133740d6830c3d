//! The solvers without the finite elements.
//!
//! | To | Use |
//! |---|---|
//! | get a case's matrices | [`Simulation::assemble`](crate::Simulation::assemble) |
//! | solve your own | [`SaddleSolver`], [`ComplementaritySolver`] |
//! | add a method | [`Method`], [`Methods`] |
//!
//! Matrices and vectors are those of [`nalgebra_sparse`] and [`nalgebra`], which this crate re-exports.
//!
//! The point of the line x₀ + x₁ = 1 that is nearest to (2, 0):
//!
//! ```
//! use saddlefem::algebra::{SaddleProblem, SaddleSolver, SolverOptions};
//! use saddlefem::nalgebra::{dmatrix, dvector};
//! use saddlefem::nalgebra_sparse::CsrMatrix;
//!
//! let b = CsrMatrix::from(&dmatrix![1.0, 1.0]);
//! let mut problem = SaddleProblem::new(CsrMatrix::identity(2), b, dvector![2.0, 0.0]);
//! problem.g = dvector![1.0];
//!
//! let mut solver = SaddleSolver::new(&problem, &SolverOptions::new().method("minres"))?;
//! let solved = solver.solve()?.into_result()?;
//! assert!((solved.x - dvector![1.5, -0.5]).norm() < 1e-7);
//! # Ok::<(), saddlefem::Error>(())
//! ```

mod arranged;
mod blocks;
mod complementarity;
mod options;
mod saddle;
mod solved;
#[cfg(test)]
mod tests;

pub use blocks::Blocks;
pub use complementarity::ComplementaritySolver;
pub use options::SolverOptions;
pub use saddle::SaddleSolver;
pub use solved::Solved;

pub use crate::input::{Key, Kind, Range};
pub use crate::solver::{
    ComplementarityProblem, Criterion, Method, MethodDescription, Methods, SaddleProblem, Setup, Stepper,
};
