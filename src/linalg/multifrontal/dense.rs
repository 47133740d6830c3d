//! The partial factorisation of one front, with threshold pivoting.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use multiversion::multiversion;

use super::scalar::Real;

/// A pivot below this fraction of its column is left to the parent, which has more rows to choose from.
const THRESHOLD: f64 = 1e-3;
/// A front leaves so many pivots at most, which keeps the factors near their predicted size.
const MOST_DELAYED: usize = 16;
/// The columns that are eliminated before the others are updated: by products of matrices, in two stages.
const PANEL_WIDTHS: [usize; 2] = [128, 16];
/// Columns that are transposed together, while they stay in the cache.
const TILE: usize = 64;
/// A product with more multiplications than this is halved for two threads.
const MOST_UNSHARED_OPERATIONS: usize = 1 << 27;

/// A square matrix by columns, whose first rows and columns are complete and so may be pivots.
pub(super) struct DenseFront<T> {
    pub values: Vec<T>,
    pub size: usize,
    pub candidates: usize,
    /// The candidate row and column that each pivot so far was swapped with.
    pub swaps: Vec<[u32; 2]>,
}

impl<T: Real> DenseFront<T> {
    pub fn zero(size: usize, candidates: usize) -> Self {
        Self { values: vec![T::default(); size * size], size, candidates, swaps: Vec::with_capacity(candidates) }
    }

    /// Leaves L in the first columns, and the Schur complement in the last block. Returns U, by rows.
    pub fn factorise(&mut self) -> Vec<T> {
        let Self { size, candidates, .. } = *self;
        let is_last = size == candidates;
        self.eliminate_panels(candidates, &PANEL_WIDTHS, if is_last { 0 } else { MOST_DELAYED });

        let pivots = self.swaps.len();
        let rest = size - pivots;
        let mut upper = vec![T::default(); pivots * size];
        for (tile, columns) in self.values.chunks(TILE * size.max(1)).enumerate() {
            for (pivot, row) in upper.chunks_exact_mut(size).enumerate() {
                for (value, column) in row[tile * TILE..].iter_mut().zip(columns.chunks_exact(size)) {
                    *value = column[pivot];
                }
            }
        }

        // The columns of the delayed candidates are up to date already.
        let (lower, border) = self.values.split_at_mut(candidates * size);
        substitute(lower, size, &mut upper, candidates, 0..pivots);
        subtract_product(
            MatMut::from_column_major_slice_mut(border, size, size - candidates).subrows_mut(pivots, rest),
            MatRef::from_column_major_slice(lower, size, candidates).submatrix(pivots, 0, rest, pivots),
            MatRef::from_row_major_slice(&upper, pivots, size).subcols(candidates, size - candidates),
        );
        upper
    }

    /// Eliminates the columns before `end`, all but `may_delay` at most, and updates no others.
    fn eliminate_panels(&mut self, end: usize, widths: &[usize], may_delay: usize) {
        let Some((width, narrower)) = widths.split_first() else {
            return eliminate_columns(self, end, may_delay);
        };
        let mut reached = self.swaps.len();
        while reached < end {
            let first = self.swaps.len();
            reached = end.min(reached + width);
            self.eliminate_panels(reached, narrower, if reached == end { may_delay } else { MOST_DELAYED });
            if reached < end {
                self.update(first..self.swaps.len(), reached..end);
            }
        }
    }

    /// Applies these pivots to those columns.
    fn update(&mut self, pivots: Range<usize>, columns: Range<usize>) {
        let whole = MatMut::from_column_major_slice_mut(&mut self.values, self.size, self.size);
        let (left, right) = whole.subrows_mut(pivots.start, self.size - pivots.start).split_at_col_mut(columns.start);
        let (triangle, below) = left.rb().subcols(pivots.start, pivots.len()).split_at_row(pivots.len());
        let (mut upper, rest) = right.subcols_mut(0, columns.len()).split_at_row_mut(pivots.len());
        solve_unit_lower_triangular_in_place(triangle, upper.rb_mut(), Par::Seq);
        subtract_product(rest, below, upper.rb());
    }

    /// The row of the best pivot in a column, and whether it is large enough.
    #[inline(always)]
    fn best_pivot(&self, column: usize) -> (usize, bool) {
        let values = &self.values[column * self.size..][..self.size];
        let mut best = (self.swaps.len(), T::default());
        for (row, value) in values[..self.candidates].iter().enumerate().skip(self.swaps.len()) {
            if value.magnitude() > best.1 {
                best = (row, value.magnitude());
            }
        }
        let bound = best.1 * T::round(THRESHOLD.recip());
        let is_dwarfed = values[self.candidates..].iter().fold(false, |any, value| any | (value.magnitude() > bound));
        (best.0, !is_dwarfed && best.1 > T::LEAST_PIVOT)
    }

