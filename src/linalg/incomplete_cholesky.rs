//! Approximations L D Lᵀ of a definite matrix: incomplete Cholesky factors and symmetric Gauss-Seidel.

use rayon::prelude::*;

use super::matrix::Matrix;
use super::operator::Operator;
use crate::{Error, Result, machine};

/// A pivot below this fraction of its diagonal entry has broken down.
const LEAST_PIVOT: f64 = 1e-10;
/// After a breakdown the diagonal grows by this fraction, and by twice as much after each further one.
const FIRST_SHIFT: f64 = 1e-3;
/// The last shift is over 500, which makes any reasonable definite matrix diagonally dominant.
const SHIFT_COUNT: u32 = 20;
/// The factor may take this fraction of the memory. The rest is for the system, the solver and the factor's growth.
const MEMORY_FRACTION: f64 = 0.25;

/// Which entries a factor keeps.
#[derive(Clone, Copy)]
pub(crate) enum Fill {
    /// The matrix's own, unchanged: symmetric Gauss-Seidel.
    Unchanged,
    /// Those where the matrix has one: IC(0).
    Pattern,
    /// Those of at least this fraction of √(aᵢᵢ aⱼⱼ) before they are divided by the pivot: ICT.
    Above(f64),
}

/// The factors of one block, applied to each of its copies.
pub(crate) struct IncompleteCholesky {
    /// Where each column of L starts in `entries`, and where the last one ends.
    column_starts: Vec<usize>,
    /// The entries below the unit diagonal, rows rising in each column.
    entries: Vec<FactorEntry>,
    /// The diagonal of D.
    pivots: Vec<f64>,
    /// The fraction by which the diagonal had to grow for the pivots to stay positive.
    pub shift: f64,
}

#[derive(Clone, Copy)]
struct FactorEntry {
    row: u32,
    value: f64,
}

/// An entry of a finished column of L, and its position in `entries`.
#[derive(Clone, Copy)]
struct ColumnCursor {
    column: usize,
    position: usize,
}

impl IncompleteCholesky {
    pub fn new(matrix: &Matrix, fill: Fill) -> Result<Self> {
        let block = matrix.with_copies(1);
        let positive_shifts = (0..SHIFT_COUNT).map(|doublings| FIRST_SHIFT * f64::from(1 << doublings));
        for shift in std::iter::once(0.0).chain(positive_shifts) {
            if let Some(factor) = Self::with_shift(&block, fill, shift)? {
                return Ok(factor);
            }
        }
        Err(Error::failure("the incomplete factorisation broke down at every shift: A is not positive definite")
            .cure("use method = \"direct\""))
    }

    /// Left-looking: column j is updated by the earlier columns that have an entry in row j. None after a breakdown.
    fn with_shift(block: &Matrix, fill: Fill, shift: f64) -> Result<Option<Self>> {
        let size = block.rows();
        let diagonal = block.diagonal();
        let most_entries = (MEMORY_FRACTION * machine::memory_limit()) as usize / size_of::<FactorEntry>();

        let mut factor = Self { column_starts: vec![0], entries: Vec::new(), pivots: Vec::with_capacity(size), shift };
        // For each row, the finished columns whose next unused entry lies in it.
        let mut cursors: Vec<Vec<ColumnCursor>> = vec![Vec::new(); size];
        let mut column = WorkColumn::new(size);
        for j in 0..size {
            column.load(block, j);
            let mut pivot = diagonal[j] * (1.0 + shift);
            for ColumnCursor { column: k, position } in std::mem::take(&mut cursors[j]) {
                let l_jk = factor.entries[position].value;
                let weight = l_jk * factor.pivots[k];
                pivot -= weight * l_jk;

                let below = &factor.entries[position + 1..factor.column_starts[k + 1]];
                column.subtract(weight, below, matches!(fill, Fill::Above(_)));
                if let Some(next) = below.first() {
                    cursors[next.row as usize].push(ColumnCursor { column: k, position: position + 1 });
                }
            }
            if pivot.is_nan() || pivot <= LEAST_PIVOT * diagonal[j] {
                return Ok(None);
            }

            if let Fill::Above(fraction) = fill {
                column.rows.retain(|&i| column.values[i].abs() >= fraction * diagonal[i].sqrt() * diagonal[j].sqrt());
            }
            column.rows.sort_unstable();
            // Gauss-Seidel's columns update no later ones.
            if let Some(&first) = column.rows.first()
                && !matches!(fill, Fill::Unchanged)
            {
                cursors[first].push(ColumnCursor { column: j, position: factor.entries.len() });
            }

            factor.push_column(&column, pivot);
            if factor.entries.len() > most_entries {
                let error = Error::failure("the incomplete factor does not fit in memory");
                return Err(error.cure("raise `drop_tolerance`"));
            }
        }
        Ok(Some(factor))
    }

