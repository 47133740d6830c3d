//! Free pressure levels: connected sets of y to which a constant may be added, and what they ask of g.

use super::largest;
use crate::input::show_number;
use crate::linalg::{Matrix, vector};
use crate::solver::SaddleSystem;
use crate::{Error, Result};

/// A row sum counts as zero at this share of the entries around it.
const CANCELLED: f64 = 1e-11;
/// An imbalance of this share of the right side is put down to the digits of the files, and removed.
const ROUNDED: f64 = 1e-7;

pub(super) fn find(system: &SaddleSystem) -> Vec<Vec<u32>> {
    // The equations must add up to nothing too, which is a separate matter where the matrix is not symmetric.
    let matrices = [system.b_transposed.clone(), system.c.clone(), system.b.transpose(), system.c.transpose()];
    let size = system.b.rows();
    let mut parents: Vec<usize> = (0..size).collect();
    for (first, row) in matrices.iter().flat_map(filled_rows) {
        for (col, _) in row {
            let (a, b) = (root(&mut parents, first), root(&mut parents, col));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut is_free = vec![true; size];
    for matrix in &matrices {
        let (mut sums, mut entries) = (vec![0.0; size], vec![0.0; size]);
        for (first, row) in filled_rows(matrix) {
            let set = root(&mut parents, first);
            sums[set] = largest(&[sums[set], row.clone().map(|(_, value)| value).sum()]);
            entries[set] = largest(&[entries[set], row.map(|(_, value)| value.abs()).sum()]);
        }
        (0..size).for_each(|set| is_free[set] &= sums[set] <= CANCELLED * entries[set]);
    }
    let mut sets = vec![Vec::new(); size];
    (0..size).for_each(|i| sets[root(&mut parents, i)].push(i as u32));
    sets.into_iter().zip(is_free).filter(|(set, is_free)| *is_free && !set.is_empty()).map(|(set, _)| set).collect()
}

/// Each row that has entries, after the column of one of them.
fn filled_rows(matrix: &Matrix) -> impl Iterator<Item = (usize, impl Iterator<Item = (usize, f64)> + Clone)> {
    (0..matrix.rows()).map(|row| matrix.row(row).entries()).filter_map(|row| Some((row.clone().next()?.0, row)))
}

fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

/// Makes g sum to zero over each free level, or refuses. `sizes` are those of the terms in each entry of the right
/// side, and `rows` the positions of y in the input.
pub(super) fn balance(system: &mut SaddleSystem, sizes: &[f64], rows: &[usize]) -> Result<()> {
    let (n, diagonal) = (system.a.rows(), system.a.diagonal());
    for set in &system.free_levels {
        let members = || set.iter().map(|&i| i as usize);
        let flow = |i: usize| system.b.row(i).entries().map(|(j, b)| b.abs() * sizes[j] / diagonal[j]).sum::<f64>();
        let sum: f64 = members().map(|i| system.load[n + i]).sum();
        if sum.abs() > ROUNDED * members().map(|i| sizes[n + i] + flow(i)).sum::<f64>() {
            let (count, first, sum) = (set.len(), rows[set[0] as usize] + 1, show_number(sum));
            return Err(Error::input(format!(
                "the system is singular and inconsistent, so it has no solution: {count} of the constraints, from row \
                 {first} of the whole matrix on, add up to zero on the left but to {sum} on the right"
            ))
            .cure("with a free pressure level, g must sum to zero: what flows in must flow out"));
        }
    }
    vector::remove_means(&mut system.load[n..], &system.free_levels);
    Ok(())
}
