//! Lagrange elements on any mesh: integration, assembly, constraints and the transfer between levels.
//! Nothing here knows which equation is being solved.

mod assemble;
mod basis;
mod cell_values;
mod coarsening;
mod constraints;
mod grid_transfer;
mod locate;
mod material;
mod ownership;
mod partition;
mod per_cell;

mod space;

pub(crate) use basis::{Basis, Order};
pub(crate) use cell_values::{CellValues, Rule};
pub(crate) use coarsening::{Unknowns, coarsening, rigid_modes, rigid_motions};
pub(crate) use constraints::{Constraints, Dirichlet, Reduction};
pub(crate) use locate::LocatedPoint;
pub(crate) use material::Material;
pub(crate) use partition::Parts;
pub(crate) use per_cell::PerCell;
pub(crate) use space::{Elements, Space};
