//! Estimates a function's error from the jumps of its derivatives (Zienkiewicz and Zhu, 1987).
//!
//! The derivatives of the cells around a vertex are averaged, and each cell's own are compared with those averages. For
//! linear elements that is done with the gradient. The gradient of a quadratic element may have no jump where it has
//! an error (Babuška and Yu, 1987), so there it is done with the Hessian too.

mod averaging;
mod derivatives;
mod grid;
mod jumps;
mod patches;
mod stencils;
#[cfg(test)]
mod tests;

pub(crate) use averaging::{Norm, Recovery};
pub(crate) use jumps::{cells_along_cuts, cells_at_jumps, jump_in_cell};
pub(crate) use patches::Patches;
