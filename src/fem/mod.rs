//! Lagrange elements on any mesh: integration, assembly, constraints and the transfer between levels.
//! Nothing here knows which equation is being solved.

mod assemble;
mod basis;
mod cell_values;
mod coarsening;
mod coefficient;
mod constraints;
mod locate;
mod ownership;
mod parts;
mod recovery;
mod space;

pub(crate) use assemble::{Form, Sample, sample_coefficients};
pub(crate) use basis::{Basis, Order};
pub(crate) use cell_values::{CellValues, Rule};
pub(crate) use coarsening::{Unknowns, coarsening, has_stretched_tetrahedra, near_null_space, rigid_motions};
pub(crate) use coefficient::{
    Coefficient, Function, Heights, InverseRadius, Material, MaterialSum, PerCell, Rheology, Viscosity, cell_heights,
};
pub(crate) use constraints::{Constraints, Dirichlet, Reduction};
pub(crate) use locate::LocatedPoint;
pub(crate) use parts::Parts;
pub(crate) use recovery::{Norm, Patches, Recovery, cells_along_cuts, cells_at_jumps, jump_in_cell};
pub(crate) use space::{Elements, Space};
