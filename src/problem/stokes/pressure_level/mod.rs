//! Parts of the domain that no fluid can leave freely. Their fluxes must balance, and their pressure has zero mean.

mod flux_budget;
mod leaks;
mod levels;

pub(super) use leaks::leaks;
pub(crate) use levels::PressureLevels;
pub(super) use levels::unknowns_of;
