//! The built-in conditions, one a file. They use only what any other crate can.

pub(super) mod dirichlet;
pub(super) mod inflow;
pub(super) mod neumann;
pub(super) mod no_slip;
pub(super) mod outflow;
pub(super) mod periodic;
pub(super) mod pressure;
pub(super) mod robin;
pub(super) mod signorini;
pub(super) mod slip;
pub(super) mod traction;
pub(super) mod velocity;
