//! Galerkin multigrid for symmetric positive (semi)definite matrices.
//!
//! The caller supplies the transfers that it knows from geometry, and aggregation makes the rest.

mod aggregation;
mod cycle;
mod interpolation;

pub(crate) use cycle::Multigrid;

use super::Matrix;

/// The way between a level and the next coarser one.
#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    pub prolong: Matrix,
    pub restrict: Matrix,
    /// For each coarse unknown, a fine one at the same place.
    pub injection: std::sync::Arc<[u32]>,
    /// Aggregates interpolate less well than nested elements, so a cycle visits them twice where that is cheap.
    pub is_algebraic: bool,
}

impl Transfer {
    pub fn geometric(prolong: Matrix, injection: Vec<u32>) -> Self {
        Self { restrict: prolong.transpose(), prolong, injection: injection.into(), is_algebraic: false }
    }

    /// Pᵀ A P, for each copy of A's block.
    fn coarsen(&self, a: &Matrix) -> Matrix {
        self.restrict.product(&a.with_copies(1).product(&self.prolong)).with_copies(a.copies())
    }
}

/// What the caller knows about coarser levels, for one copy of the matrix's block. The default is nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coarsening {
    /// From the finest level down.
    pub transfers: Vec<Transfer>,
    /// Describes the level below the last transfer, where it is not a scalar field.
    pub modes: Option<NearNullSpace>,
}

/// The motions that cost almost no energy, which every coarse level must be able to represent.
#[derive(Clone, Debug)]
pub(crate) struct NearNullSpace {
    /// The node of each unknown. A node's unknowns are coarsened together.
    pub nodes: Vec<u32>,
    /// For each unknown, its value in each mode: translations first, then rotations.
    pub values: Vec<f64>,
    pub translations: usize,
    pub count: usize,
}

impl NearNullSpace {
    /// The most modes there are: the rigid motions of space.
    const MAX: usize = 6;

    fn constant(size: usize) -> Self {
        Self { nodes: (0..size as u32).collect(), values: vec![1.0; size], translations: 1, count: 1 }
    }

    fn at(&self, unknown: usize) -> &[f64] {
        &self.values[unknown * self.count..][..self.count]
    }

    /// Σ over the translations t of t[i] · t[j].
    fn alignment(&self, i: usize, j: usize) -> f64 {
        self.at(i)[..self.translations].iter().zip(self.at(j)).map(|(a, b)| a * b).sum()
    }
}

/// A matrix on every level, finest first, and the transfers between them. Cloning shares the matrices.
#[derive(Clone, Debug)]
pub(crate) struct Hierarchy {
    pub matrices: Vec<Matrix>,
    pub transfers: Vec<Transfer>,
}

impl Hierarchy {
    /// Coarsens until one copy of the block has at most `coarsest` unknowns.
    pub fn new(a: &Matrix, known: &Coarsening, coarsest: usize) -> Self {
        let needed = known.transfers.iter().take_while(|transfer| transfer.prolong.rows() > coarsest).count();
        let mut levels = Self::with_transfers(a, &known.transfers[..needed]);
        let mut last = levels.matrices[needed].clone();
        let mut modes = known.modes.clone().unwrap_or_else(|| NearNullSpace::constant(last.rows() / a.copies()));
        while last.rows() / a.copies() > coarsest {
            let Some((transfer, coarse_modes)) = interpolation::aggregated(&last.with_copies(1), &modes) else { break };
            (last, modes) = (transfer.coarsen(&last), coarse_modes);
            levels.matrices.push(last.clone());
            levels.transfers.push(transfer);
        }
        levels
    }

    pub fn with_transfers(a: &Matrix, transfers: &[Transfer]) -> Self {
        let mut matrices = vec![a.clone()];
        for (level, transfer) in transfers.iter().enumerate() {
            matrices.push(transfer.coarsen(&matrices[level]));
        }
        Self { matrices, transfers: transfers.to_vec() }
    }
}
