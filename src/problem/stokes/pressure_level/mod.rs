//! Parts of the domain that no fluid can leave freely. Their fluxes must balance, and their pressure has zero mean.

mod flux_budget;
mod leaks;
mod levels;

pub(crate) use levels::PressureLevels;
