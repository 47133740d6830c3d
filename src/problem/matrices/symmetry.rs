//! How symmetric and how evenly scaled a matrix K would be if its rows were multiplied by some factors.

use super::csr::{self, EntryPair, RoundedCsr};
use super::equations::{BlockKind, Equations};
use crate::solver::Structure;

/// Terms that cancel leave entries of up to this fraction of the stiffness, even in double precision.
const CANCELLATION_NOISE: f64 = 1e-12;
/// The ratio of two entries means something if they are this many times what cancellation leaves.
const SIGNAL_TO_NOISE: f64 = 1e3;
/// Two entries agree within this many times their errors, since factors found from rounded entries are off too.
const MOST_MISMATCH: f64 = 8.0;
/// Independent errors give a mean square of 1/6 of their bound. One unit in every last digit gives 1, and is meant.
const MOST_MEAN_SQUARE: f64 = 0.5;

/// A matrix with what is needed to compare its entries across the diagonal.
pub(super) struct Symmetry<'a> {
    pub equations: &'a Equations,
    pub diagonal: Vec<f64>,
    /// See [`Equations::stiffness`].
    pub stiffness: Vec<f64>,
    /// The size of each row of A: its largest entry off the diagonal, which a penalty does not change.
    pub row_sizes: Vec<Option<f64>>,
    transpose: RoundedCsr,
}

impl<'a> Symmetry<'a> {
    pub fn new(equations: &'a Equations) -> Self {
        Self {
            equations,
            diagonal: equations.diagonal(),
            stiffness: equations.stiffness(),
            row_sizes: (0..equations.size()).map(|i| row_size(equations, i)).collect(),
            transpose: equations.matrix.transpose(),
        }
    }

    /// The pairs that couple the unknown `i` to the others.
    pub fn pairs(&self, i: usize) -> impl Iterator<Item = EntryPair> {
        csr::pairs(&self.equations.matrix, &self.transpose, i)
    }

    /// Each pair of the matrix, once.
    fn all_pairs(&self) -> impl Iterator<Item = EntryPair> {
        (0..self.equations.size()).flat_map(|i| self.pairs(i).filter(move |pair| pair.j > i))
    }

    /// |kᵢⱼ kⱼᵢ| / (kᵢᵢ kⱼⱼ), from 0 to 1. The scales of rows and unknowns do not change it.
    pub fn strength(&self, pair: &EntryPair) -> f64 {
        if pair.own.value == 0.0 || pair.mirror.value == 0.0 {
            return 0.0;
        }
        let own = pair.own.value / self.stiffness[pair.i];
        let mirror = pair.mirror.value / self.stiffness[pair.j];
        (own * mirror).abs().min(1.0)
    }

    /// What cancellation may leave, as a fraction of the stiffness.
    fn noise(&self) -> f64 {
        CANCELLATION_NOISE.max(self.equations.precision.arithmetic)
    }

    /// Whether a pair stands out from the noise.
    pub fn is_significant(&self, pair: &EntryPair) -> bool {
        self.strength(pair).sqrt() > SIGNAL_TO_NOISE * self.noise()
    }

    /// Whether these factors give the two entries of every significant pair one sign.
    pub fn has_matching_signs(&self, factors: &[f64]) -> bool {
        self.all_pairs().filter(|pair| self.is_significant(pair)).all(|pair| {
            let own = factors[pair.i] * pair.own.value;
            let mirror = factors[pair.j] * pair.mirror.value;
            own.signum() == mirror.signum()
        })
    }

    /// Whether these factors give the two entries of every pair one absolute value.
    pub fn has_matching_magnitudes(&self, factors: &[f64]) -> bool {
        self.agree(factors, self.all_pairs(), f64::abs)
    }

