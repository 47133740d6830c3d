//! The multigrid levels of a matrix without the rows and columns of its active unknowns.

use crate::linalg::Matrix;
use crate::linalg::multigrid::{Hierarchy, Transfer};

pub(super) struct TruncatedLevels {
    pub levels: Hierarchy,
    /// The unknowns that they keep.
    is_free: Vec<bool>,
}

impl TruncatedLevels {
    pub fn new(a: &Matrix, transfers: &[Transfer], is_free: &[bool]) -> Self {
        let mask = Matrix::from_diagonal(is_free.len(), |i| f64::from(is_free[i]));
        let levels = Hierarchy::with_transfers(&mask.product(a).product(&mask), transfers);
        Self { levels, is_free: is_free.to_vec() }
    }

    /// The levels with every unknown free.
    pub fn whole(levels: Hierarchy) -> Self {
        Self { is_free: vec![true; levels.matrices[0].rows()], levels }
    }

    /// Changes to another free set. Only the rows near an unknown that has changed sides are computed anew.
    pub fn update(&mut self, a: &Matrix, is_free: &[bool]) {
        let switched: Vec<bool> = is_free.iter().zip(&self.is_free).map(|(new, old)| new != old).collect();
        self.is_free.copy_from_slice(is_free);

        let mut is_stale = columns_of(a, &switched);
        is_stale.iter_mut().zip(switched).for_each(|(is_stale, switched)| *is_stale |= switched);
        let Hierarchy { matrices, transfers, .. } = &mut self.levels;
        matrices[0] = matrices[0].with_rows_replaced(&is_stale, |row, writer| {
            if is_free[row] {
                a.row(row).entries().filter(|&(col, _)| is_free[col]).for_each(|(col, value)| writer.push(col, value));
            }
        });

        for (level, Transfer { prolong, restrict, .. }) in transfers.iter().enumerate() {
            is_stale = columns_of(prolong, &is_stale);
            let fine = &matrices[level];
            matrices[level + 1] = matrices[level + 1].with_rows_replaced(&is_stale, |row, writer| {
                for (i, weight) in restrict.row(row).entries() {
                    for (j, value) in fine.row(i).entries() {
                        prolong.row(j).entries().for_each(|(col, share)| writer.add(col, weight * value * share));
                    }
                }
            });
        }
    }
}

/// Whether each column has an entry in one of the `chosen` rows.
fn columns_of(matrix: &Matrix, chosen: &[bool]) -> Vec<bool> {
    let mut has_entry = vec![false; matrix.cols()];
    for row in (0..chosen.len()).filter(|&row| chosen[row]) {
        matrix.row(row).entries().for_each(|(col, _)| has_entry[col] = true);
    }
    has_entry
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::multigrid::Coarsening;

    #[test]
    fn updated_levels_equal_those_that_are_computed_afresh() {
        // More rows than a chunk has, so that some chunks are shared.
        let (width, size) = (40, 20_000);
        let a = Matrix::from_rows(size, size, |i, writer| {
            writer.push(i, 4.0);
            let neighbours = [i.wrapping_sub(width), i.wrapping_sub(1), i + 1, i + width];
            neighbours.into_iter().filter(|&j| j < size).for_each(|j| writer.push(j, -1.0));
        });
        let whole = Hierarchy::new(&a, &Coarsening::default(), 30);
        let mut truncated = TruncatedLevels::whole(whole.clone());

        let mut random = fastrand::Rng::with_seed(3);
        let mut is_free = vec![true; size];
        for count in [5000, 1, 300, 12_000, 2] {
            let first = random.usize(..size - count);
            is_free[first..first + count].iter_mut().for_each(|is_free| *is_free ^= count < 3 || random.bool());
            truncated.update(&a, &is_free);

            let fresh = TruncatedLevels::new(&a, &whole.transfers, &is_free);
            for (updated, fresh) in truncated.levels.matrices.iter().zip(&fresh.levels.matrices) {
                let x: Vec<f64> = (0..fresh.cols()).map(|_| random.f64()).collect();
                assert!(updated.times(&x).iter().zip(fresh.times(&x)).all(|(a, b)| (a - b).abs() < 1e-10));
            }
        }
    }
}
