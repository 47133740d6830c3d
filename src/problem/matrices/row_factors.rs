//! Finds the factors that undo a scaling of the rows.
//!
//! Factors r make K symmetric if rᵢ kᵢⱼ = rⱼ kⱼᵢ. Each pair of entries so gives the ratio of two factors, and the
//! factors spread through the matrix's graph along the strongest pairs first, as in Prim's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::csr::EntryPair;
use super::symmetry::Symmetry;

/// Pairs whose strengths lie within this many decades are followed breadth first, which keeps errors from adding up.
const DECADES_PER_PRIORITY: f64 = 4.0;

/// What the factors are read from.
#[derive(Clone, Copy)]
pub(super) enum Guide {
    /// Every pair of entries.
    AllPairs,
    /// The pairs outside A, which need not be symmetric. Where they do not reach, the rows of A get one size.
    Constraints,
    /// The rows of A get one size, and the others follow through their pairs.
    RowSizes,
}

/// The factors that keep the sizes of the rows of A, make its diagonal positive, and match each row of B to its
/// column of Bᵀ.
pub(super) fn keeping_sizes_of_a(symmetry: &Symmetry) -> Vec<f64> {
    let equations = symmetry.equations;
    let sign = |i: usize| symmetry.diagonal[i].signum();
    let factor = |i: usize| {
        if equations.is_primal(i) {
            return sign(i);
        }
        let in_b = symmetry.pairs(i).filter(|pair| equations.is_primal(pair.j));
        let strongest = in_b.max_by(|a, b| symmetry.strength(a).total_cmp(&symmetry.strength(b)));
        let matching = strongest.map(|pair| sign(pair.j) / factor_ratio(&pair));
        matching.filter(|factor| factor.is_normal()).unwrap_or(-sign(i))
    };
    (0..equations.size()).map(factor).collect()
}

/// None if the factors overflow, as they may where convection is taken for a scaling.
pub(super) fn find(symmetry: &Symmetry, guide: Guide) -> Option<Vec<f64>> {
    let size = symmetry.equations.size();
    let mut search = FactorSearch {
        symmetry,
        guide,
        factors: vec![0.0; size],
        is_done: vec![false; size],
        queued_priorities: vec![None; size],
        queue: BinaryHeap::new(),
        queued_count: 0,
    };
    for first in 0..size {
        let component = search.spread_from(first);
        normalise(symmetry, &component, &mut search.factors);
    }

    let factors = search.factors;
    let is_usable = |i: usize| factors[i].is_normal() && (factors[i] * symmetry.stiffness[i]).powi(2).is_finite();
    (0..size).all(is_usable).then_some(factors)
}

/// An edge of the graph: what row i says of the factor of row j.
struct FactorEdge {
    /// The factor of row j over that of row i.
    ratio: f64,
    /// Higher ones are followed first.
    priority: i32,
    weight: f64,
}

/// A row that awaits its factor. The highest priority comes first, and among equals the earliest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct QueuedRow {
    priority: i32,
    arrival: Reverse<usize>,
    row: usize,
}

struct FactorSearch<'a> {
    symmetry: &'a Symmetry<'a>,
    guide: Guide,
    factors: Vec<f64>,
    is_done: Vec<bool>,
    /// The highest priority with which each row has been queued.
    queued_priorities: Vec<Option<i32>>,
    queue: BinaryHeap<QueuedRow>,
    queued_count: usize,
}

