//! The estimate of a solution's H¹ error, and where that error sits.

mod contact;
mod divergence;
mod flow;
mod focus;
mod hotspot;
mod lone_cells;
mod membrane;
mod singularity;
mod total;

pub(super) use divergence::squared_defects;
pub(crate) use flow::{estimate_flow, flow_errors};
pub(crate) use focus::Focus;
pub(crate) use hotspot::Hotspot;
pub(crate) use membrane::{estimate_membrane, membrane_errors};
pub(crate) use singularity::Singularity;
pub(crate) use total::Estimate;
