//! The stationary methods. Each is a splitting: a step in x with P, then a step in y with Q.
//!
//! Throughout, rₓ = f − Ax − Bᵀy and r_y(x) = Bx − Cy − g.

pub(super) mod aor;
mod common;
pub(super) mod gmlhss;
pub(super) mod ncsor;
mod rate;
mod relaxation;
mod search;
pub(super) mod sor;
mod splitting;
pub(super) mod ssor;
pub(super) mod uzawa;

pub(super) use common::Role;
