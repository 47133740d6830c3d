//! The factors that undo a scaling of rows, and how symmetric a matrix is with them.
//!
//! Factors r make K symmetric if rᵢ kᵢⱼ = rⱼ kⱼᵢ. Each pair of entries so gives the ratio of two factors, and they
//! spread from row to row, along the strongest pairs first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::equations::{Block, Entries, Equations, Pair, pairs, row};
use crate::solver::Structure;

/// Terms that cancel leave entries of up to this share of the stiffness, even in double precision.
const CANCELLED: f64 = 1e-12;
/// Two entries agree within this many times their errors, since factors found from rounded entries are off too.
const MOST_MISMATCH: f64 = 8.0;
/// Independent errors give a mean square of 1/6 of their bound. One unit in every last digit gives 1, and is meant.
const MOST_MEAN_SQUARE: f64 = 0.5;
/// Pairs whose strengths lie within this many decades are followed breadth first, which keeps errors from adding up.
const DECADES_PER_RANK: f64 = 4.0;
/// The ratio of two entries means something if they are this many times what cancellation leaves.
const TELLING: f64 = 1e3;
/// Rows whose sizes differ by up to this factor can share a norm: the tolerance loses its root on the smallest.
pub(super) const WIDEST_SPREAD: f64 = 1e4;

/// Which pairs give the factors.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guide {
    /// All of them.
    Pairs,
    /// Those outside A, which need not be symmetric. Where they do not reach, the rows of A get one size.
    Constraints,
    /// The rows of A get one size, and the others follow.
    Sizes,
}

/// What one row says of its neighbour's factor.
struct Link {
    rank: i32,
    weight: f64,
    ratio: f64,
}

pub(super) struct Symmetry<'a> {
    equations: &'a Equations,
    transpose: Entries,
    diagonal: Vec<f64>,
    stiffness: Vec<f64>,
    /// The largest entry of each row of A beside its diagonal, which a penalty does not change.
    sizes: Vec<Option<f64>>,
}

impl<'a> Symmetry<'a> {
    pub fn new(equations: &'a Equations) -> Self {
        let is_primal = |i: usize| equations.blocks[i] == Block::Primal;
        let size = |i: usize| {
            let others = row(&equations.matrix, i).filter(|&(j, _)| j != i && is_primal(i) && is_primal(j));
            others.map(|(_, entry)| entry.value.abs()).reduce(f64::max)
        };
        Self {
            equations,
            transpose: equations.matrix.transpose(),
            diagonal: equations.diagonal(),
            stiffness: equations.stiffness(),
            sizes: (0..equations.size()).map(size).collect(),
        }
    }

    fn pairs(&self, i: usize) -> impl Iterator<Item = Pair> {
        pairs(&self.equations.matrix, &self.transpose, i)
    }

    fn all_pairs(&self) -> impl Iterator<Item = Pair> {
        (0..self.diagonal.len()).flat_map(|i| self.pairs(i).filter(move |pair| pair.j > i))
    }

    fn is_primal(&self, i: usize) -> bool {
        self.equations.blocks[i] == Block::Primal
    }

    fn is_in_a(&self, pair: &Pair) -> bool {
        self.is_primal(pair.i) && self.is_primal(pair.j)
    }

    /// From 0 to 1, whatever the scales of rows and unknowns.
    fn strength(&self, pair: &Pair) -> f64 {
        if pair.own.value == 0.0 || pair.mirror.value == 0.0 {
            return 0.0;
        }
        (pair.own.value / self.stiffness[pair.i] * (pair.mirror.value / self.stiffness[pair.j])).abs().min(1.0)
    }

    /// What cancellation may leave, as a share of the stiffness.
    fn noise(&self) -> f64 {
        CANCELLED.max(self.equations.precision.arithmetic)
    }

    fn is_telling(&self, pair: &Pair) -> bool {
        self.strength(pair).sqrt() > TELLING * self.noise()
    }

    /// The factor of row j over that of row i. Entries of one size to their digits give exactly ±1.
    fn ratio(pair: &Pair) -> f64 {
        let Pair { own, mirror, .. } = pair;
        let ratio = own.value / mirror.value;
        if (own.value.abs() - mirror.value.abs()).abs() <= own.error + mirror.error { ratio.signum() } else { ratio }
    }

