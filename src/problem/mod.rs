//! The two problems: weak forms and conditions in, algebraic systems out, and solutions back to fields.

mod discretization;
mod interface;
pub(crate) mod matrices;
mod meshing;
mod obstacle;
mod stokes;
mod terms;
mod weak_form;

pub(crate) use discretization::Discretization;
#[cfg(test)]
pub(crate) use discretization::Medium;
pub(crate) use interface::Problem;
pub(crate) use meshing::{Plan, Remarks, check_size, most_unknowns, plan, plan_mesh, plan_refined};
pub(crate) use obstacle::Obstacle;
pub(crate) use stokes::{AdjointFlow, Flow, FlowFunctional, Pairing, Stage, Stokes};
pub(crate) use terms::{Derivative, shear_rate, stokes_keys};
pub(crate) use weak_form::{CellResidual, State};
