//! One multigrid cycle from zero: a symmetric positive definite approximation of A⁻¹.

use super::{Hierarchy, Transfer};
use crate::Result;
use crate::linalg::{Chebyshev, Ldlt, Matrix, Operator};

/// Makes a singular coarsest matrix definite. Any less would blow rounding errors up along its null space.
const COARSEST_SHIFT: f64 = 1e-8;

/// The least scaled eigenvalue that the smoother, rather than the coarser level, has to damp.
const ROUGH: f64 = 0.15;

/// With this many entries the finest level no longer runs from the cache, and a second smoothing step there costs
/// more than the iterations that it saves.
const STREAMED: usize = 5_000_000;

/// Rows this long make large aggregates, which leave much to the smoother.
const WIDE_ROW: usize = 17;

pub(crate) struct Multigrid {
    stages: Vec<Stage>,
    vectors: Vec<Vectors>,
    coarsest: Ldlt,
}

/// A level that has a coarser one.
struct Stage {
    matrix: Matrix,
    prolong: Matrix,
    restrict: Matrix,
    smoother: Chebyshev,
    visits: usize,
}

/// The work space of one level.
pub(crate) struct Vectors {
    spare: Vec<f64>,
    coarse_load: Vec<f64>,
    coarse_solution: Vec<f64>,
}

impl Multigrid {
    pub fn new(levels: &Hierarchy) -> Result<Self> {
        Self::reusing(levels, Vec::new())
    }

    pub fn into_vectors(self) -> Vec<Vectors> {
        self.vectors
    }

    /// Takes over the vectors of an earlier cycle on levels of the same sizes.
    pub fn reusing(levels: &Hierarchy, mut vectors: Vec<Vectors>) -> Result<Self> {
        let last = levels.matrices.len() - 1;
        let stage = |(level, transfer): (usize, &Transfer)| {
            let (matrix, coarse) = (&levels.matrices[level], &levels.matrices[level + 1]);
            let twice = transfer.is_algebraic && level + 1 < last && 3 * coarse.entry_count() < matrix.entry_count();
            Stage {
                matrix: matrix.clone(),
                prolong: transfer.prolong.with_copies(matrix.copies()),
                restrict: transfer.restrict.with_copies(matrix.copies()),
                smoother: Chebyshev::new(smoothing_steps(level, matrix, transfer), ROUGH, 1.0),
                visits: if twice { 2 } else { 1 },
            }
        };
        let stages: Vec<Stage> = levels.transfers.iter().enumerate().map(stage).collect();
        for stage in &stages[vectors.len()..] {
            let (fine, coarse) = (stage.prolong.rows(), stage.prolong.cols());
            vectors.push(Vectors {
                spare: vec![0.0; fine],
                coarse_load: vec![0.0; coarse],
                coarse_solution: vec![0.0; coarse],
            });
        }
        Ok(Self { stages, vectors, coarsest: Ldlt::semidefinite(&levels.matrices[last], COARSEST_SHIFT)? })
    }
}

fn smoothing_steps(level: usize, matrix: &Matrix, transfer: &Transfer) -> usize {
    match (level, transfer.is_algebraic) {
        (0, false) if matrix.entry_count() > STREAMED => 1,
        (0, true) if matrix.entry_count() > WIDE_ROW * matrix.rows() => 4,
        _ => 2,
    }
}

impl Operator for Multigrid {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        cycle(&self.stages, &mut self.vectors, &mut self.coarsest, b, x, true);
    }
}

fn cycle(stages: &[Stage], vectors: &mut [Vectors], coarsest: &mut Ldlt, b: &[f64], x: &mut [f64], is_zero: bool) {
    let (Some((stage, coarser)), Some((own, vectors))) = (stages.split_first(), vectors.split_first_mut()) else {
        return coarsest.apply(b, x);
    };
    let [iterate, spare] = stage.smoother.smooth(&stage.matrix, b, [x, &mut own.spare], is_zero);
    stage.matrix.residual(b, iterate, spare);
    stage.restrict.multiply(spare, &mut own.coarse_load);
    for visit in 0..stage.visits {
        cycle(coarser, vectors, coarsest, &own.coarse_load, &mut own.coarse_solution, visit == 0);
    }
    stage.prolong.multiply_add(1.0, &own.coarse_solution, iterate);
    // As many steps as before, so the iterate ends up in `x`.
    stage.smoother.smooth(&stage.matrix, b, [iterate, spare], false);
}