    fn link(&self, pair: &Pair, guide: Guide) -> Option<Link> {
        let strength = self.strength(pair);
        let is_in_a = self.is_in_a(pair);
        let is_told = if guide == Guide::Pairs { strength > 0.0 } else { self.is_telling(pair) && !is_in_a };
        if is_told {
            let rank = (strength.log10() / DECADES_PER_RANK) as i32;
            return Some(Link { rank, weight: strength, ratio: Self::ratio(pair) });
        }
        let size = |i: usize| self.sizes[i].unwrap_or(self.diagonal[i]).copysign(self.diagonal[i]);
        let ratio = size(pair.i) / size(pair.j);
        let rank = if guide == Guide::Sizes { i32::MAX } else { i32::MIN };
        (is_in_a && ratio.is_normal()).then_some(Link { rank, weight: 1.0, ratio })
    }

    /// The factors that change only the signs of the rows of A, and match each row of B to its column above.
    pub fn as_given(&self) -> Vec<f64> {
        let factor = |i: usize| {
            if self.is_primal(i) {
                return self.diagonal[i].signum();
            }
            let couplings = self.pairs(i).filter(|pair| self.is_primal(pair.j));
            let strongest = couplings.max_by(|a, b| self.strength(a).total_cmp(&self.strength(b)));
            let matched = strongest.map(|pair| self.diagonal[pair.j].signum() / Self::ratio(&pair));
            matched.filter(|factor| factor.is_normal()).unwrap_or(-self.diagonal[i].signum())
        };
        (0..self.diagonal.len()).map(factor).collect()
    }

    /// None if they overflow, as they may where convection is taken for a scaling.
    pub fn factors(&self, guide: Guide) -> Option<Vec<f64>> {
        let size = self.diagonal.len();
        let mut factors = vec![0.0; size];
        let mut is_done = vec![false; size];
        let mut ranks = vec![None; size];
        let mut queue = BinaryHeap::new();
        let mut arrivals = 0usize;
        for first in 0..size {
            let mut part = Vec::new();
            queue.push((0_i32, Reverse(arrivals), first));
            while let Some((rank, _, i)) = queue.pop() {
                if is_done[i] {
                    continue;
                }
                let mut estimates = Vec::new();
                for pair in self.pairs(i) {
                    let Some(link) = self.link(&pair, guide) else { continue };
                    if is_done[pair.j] && link.rank >= rank.saturating_sub(1) {
                        estimates.push((factors[pair.j] / link.ratio, link.weight));
                    } else if !is_done[pair.j] && ranks[pair.j] < Some(link.rank) {
                        ranks[pair.j] = Some(link.rank);
                        arrivals += 1;
                        queue.push((link.rank, Reverse(arrivals), pair.j));
                    }
                }
                factors[i] = geometric_mean(&estimates);
                is_done[i] = true;
                part.push(i);
            }
            self.orient(&part, &mut factors);
        }
        let is_usable = |i: usize| factors[i].is_normal() && (factors[i] * self.stiffness[i]).powi(2).is_finite();
        (0..size).all(is_usable).then_some(factors)
    }

    /// Makes most of the diagonal of A positive in a connected `part`, and leaves one such row its size.
    fn orient(&self, part: &[usize], factors: &mut [f64]) {
        let voters = || part.iter().copied().filter(|&i| self.is_primal(i) && self.diagonal[i] != 0.0);
        let sign = |i: usize| (factors[i] * self.diagonal[i]).signum();
        let majority =
            (voters().map(sign).sum::<f64>() + voters().next().map_or(0.0, |first| 0.5 * sign(first))).signum();
        let unit = voters().find(|&i| sign(i) == majority).map_or(1.0, |i| majority * factors[i].abs());
        for &i in part {
            factors[i] /= unit;
        }
    }

    /// Whether these factors give the two entries of every pair one sign.
    pub fn has_matching_signs(&self, factors: &[f64]) -> bool {
        let mut telling = self.all_pairs().filter(|pair| self.is_telling(pair));
        telling
            .all(|pair| (factors[pair.i] * pair.own.value).signum() == (factors[pair.j] * pair.mirror.value).signum())
    }