    /// Whether these factors make the block (`rows`, `cols`) the transpose of the block (`cols`, `rows`).
    pub fn is_symmetric(&self, factors: &[f64], rows: BlockKind, cols: BlockKind) -> bool {
        let is_in_either = |pair: &EntryPair| {
            let blocks = [self.equations.blocks[pair.i], self.equations.blocks[pair.j]];
            blocks == [rows, cols] || blocks == [cols, rows]
        };
        self.agree(factors, self.all_pairs().filter(is_in_either), |value| value)
    }

    /// The structure, as far as symmetry decides it.
    pub fn structure(&self, factors: &[f64]) -> Structure {
        let is_symmetric = |rows, cols| self.is_symmetric(factors, rows, cols);
        if !is_symmetric(BlockKind::Dual, BlockKind::Primal) || !is_symmetric(BlockKind::Dual, BlockKind::Dual) {
            Structure::General
        } else if is_symmetric(BlockKind::Primal, BlockKind::Primal) {
            Structure::Symmetric
        } else {
            Structure::Unsymmetric
        }
    }

    /// Whether rounding explains how the scaled entries of `pairs` differ in `measure`, each alone and all together.
    fn agree(&self, factors: &[f64], pairs: impl Iterator<Item = EntryPair>, measure: impl Fn(f64) -> f64) -> bool {
        let root_stiffness = |i: usize| (factors[i] * self.stiffness[i]).abs().sqrt();
        let mut count = 0.0;
        let mut sum_of_squares = 0.0;
        for pair in pairs {
            let own = pair.own * factors[pair.i];
            let mirror = pair.mirror * factors[pair.j];
            let scale = (root_stiffness(pair.i) * root_stiffness(pair.j)).max(own.value.abs());
            let error = own.error + mirror.error + self.noise() * scale;

            let mismatch = (measure(own.value) - measure(mirror.value)).abs() / error;
            if mismatch > MOST_MISMATCH {
                return false;
            }
            count += 1.0;
            sum_of_squares += mismatch * mismatch;
        }
        sum_of_squares <= MOST_MEAN_SQUARE * count
    }

    fn scaled_row_size(&self, factors: &[f64], i: usize) -> Option<f64> {
        self.row_sizes[i].map(|size| size * factors[i].abs())
    }

    /// The size of the largest row of A over that of the smallest.
    pub fn row_spread(&self, factors: &[f64]) -> f64 {
        max_over_min((0..factors.len()).filter_map(|i| self.scaled_row_size(factors, i)))
    }

    /// The largest ratio between the sizes of two rows of A that an entry joins.
    pub fn largest_row_jump(&self, factors: &[f64]) -> f64 {
        let mut largest: f64 = 1.0;
        for pair in self.all_pairs() {
            if let Some(first) = self.scaled_row_size(factors, pair.i)
                && let Some(second) = self.scaled_row_size(factors, pair.j)
            {
                largest = largest.max(max_over_min([first, second].into_iter()));
            }
        }
        largest
    }

    /// The squared Frobenius norm of the matrix scaled to a unit diagonal. Pairs of one magnitude make it least.
    pub fn imbalance(&self, factors: &[f64]) -> f64 {
        let stiffness = |i: usize| (factors[i] * self.stiffness[i]).abs();
        let mut sum = 0.0;
        for (i, j, entry) in self.equations.matrix.triplet_iter() {
            if stiffness(i) > 0.0 && stiffness(j) > 0.0 {
                let scaled = factors[i] * entry.value;
                sum += scaled / stiffness(i) * (scaled / stiffness(j));
            }
        }
        sum
    }
}

/// None outside A, and for a row of A with only a diagonal entry.
fn row_size(equations: &Equations, i: usize) -> Option<f64> {
    if !equations.is_primal(i) {
        return None;
    }
    let off_diagonal = csr::row(&equations.matrix, i).filter(|&(j, _)| j != i && equations.is_primal(j));
    off_diagonal.map(|(_, entry)| entry.value.abs()).reduce(f64::max)
}

/// The largest of some positive numbers over the smallest.
pub(super) fn max_over_min(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(0.0, f64::max) / values.fold(f64::INFINITY, f64::min)
}
