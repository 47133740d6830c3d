//! Multigrid's set-up: the matrices of all levels.

use super::block_smoother::{BlockSmoother, Blocks};
use super::interpolation::smoothed_aggregation;
use super::near_null_space::NearNullSpace;
use super::transfer::Transfer;
use crate::Result;
use crate::linalg::ldlt::Ldlt;
use crate::linalg::matrix::Matrix;
use crate::linalg::multifrontal::Sites;
use crate::linalg::operator::Operator;

/// Makes a singular coarsest matrix definite. Any less would blow rounding errors up along its null space.
const COARSEST_SHIFT: f64 = 1e-8;

/// What the caller knows about coarser levels, for one copy of the matrix's block. The default is nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coarsening {
    /// From the finest level down.
    pub transfers: Vec<Transfer>,
    /// Describes the level below the last transfer, where it is not a scalar field.
    pub modes: Option<NearNullSpace>,
    /// Where the first coarsening leaves more than a pointwise smoother can remove.
    pub blocks: Option<Blocks>,
}

/// A matrix on every level, finest first, and the transfers between them. Cloning shares the matrices.
#[derive(Clone, Debug)]
pub(crate) struct Hierarchy {
    pub matrices: Vec<Matrix>,
    pub transfers: Vec<Transfer>,
    /// For the finest level, in place of the pointwise one.
    pub(super) block_smoother: Option<BlockSmoother>,
    /// Of the coarsest matrix, if several cycles are to share them.
    factors: Option<Ldlt>,
}

impl Hierarchy {
    /// Coarsens until one copy of the block has at most `coarsest` unknowns, or until aggregation stalls.
    pub fn new(a: &Matrix, known: &Coarsening, coarsest: usize) -> Self {
        let geometric_count = known.transfers.iter().take_while(|transfer| transfer.prolong.rows() > coarsest).count();
        let mut hierarchy = Self::with_transfers(a, &known.transfers[..geometric_count]);
        if let Some(blocks) = known.blocks.as_ref().filter(|_| a.rows() > coarsest * a.copies()) {
            // Should the factors not fit in memory, the pointwise smoother serves, in more steps.
            hierarchy.block_smoother = BlockSmoother::new(a, blocks).ok();
        }

        let mut block = hierarchy.coarsest().with_copies(1);
        let mut modes = known.modes.clone().unwrap_or_else(|| NearNullSpace::constant(block.rows()));
        while block.rows() > coarsest {
            let Some((transfer, coarse_modes)) = smoothed_aggregation(&block, &modes) else { break };
            hierarchy.push(transfer);
            block = hierarchy.coarsest().with_copies(1);
            modes = coarse_modes;
        }
        hierarchy
    }

    /// The levels that these transfers lead to, and no others.
    pub fn with_transfers(a: &Matrix, transfers: &[Transfer]) -> Self {
        let mut hierarchy = Self::from_levels(vec![a.clone()], Vec::new());
        for transfer in transfers {
            hierarchy.push(transfer.clone());
        }
        hierarchy
    }

    /// The levels of another matrix, whose first coarse space is the one that `to_finer` makes of this one's.
    pub fn under(&self, a: &Matrix, to_finer: &Matrix) -> Self {
        let mut transfers = self.transfers.clone();
        if let Some(first) = transfers.first_mut() {
            let composed = Transfer::geometric(to_finer.product(&first.prolong), Vec::new());
            *first = Transfer { is_algebraic: first.is_algebraic, ..composed };
        }
        Self::with_transfers(a, &transfers)
    }

    pub fn from_levels(matrices: Vec<Matrix>, transfers: Vec<Transfer>) -> Self {
        Self { matrices, transfers, block_smoother: None, factors: None }
    }

    /// For levels that will not change, and that more than one cycle will use.
    pub fn factorised(self) -> Result<Self> {
        Ok(Self { factors: Some(self.coarsest_factors()?), ..self })
    }

    pub(super) fn coarsest_factors(&self) -> Result<Ldlt> {
        self.factors.clone().map_or_else(|| Ldlt::semidefinite(self.coarsest(), COARSEST_SHIFT), Ok)
    }

    /// For a matrix that is not symmetric. The `sites` are those of the finest level.
    pub(super) fn coarsest_lu(&self, sites: &Sites) -> Result<Box<dyn Operator>> {
        let (finest, coarsest) = (&self.matrices[0], self.coarsest());
        let [fine_len, coarse_len] = [finest, coarsest].map(|matrix| matrix.rows() / matrix.copies());
        let on_finest = |unknown: usize| {
            let finer = |unknown: usize, transfer: &Transfer| transfer.injection[unknown] as usize;
            unknown / coarse_len * fine_len + self.transfers.iter().rev().fold(unknown % coarse_len, finer)
        };
        sites.select((0..coarsest.rows()).map(on_finest)).inverse(coarsest)
    }

    fn coarsest(&self) -> &Matrix {
        &self.matrices[self.transfers.len()]
    }

    fn push(&mut self, transfer: Transfer) {
        self.matrices.push(transfer.galerkin_product(self.coarsest()));
        self.transfers.push(transfer);
    }
}
