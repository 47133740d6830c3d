//! Inlets and outlets, whose data solve a small problem of their own: the developed profile, and the hydrostatic
//! pressure.

mod cross_section;
mod developed_flow;
mod hydrostatic;
mod inlet_nodes;
mod laplacian;
mod layers;
mod nonlinear_profile;
mod profile_problem;
mod rim_law;
mod weight;

pub(super) use developed_flow::developed_flow;
pub(crate) use layers::Layers;
pub(crate) use profile_problem::rim_weights;
pub(super) use weight::carry_weight;
