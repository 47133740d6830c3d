//! What is read off a solution: errors, forces, probes, derived fields and the free boundary.

mod contour;
mod errors;
mod estimate;
mod fields;
mod findings;
mod flow;
mod goal;
mod membrane;
mod sampling;
#[cfg(test)]
mod tests;
mod wall_loads;
mod wall_sides;

pub(crate) use errors::check_exact;
pub(crate) use estimate::{
    Estimate, Focus, Hotspot, Singularity, estimate_flow, estimate_membrane, flow_errors, membrane_errors,
};
pub use fields::Centering;
pub(crate) use fields::{Array, Bound, Contour, ContourCells, Fields};
pub(crate) use findings::{Findings, Reading, SampledLine};
pub(crate) use flow::examine_flow;
pub(crate) use goal::{Goal, flow_functional, membrane_adjoint, weighted_errors};
pub(crate) use membrane::examine_membrane;
pub(crate) use sampling::Sampler;
