//! Inlets and outlets, whose data solve a small problem of their own: the developed profile, and the hydrostatic
//! pressure.

mod cross_section;
mod developed_flow;
mod hydrostatic;
mod laplacian;
mod layers;
mod weight;

pub(super) use developed_flow::developed_flow;
pub(crate) use layers::Layers;
pub(super) use weight::carry_weight;
