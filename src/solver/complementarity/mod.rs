//! Methods for minimising ½ uᵀAu − fᵀu between bounds.

mod active_set;
mod barrier;
mod contraction;
mod factorised;
mod interior_point;
mod monotone;
mod multigrid;
mod newton;
mod psor;
mod system;
#[cfg(test)]
mod tests;
mod unhinted;

pub(crate) use system::ComplementaritySystem;

use super::method::{Method, Structure};

/// Every method, in the order that `list` and `compare` show them.
const METHODS: &[Method<ComplementaritySystem>] =
    &[AUTO, multigrid::METHOD, contraction::METHOD, psor::METHOD, active_set::METHOD];

const AUTO: Method<ComplementaritySystem> = Method {
    name: "auto",
    help: "`multigrid`; for a matrix from a file, the cheapest method that applies and then an interior-point method",
    accepts: Structure::General,
    ..multigrid::METHOD
};
