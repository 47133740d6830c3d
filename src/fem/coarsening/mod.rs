//! The coarser levels that the mesh offers multigrid, in terms of the unknowns that constraints leave.

mod close_nodes;
mod grid;
mod levels;
mod near_null_space;
mod nested;
mod transfer;

pub(crate) use levels::coarsening;
pub(crate) use near_null_space::{Unknowns, near_null_space, rigid_motions};
pub(crate) use nested::has_stretched_tetrahedra;
