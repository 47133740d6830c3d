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
mod strain;
#[cfg(test)]
mod tests;
mod wall_loads;
mod wall_sides;

pub(crate) use errors::check_exact;
pub(crate) use estimate::{Estimate, Focus, Hotspot, Singularity, estimate_flow, estimate_membrane};
pub use fields::Centering;
pub(crate) use fields::{Array, Bound, Contour, ContourCells, Fields};
pub(crate) use findings::{Findings, Reading, SampledLine};
pub(crate) use flow::examine_flow;
pub(crate) use goal::{FlowGoal, Goal, MembraneGoal, add_outline};
pub(crate) use membrane::examine_membrane;
pub(crate) use sampling::Sampler;
