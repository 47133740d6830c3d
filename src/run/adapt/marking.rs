//! Chooses the leaves to split: the fewest that are expected to lower the error by a given factor.
//!
//! This is bulk marking (Dörfler, 1996), except that a leaf far above the threshold is split several times at once.

use std::cmp::Reverse;

use crate::mesh::{Forest, Mark, Origins};
use crate::post::Focus;
use crate::problem::Discretization;

/// Errors are sorted into classes, this many for each factor of two. A class is marked whole, which keeps symmetry.
const CLASSES_PER_OCTAVE: f64 = 8.0;
/// An error further below the largest than this many classes is never marked.
const CLASS_COUNT: usize = 512;
/// A leaf gets no more generations than these at once, since its error says little about its grandchildren's.
const MOST_LEVELS: u8 = 2;

/// How many of the worst leaves are searched for a singular vertex.
const SINGULAR_CANDIDATES: usize = 64;
/// By dimension. The error is denser by more than this at a singular point than around it, and in 3D than along an edge.
const SINGULAR_CONCENTRATION: [f64; 2] = [6.0, 15.0];
/// The generations towards a singular point in one cycle. Each halves the error there, if it is as bad as a crack's.
const MOST_SINGULAR_LEVELS: f64 = 6.0;

/// The pieces of one leaf.
struct Leaf {
    leaf: u32,
    worst_cell: usize,
    error: f64,
}

/// `errors` are the cells' parts of a sum that is to fall to `fraction` of itself. The most urgent marks come first.
pub(super) fn marks(
    base: &Discretization,
    forest: &Forest,
    origins: &Origins,
    errors: &[f64],
    fraction: f64,
) -> Vec<Mark> {
    let mut leaves = leaves(origins, errors);
    let model = ErrorModel::new(base);
    let threshold = model.threshold(&leaves, fraction);
    leaves.retain(|leaf| leaf.error > threshold);
    leaves.sort_unstable_by_key(|leaf| (Reverse(leaf.error.to_bits()), leaf.leaf));

    let mut marks = Vec::new();
    for (rank, &Leaf { leaf, worst_cell, error }) in leaves.iter().enumerate() {
        marks.push(Mark { leaf, levels: model.levels(error, threshold), towards: None });
        if rank < SINGULAR_CANDIDATES
            && forest.can_focus(leaf)
            && let Some(vertex) =
                singular_vertex(base, errors, worst_cell).and_then(|at| origins.forest_vertices[at as usize])
        {
            let levels = (error / threshold).log2().ceil().min(MOST_SINGULAR_LEVELS) as u8;
            marks.push(Mark { leaf, levels, towards: Some(vertex) });
        }
    }
    marks
}

fn leaves(origins: &Origins, errors: &[f64]) -> Vec<Leaf> {
    let mut leaves: Vec<Leaf> = Vec::new();
    for (cell, (&leaf, &error)) in origins.leaf_of_cell.iter().zip(errors).enumerate() {
        match leaves.last_mut() {
            Some(last) if last.leaf == leaf => {
                last.error += error;
                last.worst_cell = if error > errors[last.worst_cell] { cell } else { last.worst_cell };
            }
            _ => leaves.push(Leaf { leaf, worst_cell: cell, error }),
        }
    }
    leaves
}

fn singular_vertex(base: &Discretization, errors: &[f64], cell: usize) -> Option<u32> {
    let Focus { by_density, concentration } = Focus::in_cell(base, errors, cell);
    by_density.first().copied().filter(|_| concentration > SINGULAR_CONCENTRATION[base.elements.dimension() - 2])
}

/// How the error of a smooth solution falls when a leaf is split.
struct ErrorModel {
    /// The fraction that remains in all its children.
    remaining: f64,
    children: f64,
}

impl ErrorModel {
    fn new(base: &Discretization) -> Self {
        let degree = base.elements.highest().order.degree() as i32;
        Self { remaining: 0.25f64.powi(degree), children: f64::from(1 << base.elements.dimension()) }
    }

    /// As many as bring each descendant's error under the threshold.
    fn levels(&self, mut error: f64, threshold: f64) -> u8 {
        let mut levels = 0;
        while error > threshold && levels < MOST_LEVELS {
            error *= self.remaining / self.children;
            levels += 1;
        }
        levels
    }

    /// The highest that leaves no more than `fraction` of the error.
    fn threshold(&self, leaves: &[Leaf], fraction: f64) -> f64 {
        let largest = leaves.iter().map(|leaf| leaf.error).fold(0.0, f64::max);
        // The offset keeps errors that differ by rounding from the largest in one class with it.
        let floor_of = |class: usize| largest * (-(class as f64 + 0.5) / CLASSES_PER_OCTAVE).exp2();
        let mut sums = [0.0; CLASS_COUNT];
        for leaf in leaves {
            let class = (CLASSES_PER_OCTAVE * (largest / leaf.error).log2()).round() as usize;
            sums[class.min(CLASS_COUNT - 1)] += leaf.error;
        }

        let wanted = fraction * sums.iter().sum::<f64>();
        let is_enough = |&last: &usize| {
            let levels = |class: usize| self.levels(floor_of(class).next_up(), floor_of(last));
            let remainder = |(class, sum): (usize, &f64)| sum * self.remaining.powi(levels(class).into());
            sums.iter().enumerate().map(remainder).sum::<f64>() <= wanted
        };
        floor_of((0..CLASS_COUNT).find(is_enough).unwrap_or(CLASS_COUNT))
    }
}
