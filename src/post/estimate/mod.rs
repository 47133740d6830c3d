//! The estimate of a solution's H¹ error, and where that error sits.

mod contact;
mod divergence;
mod flow;
mod hotspot;
mod lone_cells;
mod membrane;
mod total;

pub(super) use divergence::squared_defects;
pub(crate) use flow::{estimate_flow, flow_errors};
pub(crate) use hotspot::{Focus, Hotspot, Singularity};
pub(crate) use membrane::{estimate_membrane, membrane_errors};
pub(crate) use total::Estimate;
