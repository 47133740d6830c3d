//! Sparse matrices, their kernels, factorisations and multigrid. Nothing here knows of meshes or physics.
//!
//! Work is cut into chunks of a fixed size and sums are added in a fixed order, so that no digit depends on the
//! number of threads. The module `matrix` describes the storage, which everything else builds on.

mod chebyshev;
mod conjugate_gradient;
mod incomplete_cholesky;
mod krylov_basis;
pub(crate) mod lanczos;
mod ldlt;
mod lu;
pub(crate) mod market;
mod matrix;
mod memory;
pub(crate) mod multifrontal;
pub(crate) mod multigrid;
mod null_space;
mod operator;
mod root;
pub(crate) mod vector;

pub(crate) use chebyshev::{Chebyshev, PolynomialInverse};
pub(crate) use conjugate_gradient::ConjugateGradient;
pub(crate) use incomplete_cholesky::{Fill, IncompleteCholesky};
pub(crate) use krylov_basis::{BasisScalar, KrylovBasis};
pub(crate) use ldlt::Ldlt;
pub(crate) use lu::Lu;
pub(crate) use matrix::{Matrix, Repeat, RowWriter};
pub(crate) use memory::require_memory;
pub(crate) use null_space::NullSpace;
pub(crate) use operator::Operator;
pub(crate) use root::positive_root;
