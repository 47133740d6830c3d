//! Approximations L D Lᵀ of a definite matrix: incomplete Cholesky factors and symmetric Gauss-Seidel.

use rayon::prelude::*;

use super::{Matrix, Operator};
use crate::{Error, Result, machine};

/// A pivot below this share of its diagonal entry has broken down.
const LEAST_PIVOT: f64 = 1e-10;

/// Which entries a factor keeps.
#[derive(Clone, Copy)]
pub(crate) enum Fill {
    /// The matrix's own, unchanged: symmetric Gauss-Seidel.
    Unchanged,
    /// Those where the matrix has one: IC(0).
    Pattern,
    /// Those of at least this share of √(aᵢᵢ aⱼⱼ) before they are divided by the pivot.
    Above(f64),
}

/// The factors of one block, applied to each of its copies.
pub(crate) struct IncompleteCholesky {
    /// Where each column of L starts in `entries`, and where the last one ends.
    starts: Vec<usize>,
    /// Rows and values below the unit diagonal, rows rising.
    entries: Vec<(u32, f64)>,
    pivots: Vec<f64>,
    /// The share by which the diagonal had to grow for the pivots to stay positive.
    pub shift: f64,
}

impl IncompleteCholesky {
    pub fn new(matrix: &Matrix, fill: Fill) -> Result<Self> {
        let block = matrix.with_copies(1);
        let shifts = [0.0].into_iter().chain((0..20).map(|doublings| 1e-3 * f64::from(1 << doublings)));
        let mut attempts = shifts.filter_map(|shift| Self::with_shift(&block, fill, shift).transpose());
        attempts.next().unwrap_or_else(|| {
            Err(Error::failure("the incomplete factorisation broke down at every shift: A is not positive definite")
                .cure("use method = \"direct\""))
        })
    }

    /// Column by column, each updated by the earlier ones that reach its row. None after a breakdown.
    fn with_shift(block: &Matrix, fill: Fill, shift: f64) -> Result<Option<Self>> {
        let (size, diagonal) = (block.rows(), block.diagonal());
        let most_entries = (0.25 * machine::memory_limit()) as usize / size_of::<(u32, f64)>();
        let mut factor = Self { starts: vec![0], entries: Vec::new(), pivots: Vec::with_capacity(size), shift };
        // For each row, the columns whose next unused entry lies in it, and that entry's position.
        let mut waiting: Vec<Vec<(usize, usize)>> = vec![Vec::new(); size];
        let (mut column, mut seen_in, mut rows) = (vec![0.0; size], vec![usize::MAX; size], Vec::new());
        for j in 0..size {
            for (i, value) in block.row(j).entries().filter(|&(i, _)| i > j) {
                (column[i], seen_in[i]) = (value, j);
                rows.push(i);
            }
            let mut pivot = diagonal[j] * (1.0 + shift);
            for (k, position) in std::mem::take(&mut waiting[j]) {
                let (own, below) = (factor.entries[position].1, &factor.entries[position + 1..factor.starts[k + 1]]);
                let weight = own * factor.pivots[k];
                pivot -= weight * own;
                for (i, value) in below.iter().map(|&(i, value)| (i as usize, value)) {
                    if seen_in[i] != j && matches!(fill, Fill::Above(_)) {
                        (column[i], seen_in[i]) = (0.0, j);
                        rows.push(i);
                    }
                    column[i] -= weight * value;
                }
                below.first().inspect(|next| waiting[next.0 as usize].push((k, position + 1)));
            }
            if pivot.is_nan() || pivot <= LEAST_PIVOT * diagonal[j] {
                return Ok(None);
            }
            if let Fill::Above(share) = fill {
                rows.retain(|&i| column[i].abs() >= share * diagonal[i].sqrt() * diagonal[j].sqrt());
            }
            rows.sort_unstable();
            if let Some(&first) = rows.first().filter(|_| !matches!(fill, Fill::Unchanged)) {
                waiting[first].push((j, factor.entries.len()));
            }
            factor.entries.extend(rows.drain(..).map(|i| (i as u32, column[i] / pivot)));
            factor.starts.push(factor.entries.len());
            factor.pivots.push(pivot);
            if factor.entries.len() > most_entries {
                return Err(
                    Error::failure("the incomplete factor does not fit in memory").cure("raise `drop_tolerance`")
                );
            }
        }
        Ok(Some(factor))
    }

    fn solve(&self, x: &mut [f64]) {
        let column = |j: usize| &self.entries[self.starts[j]..self.starts[j + 1]];
        for j in 0..x.len() {
            let own = x[j];
            column(j).iter().for_each(|&(i, value)| x[i as usize] -= value * own);
        }
        for j in (0..x.len()).rev() {
            x[j] = x[j] / self.pivots[j] - column(j).iter().map(|&(i, value)| value * x[i as usize]).sum::<f64>();
        }
    }
}

impl Operator for IncompleteCholesky {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        x.par_chunks_mut(self.pivots.len().max(1)).for_each(|copy| self.solve(copy));
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector, dmatrix};
    use nalgebra_sparse::CsrMatrix;

    use super::*;

    /// The matrix that the factors stand for, and their shift.
    fn product(a: &DMatrix<f64>, fill: Fill) -> (DMatrix<f64>, f64) {
        let mut factor = IncompleteCholesky::new(&Matrix::from(&CsrMatrix::from(a)), fill).unwrap();
        let solve = |j| {
            let mut x = DVector::zeros(4);
            factor.apply(DVector::from_fn(4, |i, _| f64::from(i == j)).as_slice(), x.as_mut_slice());
            x
        };
        (DMatrix::from_columns(&(0..4).map(solve).collect::<Vec<_>>()).try_inverse().unwrap(), factor.shift)
    }

    #[test]
    fn each_fill_has_its_defining_property() {
        let a = dmatrix![4.0, -1.0, -2.0, 0.0; -1.0, 5.0, 0.0, -1.0; -2.0, 0.0, 6.0, -1.0; 0.0, -1.0, -1.0, 3.0];
        assert!((product(&a, Fill::Above(0.0)).0 - &a).amax() < 1e-13);
        let error = product(&a, Fill::Pattern).0 - &a;
        assert!(error.component_mul(&a).amax() < 1e-13 && error.amax() > 0.1);
        let sweeps = a.lower_triangle() * DMatrix::from_diagonal(&a.diagonal().map(f64::recip)) * a.upper_triangle();
        assert!((product(&a, Fill::Unchanged).0 - sweeps).amax() < 1e-13);
    }

    #[test]
    fn kershaws_matrix_recovers_with_a_shift() {
        let a = dmatrix![3.0, -2.0, 0.0, 2.0; -2.0, 3.0, -2.0, 0.0; 0.0, -2.0, 3.0, -2.0; 2.0, 0.0, -2.0, 3.0];
        let (approximation, shift) = product(&a, Fill::Pattern);
        assert!(shift > 0.0 && approximation.cholesky().is_some());
    }
}
