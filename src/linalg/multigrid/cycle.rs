//! One multigrid cycle from zero: an approximation of A⁻¹, which is symmetric and positive definite if A is.

use super::block_smoother::BlockSmoother;
use super::hierarchy::Hierarchy;
use crate::Result;
use crate::linalg::chebyshev::{Chebyshev, SmootherVectors};
use crate::linalg::matrix::Matrix;
use crate::linalg::multifrontal::Sites;
use crate::linalg::operator::Operator;

/// The least scaled eigenvalue that the smoother, rather than the coarser level, has to damp.
const LEAST_ROUGH_EIGENVALUE: f64 = 0.15;
/// Convection moves eigenvalues off the real axis, where the long steps for that one would amplify them.
const LEAST_ROUGH_WITH_CONVECTION: f64 = 0.3;
/// With this many entries a level no longer runs from the cache, and a second smoothing step there costs
/// more than the iterations that it saves.
const MOST_CACHED_ENTRIES: usize = 5_000_000;
/// That holds only for a level with more than one in this many of the finest level's entries.
const DEAR_LEVEL: usize = 3;
/// And only for shorter rows than this. The ℓ¹ norms of longer ones make a step too short.
const VERY_WIDE_ROW: usize = 130;
/// Fewer entries than this are read from the cache, where single precision gains nothing.
const LEAST_ROUNDED_ENTRIES: usize = 300_000;
/// Rows longer than this make large aggregates, which leave much to the smoother.
const WIDE_ROW: usize = 17;
/// A level with this many times fewer entries can be visited twice, and the work still falls from level to level.
const W_CYCLE_COARSENING: usize = 3;

pub(crate) struct Multigrid {
    /// All but the coarsest, finest first.
    levels: Vec<SmoothedLevel>,
    vectors: Vec<LevelVectors>,
    coarsest: Box<dyn Operator>,
}

impl Multigrid {
    /// For many cycles, which repay rounding the larger matrices to single precision.
    pub fn new(hierarchy: &Hierarchy) -> Result<Self> {
        Ok(Self::reusing(hierarchy, Vec::new())?.rounded())
    }

    /// The same for a matrix with convection, whose unknowns are at these `sites`.
    pub fn unsymmetric(hierarchy: &Hierarchy, sites: &Sites) -> Result<Self> {
        let mut multigrid = Self::with_coarsest(hierarchy, Vec::new(), hierarchy.coarsest_lu(sites)?);
        for level in &mut multigrid.levels {
            if let Smoother::Pointwise(steps) = &mut level.smoother {
                *steps = Chebyshev::new(steps.step_lengths().len(), LEAST_ROUGH_WITH_CONVECTION, 1.0);
            }
        }
        Ok(multigrid.rounded())
    }

    fn rounded(mut self) -> Self {
        for level in &mut self.levels {
            // The iterate of a pointwise smoother is small, and so is what rounding adds to its residual. That of a
            // block smoother, or of a second visit, is large, and the coarser levels would amplify its errors.
            let is_pointwise = matches!(level.smoother, Smoother::Pointwise(_));
            if is_pointwise && level.matrix.stored_entry_count() > LEAST_ROUNDED_ENTRIES {
                level.matrix = level.matrix.in_single_precision();
            }
            if level.coarse_visits > 1 {
                break;
            }
        }
        self
    }

    /// Takes over the vectors of an earlier cycle on levels of the same sizes.
    pub fn reusing(hierarchy: &Hierarchy, vectors: Vec<LevelVectors>) -> Result<Self> {
        Ok(Self::with_coarsest(hierarchy, vectors, Box::new(hierarchy.coarsest_factors()?)))
    }

    fn with_coarsest(hierarchy: &Hierarchy, mut vectors: Vec<LevelVectors>, coarsest: Box<dyn Operator>) -> Self {
        let levels: Vec<_> = (0..hierarchy.transfers.len()).map(|index| SmoothedLevel::new(hierarchy, index)).collect();
        for level in levels.iter().skip(vectors.len()) {
            vectors.push(LevelVectors::new(level));
        }
        Self { levels, vectors, coarsest }
    }

    /// Gives up its vectors, for [`Multigrid::reusing`].
    pub fn into_vectors(self) -> Vec<LevelVectors> {
        self.vectors
    }
}

impl Operator for Multigrid {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        cycle(&mut self.levels, &mut self.vectors, &mut *self.coarsest, b, x, true);
    }
}

