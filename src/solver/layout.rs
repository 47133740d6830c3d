//! How a system's unknowns are partitioned among the ranks, and the hints that only PETSc uses.

use std::ops::Range;

use crate::Result;
use crate::linalg::multigrid::NearNullSpace;
use crate::linalg::{Matrix, vector};
use crate::parallel::{Communicator, GlobalNumbering};

/// Where a system's unknowns lie among the ranks. Only the rows of owned unknowns are complete.
#[derive(Clone, Debug, Default)]
pub(crate) struct ParallelLayout {
    /// The unknowns of A, then any others.
    pub fields: Vec<GlobalNumbering>,
    /// Present where A couples a node's components, which are then numbered side by side.
    pub modes: Option<NearNullSpace>,
    pub darcy: Option<DistributedDarcy>,
    /// Whether some cells have such an aspect ratio that a pointwise smoother fails.
    pub has_long_cells: bool,
    /// Whether convection or a rheology may defeat multigrid, at a size that can be factorised.
    pub wants_factors: bool,
}

/// Darcy's operator of a narrow domain, made definite. Its inverse adds to that of the pressure's mass matrix.
#[derive(Clone, Debug)]
pub(crate) struct DistributedDarcy {
    pub potentials: GlobalNumbering,
    pub matrix: Matrix,
    pub to_pressure: Matrix,
}

impl ParallelLayout {
    /// One process that owns fields of these sizes.
    pub(super) fn serial(sizes: &[usize]) -> Self {
        let fields = sizes.iter().map(|&size| GlobalNumbering::serial(size)).collect();
        Self { fields, ..Self::default() }
    }

    pub fn communicator(&self) -> Communicator {
        self.fields.first().map_or(Communicator::SERIAL, |field| field.communicator)
    }

    /// The local indices of the unknowns that this rank owns.
    pub fn owned(&self) -> impl Iterator<Item = usize> {
        let mut next_field_start = 0;
        self.fields.iter().flat_map(move |field| {
            let field_start = next_field_start;
            next_field_start += field.numbers.len();
            field.owned_items().map(move |(item, _)| field_start + item)
        })
    }
}

/// Σ term(i) over these unknowns, on all ranks.
pub(super) fn sum_over(
    layout: Option<&ParallelLayout>,
    unknowns: Range<usize>,
    term: impl Fn(usize) -> f64 + Sync,
) -> Result<f64> {
    match layout {
        Some(layout) => {
            let owned = layout.owned().filter(|i| unknowns.contains(i));
            layout.communicator().sum(owned.map(term).sum())
        }
        None => Ok(vector::sum(unknowns.len(), |chunk| {
            let first = unknowns.start + chunk.start;
            vector::sum_terms(chunk.len(), |i| term(first + i))
        })),
    }
}
