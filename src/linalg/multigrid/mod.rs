//! Galerkin multigrid for symmetric positive (semi)definite matrices, and for such matrices with some convection.
//!
//! The caller supplies the transfers that it knows from geometry, as a [`Coarsening`], and smoothed aggregation makes
//! the rest. A [`Hierarchy`] has the matrices of all levels, and [`Multigrid`] is one cycle on them.

mod aggregation;
mod block_smoother;
mod cycle;
mod hierarchy;
mod interpolation;
mod near_null_space;
mod transfer;

pub(crate) use block_smoother::Blocks;
pub(crate) use cycle::Multigrid;
pub(crate) use hierarchy::{Coarsening, Hierarchy};
pub(crate) use near_null_space::NearNullSpace;
pub(crate) use transfer::Transfer;
