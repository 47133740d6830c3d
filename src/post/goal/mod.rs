//! The error of one reported number, from the errors of the solution and of its adjoint (Becker and Rannacher, 2001).

mod contact;
mod flow;
mod membrane;
mod outline;
mod path;
mod weighting;

pub(crate) use flow::FlowGoal;
pub(crate) use membrane::MembraneGoal;
pub(crate) use outline::add_outline;
pub(crate) use path::Goal;
