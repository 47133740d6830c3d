//! Sparse matrices, their kernels, factorisations and multigrid. Nothing here knows of meshes or physics.
//!
//! Work is cut into pieces of a fixed size and sums are added in a fixed order, so that no digit depends on the
//! number of threads.

mod chebyshev;
mod conjugate_gradient;
mod factorization;
mod incomplete;
mod krylov_basis;
pub(crate) mod lanczos;
mod lu;
pub(crate) mod market;
mod matrix;
mod memory;
pub(crate) mod multigrid;
mod null_space;
pub(crate) mod vector;

pub(crate) use chebyshev::{Chebyshev, PolynomialInverse};
pub(crate) use conjugate_gradient::ConjugateGradient;
pub(crate) use factorization::Ldlt;
pub(crate) use incomplete::{Fill, IncompleteCholesky};
pub(crate) use krylov_basis::{BasisScalar, KrylovBasis};
pub(crate) use lu::Lu;
pub(crate) use matrix::{Matrix, Repeat, RowWriter};
pub(crate) use memory::require_memory;
pub(crate) use null_space::NullSpace;

/// A linear map: a matrix, a preconditioner or a solver. It owns its scratch space, hence `&mut self`.
pub(crate) trait Operator: Send {
    /// Overwrites `y` with the image of `x`.
    fn apply(&mut self, x: &[f64], y: &mut [f64]);
}

impl Operator for Matrix {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.multiply(x, y);
    }
}

impl<F: FnMut(&[f64], &mut [f64]) + Send> Operator for F {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self(x, y);
    }
}
