//! The pressure stabilisation of the equal-order and the Q1-P0 element: the block C, and what it adds to g.
//!
//! C acts as a Darcy flow beside the true one. The consistent forms keep that flow negligible: it is driven by
//! ∇p − force, so a hydrostatic pressure drives none, and its permeability comes from a cell's shortest height, so it
//! cannot rival a thin channel however long the cells are.

mod cell_means;
mod choice;
mod drag_coupling;
mod flow_means;
mod inputs;
mod kink_penalty;
mod kinks;
mod pressure_gradient;
mod pressure_jumps;
mod slope;
mod streamline;
mod wall_distance;

pub(crate) use choice::{streamline_term, terms};
pub(crate) use flow_means::FlowMeans;
pub(crate) use inputs::{Stabilization, cell_permeability, effective_viscosity};
pub(crate) use wall_distance::channel_mobility;
