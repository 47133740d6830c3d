//! The product of two matrices, row by row (Gustavson's algorithm).
//!
//! A row of the product is a combination of rows of the right factor. Where the left row repeats, and all the right
//! rows that it combines repeat in step with it, the product has a run too, of which only one period is computed.

use super::plain_rows::{PlainRows, Selection};
use super::row::{MatrixRow, Repeat};
use super::storage::Matrix;
use super::writer::RowWriter;

/// How some consecutive rows of a product repeat.
struct ProductRun {
    repeat: Repeat,
    occurrences: usize,
    /// How many periods of the left factor make one of the product.
    left_periods: usize,
    is_band: bool,
}

impl ProductRun {
    const PLAIN_ROW: ProductRun =
        ProductRun { repeat: Repeat::DIAGONAL, occurrences: 1, left_periods: 1, is_band: false };
}

impl Matrix {
    /// self · right.
    pub fn product(&self, right: &Matrix) -> Matrix {
        debug_assert_eq!(self.cols(), right.rows());
        if self.copies() > 1 && self.copies() == right.copies() {
            return self.with_copies(1).product(&right.with_copies(1)).with_copies(self.copies());
        }

        let lookup = Lookup::new(self, right);
        Matrix::build(self.rows(), right.cols(), |range, writer| {
            while writer.row() < range.end {
                let first = writer.row();
                let first_row = self.row(first);
                // A step of 1 into a right factor of period 2 comes round only every second period.
                let run = [1, 2]
                    .into_iter()
                    .find_map(|left_periods| self.product_run(right, first, first_row, left_periods, range.end))
                    .unwrap_or(ProductRun::PLAIN_ROW);

                if run.is_band {
                    writer.open_band(run.occurrences);
                }
                writer.run(run.repeat, run.occurrences * run.repeat.period, |index, writer| {
                    let left_row = if index == first { first_row } else { self.row(index) };
                    if run.is_band {
                        write_band_row(left_row, right, run.left_periods, writer);
                    } else {
                        lookup.write_row(left_row, writer);
                    }
                });
            }
        })
    }

    /// self · middle · right, where most rows of `self` have a single entry. Unless `middle` has runs to keep, that
    /// takes one pass and no matrix in between.
    pub fn triple_product(&self, middle: Matrix, right: &Matrix) -> Matrix {
        let copies = middle.copies();
        if copies > 1 && self.copies() == copies && right.copies() == copies {
            return self
                .with_copies(1)
                .triple_product(middle.with_copies(1), &right.with_copies(1))
                .with_copies(copies);
        }
        if !middle.block.chunks.iter().all(|chunk| chunk.is_plain()) {
            let partial = middle.product(right);
            drop(middle);
            return self.product(&partial);
        }

        let lookup = Lookup::new(&middle, right);
        Matrix::from_rows(self.rows(), right.cols(), |row, writer| {
            let entries = self.row(row).entries();
            if let (1, Some((inner, 1.0))) = (entries.len(), entries.clone().next()) {
                return lookup.write_row(middle.row(inner), writer);
            }
            for (inner, factor) in entries {
                for (next, weight) in middle.row(inner).entries() {
                    for (col, value) in right.row(next).entries() {
                        writer.add(col, factor * weight * value);
                    }
                }
            }
        })
    }

    /// The product's run from the row `first` to `end` at most, if it has one whose period is `left_periods` of this
    /// matrix's.
    #[inline(always)]
    fn product_run(
        &self,
        right: &Matrix,
        first: usize,
        first_row: MatrixRow,
        left_periods: usize,
        end: usize,
    ) -> Option<ProductRun> {
        if first_row.remaining < Repeat::WORTHWHILE {
            return None;
        }
        let period = left_periods * first_row.repeat.period;
        // From one occurrence to the next, the rows of `right` that are combined lie this much further down.
        let inner_step = left_periods * first_row.repeat.step;
        let mut occurrences = first_row.remaining.min(end - first) / period;
        if occurrences < Repeat::WORTHWHILE || inner_step == 0 {
            return None;
        }

        let mut step = None;
        let mut is_band = first_row.varies();
        for (inner, _) in (first..first + period).flat_map(|index| self.row(index).entries()) {
            let right_row = right.row(inner);
            occurrences = occurrences.min((right_row.remaining - 1) / inner_step + 1);
            is_band |= right_row.varies();

            // All these rows must recur after `inner_step`, with their columns moved alike.
            let own_step = inner_step / right_row.repeat.period * right_row.repeat.step;
            let is_in_step = right_row.is_empty() || *step.get_or_insert(own_step) == own_step;
            if occurrences < Repeat::WORTHWHILE || !inner_step.is_multiple_of(right_row.repeat.period) || !is_in_step {
                return None;
            }
        }
        let repeat = Repeat { period, step: step.unwrap_or(period) };
        Some(ProductRun { repeat, occurrences, left_periods, is_band })
    }
}

/// The right factor, in the form in which its rows are found soonest for the work at hand.
enum Lookup<'a> {
    Runs(&'a Matrix),
    Plain(PlainRows),
    Selection(Selection),
}

impl<'a> Lookup<'a> {
    fn new(left: &Matrix, right: &'a Matrix) -> Self {
        // Each plain entry on the left looks a row up, so another form may have as many entries and still pay.
        let lookups = left.copies() * left.block.chunks.iter().map(|chunk| chunk.plain_entry_count()).sum::<usize>();
        let Some(rows) = PlainRows::new(right, lookups / 2) else { return Self::Runs(right) };
        match (lookups >= 2 * right.rows()).then(|| rows.as_selection()).flatten() {
            Some(selection) => Self::Selection(selection),
            None => Self::Plain(rows),
        }
    }

    /// Writes `left_row` times the right factor.
    #[inline(always)]
    fn write_row(&self, left_row: MatrixRow, writer: &mut RowWriter) {
        // A single row of the right factor has no column twice, so there is nothing to add up.
        let is_single = left_row.entries().len() == 1;
        match self {
            Self::Runs(right) => {
                for (inner, factor) in left_row.entries() {
                    for (col, value) in right.row(inner).entries() {
                        if is_single {
                            writer.push(col, factor * value);
                        } else {
                            writer.add(col, factor * value);
                        }
                    }
                }
            }
            Self::Plain(right) => {
                for (inner, factor) in left_row.entries() {
                    let (columns, values) = right.row(inner);
                    if is_single {
                        writer.push_row(factor, columns, values);
                    } else {
                        writer.add_row(0, columns, values.iter().map(|value| factor * value));
                    }
                }
            }
            Self::Selection(right) => {
                let selected = |(inner, factor): (usize, f64)| {
                    let (col, value) = right.of(inner);
                    (col, factor * value)
                };
                writer.push_all_but(Selection::DROPPED, left_row.entries().map(selected));
            }
        }
    }
}

/// Writes `left_row` · `right` for all occurrences of the open band at once.
#[inline(always)]
fn write_band_row(left_row: MatrixRow, right: &Matrix, left_periods: usize, writer: &mut RowWriter) {
    for (inner, factors) in left_row.recurring_entries() {
        let right_row = right.row(inner);
        let right_periods = left_periods * left_row.repeat.step / right_row.repeat.period;
        for (col, values) in right_row.recurring_entries() {
            factors.step_by(left_periods).add_product(values.step_by(right_periods), writer.entry_mut(col));
        }
    }
}