impl FactorSearch<'_> {
    /// Gives a factor to every row that `first` reaches and that has none yet. Returns those rows.
    fn spread_from(&mut self, first: usize) -> Vec<usize> {
        let mut component = Vec::new();
        self.enqueue(first, 0);
        while let Some(QueuedRow { priority, row, .. }) = self.queue.pop() {
            if !self.is_done[row] {
                self.visit(row, priority);
                component.push(row);
            }
        }
        component
    }

    fn enqueue(&mut self, row: usize, priority: i32) {
        self.queue.push(QueuedRow { priority, arrival: Reverse(self.queued_count), row });
        self.queued_count += 1;
    }

    /// Takes the factor of row `i` from its finished neighbours, and queues the others.
    fn visit(&mut self, i: usize, priority: i32) {
        let mut estimates = Vec::new();
        for pair in self.symmetry.pairs(i) {
            let Some(edge) = self.edge(&pair) else { continue };
            let j = pair.j;
            if self.is_done[j] {
                // An edge much weaker than the one that led here would only add noise.
                if edge.priority >= priority.saturating_sub(1) {
                    estimates.push(FactorEstimate { value: self.factors[j] / edge.ratio, weight: edge.weight });
                }
            } else if self.queued_priorities[j] < Some(edge.priority) {
                self.queued_priorities[j] = Some(edge.priority);
                self.enqueue(j, edge.priority);
            }
        }
        self.factors[i] = geometric_mean(&estimates);
        self.is_done[i] = true;
    }

    /// None if the pair says nothing of the factors.
    fn edge(&self, pair: &EntryPair) -> Option<FactorEdge> {
        let symmetry = self.symmetry;
        let strength = symmetry.strength(pair);
        let is_in_a = symmetry.equations.is_primal(pair.i) && symmetry.equations.is_primal(pair.j);
        let should_be_symmetric = match self.guide {
            Guide::AllPairs => strength > 0.0,
            Guide::Constraints | Guide::RowSizes => !is_in_a && symmetry.is_significant(pair),
        };
        if should_be_symmetric {
            let priority = (strength.log10() / DECADES_PER_PRIORITY) as i32;
            return Some(FactorEdge { ratio: factor_ratio(pair), priority, weight: strength });
        }
        if !is_in_a {
            return None;
        }

        // Two rows of A get one size, and diagonal entries of one sign.
        let signed_size =
            |i: usize| symmetry.row_sizes[i].unwrap_or(symmetry.diagonal[i]).copysign(symmetry.diagonal[i]);
        let ratio = signed_size(pair.i) / signed_size(pair.j);
        let priority = match self.guide {
            Guide::RowSizes => i32::MAX,
            Guide::AllPairs | Guide::Constraints => i32::MIN,
        };
        ratio.is_normal().then_some(FactorEdge { ratio, priority, weight: 1.0 })
    }
}

/// The factor of row j over that of row i that makes a pair equal. Entries of one magnitude to their digits give ±1.
fn factor_ratio(pair: &EntryPair) -> f64 {
    let EntryPair { own, mirror, .. } = pair;
    let ratio = own.value / mirror.value;
    let is_same_magnitude = (own.value.abs() - mirror.value.abs()).abs() <= own.error + mirror.error;
    if is_same_magnitude { ratio.signum() } else { ratio }
}

/// A connected component's factors are known only up to a common multiple. This chooses the one that makes most of
/// the diagonal of A positive, and leaves the first such row its size.
fn normalise(symmetry: &Symmetry, component: &[usize], factors: &mut [f64]) {
    let has_sign = |&i: &usize| symmetry.equations.is_primal(i) && symmetry.diagonal[i] != 0.0;
    let mut rows_of_a = component.iter().copied().filter(has_sign);
    let sign = |i: usize| (factors[i] * symmetry.diagonal[i]).signum();

    let majority = majority_sign(rows_of_a.clone().map(sign));
    let Some(reference) = rows_of_a.find(|&i| sign(i) == majority) else { return };
    let divisor = majority * factors[reference].abs();
    for &i in component {
        factors[i] /= divisor;
    }
}

/// The more frequent of +1 and −1 among `signs`. The first one breaks a tie.
pub(super) fn majority_sign(signs: impl Iterator<Item = f64>) -> f64 {
    let mut signs = signs.peekable();
    let casting_vote = signs.peek().map_or(0.0, |first| 0.5 * first);
    (signs.sum::<f64>() + casting_vote).signum()
}

struct FactorEstimate {
    value: f64,
    weight: f64,
}

/// The weighted geometric mean, with the sign of the weightiest estimate. It is 1 if there are none.
fn geometric_mean(estimates: &[FactorEstimate]) -> f64 {
    let Some(lead) = estimates.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)) else { return 1.0 };
    let mut logarithms = 0.0;
    let mut weights = 0.0;
    for estimate in estimates {
        logarithms += estimate.weight * (estimate.value / lead.value).abs().ln();
        weights += estimate.weight;
    }
    lead.value * (logarithms / weights).exp()
}