    /// Whether these factors give the two entries of every pair one size.
    pub fn has_matching_sizes(&self, factors: &[f64]) -> bool {
        self.agree(factors, |_| true, f64::abs)
    }

    /// Whether the rows of `rows` are the transposes of its columns, within the columns of `cols`.
    pub fn is_symmetric(&self, factors: &[f64], rows: Block, cols: Block) -> bool {
        let blocks = |pair: &Pair| [pair.i, pair.j].map(|i| self.equations.blocks[i]);
        self.agree(factors, |pair| blocks(pair) == [rows, cols] || blocks(pair) == [cols, rows], |value| value)
    }

    /// The form as far as symmetry decides it.
    pub fn form(&self, factors: &[f64]) -> Structure {
        let is_symmetric = |rows, cols| self.is_symmetric(factors, rows, cols);
        if !is_symmetric(Block::Dual, Block::Primal) || !is_symmetric(Block::Dual, Block::Dual) {
            Structure::General
        } else if is_symmetric(Block::Primal, Block::Primal) {
            Structure::Symmetric
        } else {
            Structure::Unsymmetric
        }
    }

    fn agree(&self, factors: &[f64], is_compared: impl Fn(&Pair) -> bool, view: impl Fn(f64) -> f64) -> bool {
        let noise = self.noise();
        let root = |i: usize| (factors[i] * self.stiffness[i]).abs().sqrt();
        let mut count = 0.0;
        let mut squares = 0.0;
        for pair in self.all_pairs().filter(is_compared) {
            let own = pair.own * factors[pair.i];
            let mirror = pair.mirror * factors[pair.j];
            let error = own.error + mirror.error + noise * (root(pair.i) * root(pair.j)).max(own.value.abs());
            let mismatch = (view(own.value) - view(mirror.value)).abs() / error;
            if mismatch > MOST_MISMATCH {
                return false;
            }
            count += 1.0;
            squares += mismatch * mismatch;
        }
        squares <= MOST_MEAN_SQUARE * count
    }

    /// The size of the largest row of A over that of the smallest.
    pub fn spread(&self, factors: &[f64]) -> f64 {
        spread(self.sizes.iter().zip(factors).filter_map(|(size, factor)| Some((*size)? * factor.abs())))
    }

    /// The largest such ratio between two rows that an entry joins.
    pub fn steepest_step(&self, factors: &[f64]) -> f64 {
        let size = |i: usize| Some(self.sizes[i]? * factors[i].abs());
        let steps = self.all_pairs().filter_map(|pair| Some(spread([size(pair.i)?, size(pair.j)?].into_iter())));
        steps.fold(1.0, f64::max)
    }

    /// The squared Frobenius norm of the matrix scaled to a unit diagonal. Pairs of one size make it least.
    pub fn imbalance(&self, factors: &[f64]) -> f64 {
        let stiffness = |i: usize| (factors[i] * self.stiffness[i]).abs();
        let entries =
            self.equations.matrix.triplet_iter().filter(|&(i, j, _)| stiffness(i) > 0.0 && stiffness(j) > 0.0);
        entries
            .map(|(i, j, entry)| factors[i] * entry.value / stiffness(i) * (factors[i] * entry.value / stiffness(j)))
            .sum()
    }
}

/// The largest of some positive numbers over the smallest.
pub(super) fn spread(sizes: impl Iterator<Item = f64> + Clone) -> f64 {
    sizes.clone().fold(0.0, f64::max) / sizes.fold(f64::INFINITY, f64::min)
}

/// Of values with their weights. It has the sign of the weightiest, and is 1 if there are none.
fn geometric_mean(values: &[(f64, f64)]) -> f64 {
    let Some(&(lead, _)) = values.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else { return 1.0 };
    let logarithms: f64 = values.iter().map(|(value, weight)| weight * (value / lead).abs().ln()).sum();
    lead * (logarithms / values.iter().map(|(_, weight)| weight).sum::<f64>()).exp()
}
