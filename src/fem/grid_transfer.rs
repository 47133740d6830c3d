//! Coarser lattices under a grid of any cell counts, stretching and grading.
//!
//! Each level aims at cells twice as wide as the last and merges only those that are narrower. So a stretched cell is
//! coarsened across its thin direction first, the only one in which a point smoother leaves the error smooth.

use super::coarsening::NodeTransfer;
use crate::linalg::{Matrix, Repeat};

/// A merged cell may be this many times as wide as the level aims at. More makes smaller levels that smooth less well.
const SLACK: f64 = 2.3;

type Lattice = [Vec<f64>; 3];

/// Where a fine lattice line lies among the coarse ones.
#[derive(Clone, Copy)]
struct Between {
    below: usize,
    /// The weight of the coarse line above; zero on a coarse line.
    share: f64,
}

impl Between {
    fn weights(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        [(self.below, 1.0 - self.share), (self.below + 1, self.share)].into_iter().filter(|&(_, weight)| weight > 0.0)
    }
}

/// From the finest level down, until the thinnest direction has no cells left to merge.
pub(super) fn transfers(finest: &Lattice) -> Vec<NodeTransfer> {
    let widths = finest.iter().flat_map(|line| line.windows(2)).map(|pair| pair[1] - pair[0]);
    let (mut lattice, mut target, mut transfers) = (finest.clone(), widths.fold(f64::INFINITY, f64::min), Vec::new());
    loop {
        target *= 2.0;
        if lattice.iter().any(|line| (2..=3).contains(&line.len()) && line[1] - line[0] < 0.5 * SLACK * target) {
            return transfers;
        }
        // Scanning from alternate ends merges the cell that an odd count left over last time.
        let kept = lattice.each_ref().map(|line| kept_lines(line, SLACK * target, transfers.len() % 2 == 1));
        if kept.iter().map(Vec::len).product::<usize>() < lattice.iter().map(Vec::len).product() {
            transfers.push(transfer(&lattice, &kept));
            lattice = [0, 1, 2].map(|axis| kept[axis].iter().map(|&i| lattice[axis][i]).collect());
        }
    }
}

fn kept_lines(line: &[f64], widest: f64, backwards: bool) -> Vec<usize> {
    let index = |i: usize| if backwards { line.len() - 1 - i } else { i };
    let merges = |i: usize| i + 2 < line.len() && (line[index(i + 2)] - line[index(i)]).abs() <= widest;
    let positions = std::iter::successors(Some(0), |&i| (i + 1 < line.len()).then(|| i + 1 + usize::from(merges(i))));
    let mut kept: Vec<usize> = positions.map(index).collect();
    kept.sort_unstable();
    kept
}

fn transfer(fine: &Lattice, kept: &[Vec<usize>; 3]) -> NodeTransfer {
    let [x, y, z] = [0, 1, 2].map(|axis| places(&fine[axis], &kept[axis]));
    let (coarse_x, coarse_y) = (kept[0].len(), kept[1].len());
    let mut twins = Vec::with_capacity(kept.iter().map(Vec::len).product());
    for line in kept[2].iter().flat_map(|k| kept[1].iter().map(|j| x.len() * (j + y.len() * *k))) {
        twins.extend(kept[0].iter().map(|i| (line + i) as u32));
    }
    let repeats = [1, 2].map(|period| (Repeat { period, step: 1 }, run_lengths(&x, period)));
    let prolong = Matrix::build(x.len() * y.len() * z.len(), twins.len(), |range, writer| {
        while writer.row() < range.end {
            let (i, line) = (writer.row() % x.len(), writer.row() / x.len());
            let (repeat, lengths) = &repeats[usize::from(repeats[1].1[i] > repeats[0].1[i])];
            writer.run(*repeat, lengths[i].min(range.end - writer.row()), |row, writer| {
                for (k, in_z) in z[line / y.len()].weights() {
                    for (j, in_y) in y[line % y.len()].weights() {
                        for (i, in_x) in x[row % x.len()].weights() {
                            writer.push(i + coarse_x * (j + coarse_y * k), in_x * in_y * in_z);
                        }
                    }
                }
            });
        }
    });
    NodeTransfer { prolong, twins }
}

fn places(line: &[f64], kept: &[usize]) -> Vec<Between> {
    let place = |i: usize| {
        let below = kept.partition_point(|&coarse| coarse <= i) - 1;
        let share = if kept[below] == i { 0.0 } else { (line[i] - line[i - 1]) / (line[i + 1] - line[i - 1]) };
        // Rounded, so that evenly cut lines get exactly equal weights.
        Between { below, share: (share * 65536.0).round() / 65536.0 }
    };
    (0..line.len()).map(place).collect()
}

/// For each place, how many from there on repeat with this period.
fn run_lengths(places: &[Between], period: usize) -> Vec<usize> {
    let mut lengths = vec![0; places.len() + 1];
    for (i, here) in places.iter().enumerate().rev() {
        let repeats =
            places.get(i + period).is_some_and(|next| next.below == here.below + 1 && next.share == here.share);
        lengths[i] = if repeats { lengths[i + 1] + 1 } else { period.min(places.len() - i) };
    }
    lengths
}
