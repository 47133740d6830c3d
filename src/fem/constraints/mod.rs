//! Dirichlet and periodic constraints, and the map u = T·x + u₀ from the unknowns x that remain to all nodes.

mod dirichlet;
mod dof_map;
mod reduction;
mod set;

pub(crate) use dirichlet::Dirichlet;
pub(super) use dof_map::DofMap;
pub(crate) use reduction::Reduction;
pub(crate) use set::Constraints;
