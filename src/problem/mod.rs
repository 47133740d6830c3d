//! The two problems: weak forms and conditions in, algebraic systems out, and solutions back to fields.

mod discretization;
pub(crate) mod matrices;
mod meshing;
mod obstacle;
mod stokes;

pub(crate) use discretization::Discretization;
pub(crate) use meshing::{Plan, check_size, plan, plan_mesh};
pub(crate) use obstacle::Obstacle;
pub(crate) use stokes::{Flow, Stokes};
