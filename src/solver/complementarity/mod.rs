//! Methods for minimising ½ uᵀAu − fᵀu between bounds, and for its unsymmetric relatives.

mod active_set;
mod auto;
mod band;
mod barrier;
mod contraction;
mod factorized;
mod interior_point;
mod monotone;
mod multigrid;
mod newton;
mod psor;
mod system;
#[cfg(test)]
mod tests;
mod truncated;
mod truncation;

pub(crate) use system::ComplementaritySystem;

use super::method::BuiltIn;

/// Every method, in the order in which `list` and `compare` show them.
pub(super) const METHODS: &[BuiltIn<ComplementaritySystem>] =
    &[auto::METHOD, multigrid::METHOD, contraction::METHOD, psor::METHOD, active_set::METHOD];
