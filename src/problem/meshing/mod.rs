//! From a case to its mesh: made or read, reviewed, cut along thin walls, refined and partitioned.

mod memory;
mod outline;
mod overlaps;
mod plan;
mod planner;
mod review;
mod thin_walls;
mod wording;

pub(crate) use plan::{Adaptation, Plan, Remarks};
pub(crate) use planner::{check_size, most_unknowns, plan, plan_mesh, plan_refined};
