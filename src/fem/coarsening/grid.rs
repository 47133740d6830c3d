//! Coarser lattices under a grid of any cell counts, aspect ratio and grading.
//!
//! Each level aims at cells twice as wide as the last and merges only those that are narrower. So a stretched cell is
//! coarsened across its thin direction first, the only one in which a point smoother leaves the error smooth.

use super::transfer::NodeTransfer;
use crate::linalg::{Matrix, Repeat};

/// A merged cell may be this many times as wide as the level aims at. More makes smaller levels that smooth less well.
const SLACK: f64 = 2.3;
/// Weights are rounded to this many steps, so that evenly cut axes get exactly equal ones and their rows repeat.
const WEIGHT_STEPS: f64 = 65536.0;

/// The coordinates along each axis.
type Lattice = [Vec<f64>; 3];

/// Where a fine coordinate lies among the coarse ones.
#[derive(Clone, Copy)]
struct Between {
    below: usize,
    /// The weight of the coarse coordinate above; zero on a coarse one.
    fraction: f64,
}

impl Between {
    fn weights(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let both = [(self.below, 1.0 - self.fraction), (self.below + 1, self.fraction)];
        both.into_iter().filter(|&(_, weight)| weight > 0.0)
    }
}

/// From the finest level down, until the thinnest direction has no cells left to merge.
pub(super) fn transfers(finest: &Lattice) -> Vec<NodeTransfer> {
    let widths = finest.iter().flat_map(|axis| axis.windows(2)).map(|pair| pair[1] - pair[0]);
    let mut target_width = widths.fold(f64::INFINITY, f64::min);
    let mut lattice = finest.clone();
    let mut transfers = Vec::new();
    loop {
        target_width *= 2.0;
        let widest = SLACK * target_width;
        let is_exhausted = |axis: &Vec<f64>| (2..=3).contains(&axis.len()) && axis[1] - axis[0] < 0.5 * widest;
        if lattice.iter().any(is_exhausted) {
            return transfers;
        }

        // Scanning from alternate ends merges the cell that an odd count left over last time.
        let backwards = transfers.len() % 2 == 1;
        let kept = lattice.each_ref().map(|axis| kept_coordinates(axis, widest, backwards));
        if kept.iter().zip(&lattice).any(|(kept, axis)| kept.len() < axis.len()) {
            transfers.push(transfer(&lattice, &kept));
            lattice = [0, 1, 2].map(|axis| kept[axis].iter().map(|&i| lattice[axis][i]).collect());
        }
    }
}

/// What remains of an axis once pairs of cells are merged into cells of at most `widest`.
fn kept_coordinates(axis: &[f64], widest: f64, backwards: bool) -> Vec<usize> {
    let index = |step: usize| if backwards { axis.len() - 1 - step } else { step };
    let mut kept = vec![index(0)];
    let mut step = 0;
    while step + 1 < axis.len() {
        let merges = step + 2 < axis.len() && (axis[index(step + 2)] - axis[index(step)]).abs() <= widest;
        step += if merges { 2 } else { 1 };
        kept.push(index(step));
    }
    kept.sort_unstable();
    kept
}

fn transfer(fine: &Lattice, kept: &[Vec<usize>; 3]) -> NodeTransfer {
    let [x, y, z] = [0, 1, 2].map(|axis| locate(&fine[axis], &kept[axis]));
    let [kept_x, kept_y, kept_z] = kept;

    let mut injection = Vec::with_capacity(kept_x.len() * kept_y.len() * kept_z.len());
    for k in kept_z {
        for j in kept_y {
            let first_of_line = x.len() * (j + y.len() * k);
            injection.extend(kept_x.iter().map(|i| (first_of_line + i) as u32));
        }
    }

    // Rows repeat one by one where x is not coarsened, and in pairs where it is.
    let single_runs = run_lengths(&x, 1);
    let paired_runs = run_lengths(&x, 2);
    let prolongation = Matrix::build(x.len() * y.len() * z.len(), injection.len(), |range, writer| {
        while writer.row() < range.end {
            let i = writer.row() % x.len();
            let line = writer.row() / x.len();
            let period = if paired_runs[i] > single_runs[i] { 2 } else { 1 };
            let length = paired_runs[i].max(single_runs[i]).min(range.end - writer.row());

            writer.run(Repeat { period, step: 1 }, length, |row, writer| {
                for (k, weight_z) in z[line / y.len()].weights() {
                    for (j, weight_y) in y[line % y.len()].weights() {
                        for (i, weight_x) in x[row % x.len()].weights() {
                            writer.push(i + kept_x.len() * (j + kept_y.len() * k), weight_x * weight_y * weight_z);
                        }
                    }
                }
            });
        }
    });
    NodeTransfer { prolongation, injection }
}

/// Places each coordinate of an axis among those that are `kept`.
fn locate(axis: &[f64], kept: &[usize]) -> Vec<Between> {
    let between = |i: usize| {
        let below = kept.partition_point(|&coarse| coarse <= i) - 1;
        let fraction = if kept[below] == i { 0.0 } else { (axis[i] - axis[i - 1]) / (axis[i + 1] - axis[i - 1]) };
        Between { below, fraction: (fraction * WEIGHT_STEPS).round() / WEIGHT_STEPS }
    };
    (0..axis.len()).map(between).collect()
}

/// For each coordinate, how many from there on repeat with this period.
fn run_lengths(axis: &[Between], period: usize) -> Vec<usize> {
    let mut lengths = vec![0; axis.len() + 1];
    for (i, here) in axis.iter().enumerate().rev() {
        let next = axis.get(i + period);
        let repeats = next.is_some_and(|next| next.below == here.below + 1 && next.fraction == here.fraction);
        lengths[i] = if repeats { lengths[i + 1] + 1 } else { period.min(axis.len() - i) };
    }
    lengths
}
