//! The error of one reported number, from the errors of the solution and of its adjoint (Becker and Rannacher, 2001).

mod functional;
mod path;
mod weighting;

pub(crate) use functional::{flow_functional, membrane_adjoint};
pub(crate) use path::Goal;
pub(crate) use weighting::weighted_errors;