    /// Makes that entry the next pivot, and updates the columns before `end`.
    #[inline(always)]
    fn eliminate(&mut self, row: usize, column: usize, end: usize) {
        let next = self.swaps.len();
        let size = self.size;
        self.swaps.push([row as u32, column as u32]);
        if row != next {
            self.values.chunks_exact_mut(size).for_each(|values| values.swap(next, row));
        }
        let (own, later) = self.values[next * size..end * size].split_at_mut(size);
        if column != next {
            own.swap_with_slice(&mut later[(column - next - 1) * size..][..size]);
        }

        if own[next].magnitude() < T::LEAST_PIVOT {
            own[next] = T::LEAST_PIVOT;
        }
        let inverse = own[next].inverse();
        let multipliers = &mut own[next + 1..];
        for value in multipliers.iter_mut() {
            *value = (*value * inverse).unless_negligible();
        }
        for values in later.chunks_exact_mut(size) {
            let factor = values[next];
            subtract_multiple(&mut values[next + 1..], factor, multipliers);
        }
    }
}

/// As [`DenseFront::eliminate_panels`], one column at a time.
#[multiversion(targets("x86_64+avx2"))]
fn eliminate_columns<T: Real>(front: &mut DenseFront<T>, end: usize, may_delay: usize) {
    while front.swaps.len() < end {
        let next = front.swaps.len();
        let mut chosen = None;
        for column in next..end {
            if let (row, true) = front.best_pivot(column) {
                chosen = Some((row, column));
                break;
            }
        }
        let (row, column) = match chosen {
            Some(pivot) => pivot,
            None if end - next <= may_delay => return,
            None => (front.best_pivot(next).0, next),
        };
        front.eliminate(row, column, end);
    }
}

/// Solves L X = `upper` in these `rows`, from the column `first` on. Rows and columns have `size` entries.
#[multiversion(targets("x86_64+avx2"))]
fn substitute<T: Real>(lower: &[T], size: usize, upper: &mut [T], first: usize, rows: Range<usize>) {
    if rows.len() <= PANEL_WIDTHS[1] {
        for pivot in rows.clone() {
            let (own, later) = upper[pivot * size..rows.end * size].split_at_mut(size);
            let own = &mut own[first..];
            for value in own.iter_mut() {
                *value = value.unless_negligible();
            }
            for (row, &factor) in later.chunks_exact_mut(size).zip(&lower[pivot * size + pivot + 1..]) {
                subtract_multiple(&mut row[first..], factor, own);
            }
        }
        return;
    }

    let half = rows.len() / 2;
    let middle = rows.start + half;
    substitute(lower, size, upper, first, rows.start..middle);
    let by_columns =
        MatMut::from_column_major_slice_mut(&mut upper[rows.start * size..rows.end * size], size, rows.len());
    let (solved, rest) = by_columns.subrows_mut(first, size - first).split_at_col_mut(half);
    let factors = MatRef::from_column_major_slice(&lower[rows.start * size..middle * size], size, half);
    subtract_product(rest, solved.rb(), factors.subrows(middle, rows.end - middle).transpose());
    substitute(lower, size, upper, first, middle..rows.end);
}

#[inline(always)]
fn subtract_multiple<T: Real>(values: &mut [T], factor: T, others: &[T]) {
    for (value, &other) in values.iter_mut().zip(others) {
        *value -= factor * other;
    }
}

/// The pieces depend on the sizes alone.
fn subtract_product<T: Real>(out: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    let (rows, cols) = out.shape();
    if rows * cols * left.ncols() <= MOST_UNSHARED_OPERATIONS {
        matmul(out, Accum::Add, left, right, T::round(-1.0), Par::Seq);
    } else if rows > cols {
        let (out, left) = (out.split_at_row_mut(rows / 2), left.split_at_row(rows / 2));
        rayon::join(|| subtract_product(out.0, left.0, right), || subtract_product(out.1, left.1, right));
    } else {
        let (out, right) = (out.split_at_col_mut(cols / 2), right.split_at_col(cols / 2));
        rayon::join(|| subtract_product(out.0, left, right.0), || subtract_product(out.1, left, right.1));
    }
}