    fn push_column(&mut self, column: &WorkColumn, pivot: f64) {
        let entries = column.rows.iter().map(|&i| FactorEntry { row: i as u32, value: column.values[i] / pivot });
        self.entries.extend(entries);
        self.column_starts.push(self.entries.len());
        self.pivots.push(pivot);
    }

    fn column(&self, j: usize) -> &[FactorEntry] {
        &self.entries[self.column_starts[j]..self.column_starts[j + 1]]
    }

    /// x ← L⁻ᵀ D⁻¹ L⁻¹ x.
    fn solve(&self, x: &mut [f64]) {
        for j in 0..x.len() {
            let x_j = x[j];
            for entry in self.column(j) {
                x[entry.row as usize] -= entry.value * x_j;
            }
        }
        for j in (0..x.len()).rev() {
            let known: f64 = self.column(j).iter().map(|entry| entry.value * x[entry.row as usize]).sum();
            x[j] = x[j] / self.pivots[j] - known;
        }
    }
}

impl Operator for IncompleteCholesky {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        x.par_chunks_mut(self.pivots.len().max(1)).for_each(|copy| self.solve(copy));
    }
}

/// The column being formed, below the diagonal and scattered into a dense vector.
struct WorkColumn {
    index: usize,
    /// The rows in which it has entries. Elsewhere `values` has leftovers.
    rows: Vec<usize>,
    values: Vec<f64>,
    /// For each row, the last column that had an entry there.
    last_column: Vec<usize>,
}

impl WorkColumn {
    fn new(size: usize) -> Self {
        Self { index: 0, rows: Vec::new(), values: vec![0.0; size], last_column: vec![usize::MAX; size] }
    }

    /// Starts afresh from column `j` of the symmetric `matrix`.
    fn load(&mut self, matrix: &Matrix, j: usize) {
        self.index = j;
        self.rows.clear();
        for (i, value) in matrix.row(j).entries().filter(|&(i, _)| i > j) {
            self.insert(i, value);
        }
    }

    #[inline]
    fn insert(&mut self, row: usize, value: f64) {
        self.rows.push(row);
        self.values[row] = value;
        self.last_column[row] = self.index;
    }

    /// Subtracts `weight` times `entries`. Those in new rows are lost unless it `may_fill`.
    #[inline]
    fn subtract(&mut self, weight: f64, entries: &[FactorEntry], may_fill: bool) {
        for entry in entries {
            let row = entry.row as usize;
            if may_fill && self.last_column[row] != self.index {
                self.insert(row, 0.0);
            }
            self.values[row] -= weight * entry.value;
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, dmatrix};
    use nalgebra_sparse::CsrMatrix;

    use super::*;

    fn factorise(a: &DMatrix<f64>, fill: Fill) -> IncompleteCholesky {
        IncompleteCholesky::new(&Matrix::from(&CsrMatrix::from(a)), fill).unwrap()
    }

    /// The 4 × 4 matrix whose inverse `factor` applies.
    fn approximation(mut factor: IncompleteCholesky) -> DMatrix<f64> {
        let identity = DMatrix::<f64>::identity(4, 4);
        let mut inverse = DMatrix::zeros(4, 4);
        for (unit, column) in identity.as_slice().chunks(4).zip(inverse.as_mut_slice().chunks_mut(4)) {
            factor.apply(unit, column);
        }
        inverse.try_inverse().unwrap()
    }

    #[test]
    fn each_fill_has_its_defining_property() {
        let a = dmatrix![4.0, -1.0, -2.0, 0.0; -1.0, 5.0, 0.0, -1.0; -2.0, 0.0, 6.0, -1.0; 0.0, -1.0, -1.0, 3.0];

        // With nothing dropped, the factors are exact.
        assert!((approximation(factorise(&a, Fill::Above(0.0))) - &a).amax() < 1e-13);

        // IC(0) is exact on the pattern of A, and only there.
        let error = approximation(factorise(&a, Fill::Pattern)) - &a;
        assert!(error.component_mul(&a).amax() < 1e-13);
        assert!(error.amax() > 0.1);

        let inverse_diagonal = DMatrix::from_diagonal(&a.diagonal().map(f64::recip));
        let gauss_seidel = a.lower_triangle() * inverse_diagonal * a.upper_triangle();
        assert!((approximation(factorise(&a, Fill::Unchanged)) - gauss_seidel).amax() < 1e-13);
    }

    #[test]
    fn kershaws_matrix_recovers_with_a_shift() {
        let a = dmatrix![3.0, -2.0, 0.0, 2.0; -2.0, 3.0, -2.0, 0.0; 0.0, -2.0, 3.0, -2.0; 2.0, 0.0, -2.0, 3.0];
        let factor = factorise(&a, Fill::Pattern);
        assert!(factor.shift > 0.0);
        assert!(approximation(factor).cholesky().is_some());
    }
}