/// Improves `x` on the first of `levels`, or solves on the coarsest level if there are none.
fn cycle(
    levels: &mut [SmoothedLevel],
    vectors: &mut [LevelVectors],
    coarsest: &mut dyn Operator,
    b: &[f64],
    x: &mut [f64],
    starts_at_zero: bool,
) {
    let ([level, coarser_levels @ ..], [own, coarser_vectors @ ..]) = (levels, vectors) else {
        coarsest.apply(b, x);
        return;
    };
    let start = SmootherVectors { iterate: x, spare: &mut own.spare };
    let smoothed = level.smoother.smooth(&level.matrix, b, start, starts_at_zero);

    level.matrix.residual(b, smoothed.iterate, smoothed.spare);
    level.restrict.multiply(smoothed.spare, &mut own.coarse_load);
    for visit in 0..level.coarse_visits {
        cycle(coarser_levels, coarser_vectors, coarsest, &own.coarse_load, &mut own.coarse_solution, visit == 0);
    }
    level.prolong.multiply_add(1.0, &own.coarse_solution, smoothed.iterate);

    // As many steps as before, so the iterate ends up in `x`.
    level.smoother.smooth(&level.matrix, b, smoothed, false);
}

/// A level that has a coarser one.
struct SmoothedLevel {
    matrix: Matrix,
    prolong: Matrix,
    restrict: Matrix,
    smoother: Smoother,
    /// 1 as in a V-cycle, or 2 as in a W-cycle.
    coarse_visits: usize,
}

impl SmoothedLevel {
    fn new(hierarchy: &Hierarchy, index: usize) -> Self {
        let matrix = &hierarchy.matrices[index];
        let transfer = &hierarchy.transfers[index];
        let smoother = match hierarchy.block_smoother.as_ref().filter(|_| index == 0) {
            Some(smoother) => Smoother::Blockwise(smoother.clone()),
            None => Smoother::Pointwise(Chebyshev::new(smoothing_steps(hierarchy, index), LEAST_ROUGH_EIGENVALUE, 1.0)),
        };
        Self {
            matrix: matrix.clone(),
            prolong: transfer.prolong.with_copies(matrix.copies()),
            restrict: transfer.restrict.with_copies(matrix.copies()),
            smoother,
            coarse_visits: coarse_visits(hierarchy, index),
        }
    }
}

enum Smoother {
    Pointwise(Chebyshev),
    Blockwise(BlockSmoother),
}

impl Smoother {
    /// As [`Chebyshev::smooth`].
    fn smooth<'a>(
        &mut self,
        a: &Matrix,
        b: &[f64],
        x: SmootherVectors<'a>,
        starts_at_zero: bool,
    ) -> SmootherVectors<'a> {
        match self {
            Self::Pointwise(steps) => steps.smooth(a, b, x, starts_at_zero),
            Self::Blockwise(steps) => {
                steps.smooth(a, b, x.iterate, x.spare, starts_at_zero);
                x
            }
        }
    }
}

fn smoothing_steps(hierarchy: &Hierarchy, index: usize) -> usize {
    let matrix = &hierarchy.matrices[index];
    let is_finest = index == 0;
    let is_algebraic = hierarchy.transfers[index].is_algebraic;
    let entries = matrix.entry_count();
    let is_dear = entries > MOST_CACHED_ENTRIES && DEAR_LEVEL * entries > hierarchy.matrices[0].entry_count();
    if is_dear && !is_algebraic && entries < VERY_WIDE_ROW * matrix.rows() {
        1
    } else if is_finest && is_algebraic && entries > WIDE_ROW * matrix.rows() {
        4
    } else {
        2
    }
}

fn coarse_visits(hierarchy: &Hierarchy, index: usize) -> usize {
    // The coarsest level is solved exactly at the first visit.
    let is_next_coarsest = index + 1 == hierarchy.transfers.len();
    if !hierarchy.transfers[index].is_algebraic || is_next_coarsest {
        return 1;
    }
    let fine_entries = hierarchy.matrices[index].entry_count();
    let coarse_entries = hierarchy.matrices[index + 1].entry_count();
    if W_CYCLE_COARSENING * coarse_entries < fine_entries { 2 } else { 1 }
}

/// The work space of one level.
pub(crate) struct LevelVectors {
    spare: Vec<f64>,
    coarse_load: Vec<f64>,
    coarse_solution: Vec<f64>,
}

impl LevelVectors {
    fn new(level: &SmoothedLevel) -> Self {
        Self {
            spare: vec![0.0; level.prolong.rows()],
            coarse_load: vec![0.0; level.prolong.cols()],
            coarse_solution: vec![0.0; level.prolong.cols()],
        }
    }
}
