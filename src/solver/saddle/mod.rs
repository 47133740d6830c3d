//! Methods for [A Bᵀ; B −C][x; y] = [f; g].

mod auto;
mod block;
mod gmres;
mod schur;
mod system;

pub(crate) use schur::{Darcy, SchurHint};
pub(crate) use system::SaddleSystem;

use super::method::Method;

/// Every method, in the order that `list` and `compare` show them.
const METHODS: &[Method<SaddleSystem>] = &[auto::METHOD];
