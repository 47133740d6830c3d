//! Methods for minimising ½ uᵀAu − fᵀu between bounds.

mod monotone;
mod multigrid;
mod newton;
mod system;

pub(crate) use system::ComplementaritySystem;

use super::method::Method;

/// Every method, in the order that `list` and `compare` show them.
const METHODS: &[Method<ComplementaritySystem>] = &[Method { name: "auto", ..multigrid::METHOD }, multigrid::METHOD];
