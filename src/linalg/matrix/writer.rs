//! Writes the rows of one chunk, first to last.
//!
//! - A plain row is some calls of `push` or `add`, then `end_row`.
//! - A stencil is one period of such rows, then `repeat`. `run` does both.
//! - A band is `open_band`, then a stencil whose values are written through `entry_mut`.

use std::ops::Range;

use super::accumulator::Accumulator;
use super::chunk::{Chunk, RowRun};
use super::row::Repeat;
use crate::linalg::vector;

/// The row being written is the *open* row. An entry's *position* is its index in the chunk's `columns`.
#[derive(Default)]
pub(crate) struct RowWriter {
    chunk: Chunk,
    /// The chunk's first row in the matrix.
    first_row: usize,
    /// What `add` and `entry_mut` have given the open row. It joins the chunk when the row ends.
    sums: Accumulator,
    band: Option<OpenBand>,
}

#[derive(Clone, Copy)]
struct OpenBand {
    /// Where its values start in the chunk's `band_values`.
    start: usize,
    first_position: usize,
    occurrences: usize,
}

impl OpenBand {
    /// Where the values of the entry at `position` lie in the chunk's `band_values`.
    fn values_of(self, position: usize) -> Range<usize> {
        let start = self.start + (position - self.first_position) * self.occurrences;
        start..start + self.occurrences
    }
}

impl RowWriter {
    /// Begins a new chunk, in the buffers of the last one.
    pub(super) fn start_at(&mut self, first_row: usize) {
        self.chunk.runs.clear();
        self.chunk.columns.clear();
        self.chunk.values.clear();
        self.chunk.band_values.clear();
        self.chunk.row_starts.clear();
        self.chunk.row_starts.push(0);

        self.sums.clear();
        self.first_row = first_row;
        self.band = None;
    }

    /// A copy that is just large enough, while the writer keeps its buffers for the next chunk.
    pub(super) fn finish(&self) -> Chunk {
        self.chunk.clone().with_run_of_each_row()
    }

    /// The number of the open row.
    pub fn row(&self) -> usize {
        self.first_row + self.chunk.rows()
    }

    /// Appends an entry in a column that the open row does not have. A row uses either this or [`RowWriter::add`].
    #[inline]
    pub fn push(&mut self, col: usize, value: f64) {
        self.chunk.columns.push(col as u32);
        self.chunk.values.push(value);
    }

    /// As [`RowWriter::push`], for `factor` times a whole row.
    #[inline]
    pub(super) fn push_row(&mut self, factor: f64, columns: &[u32], values: &[f64]) {
        self.chunk.columns.extend_from_slice(columns);
        self.chunk.values.extend(values.iter().map(|value| factor * value));
    }

    /// As [`RowWriter::push`], for those of the `entries` whose column is not `dropped`. It takes no branch on that.
    #[inline(always)]
    pub fn push_all_but(&mut self, dropped: u32, entries: impl ExactSizeIterator<Item = (u32, f64)>) {
        let Chunk { columns, values, .. } = &mut self.chunk;
        let mut end = columns.len();
        columns.resize(end + entries.len(), 0);
        values.resize(end + entries.len(), 0.0);
        for (column, value) in entries {
            columns[end] = column;
            values[end] = value;
            end += usize::from(column != dropped);
        }
        columns.truncate(end);
        values.truncate(end);
    }

    /// Adds to the open row's entry in `col`.
    #[inline(always)]
    pub fn add(&mut self, col: usize, value: f64) {
        self.sums.add(col as u32, value);
    }

    /// Adds each of the `values` to the open row's entry in its one of the `columns`, moved on by `shift`.
    #[inline]
    pub fn add_row(&mut self, shift: usize, columns: &[u32], values: impl IntoIterator<Item = f64>) {
        self.sums.add_all(shift as u32, columns, values.into_iter());
    }

    /// The values of the open row's entry in `col`, zero at first: one for each occurrence in a band, else just one.
    pub fn entry_mut(&mut self, col: usize) -> &mut [f64] {
        let index = self.sums.position(col as u32);
        let Some(band) = self.band else { return &mut self.sums.sums_mut()[index..=index] };

        let row_start = self.chunk.columns.len();
        let end_of_band = band.values_of(row_start + self.sums.columns().len()).start;
        self.chunk.band_values.resize(end_of_band, 0.0);
        &mut self.chunk.band_values[band.values_of(row_start + index)]
    }

    /// Drops the added entries of the open row that are at most `fraction` of its largest. Nothing may be added after.
    pub fn prune(&mut self, fraction: f64) {
        let row_start = self.chunk.columns.len();
        // An entry of a band is judged by the ℓ¹ norm of its values, kept in its unused sum.
        if let Some(band) = self.band {
            for (index, sum) in self.sums.sums_mut().iter_mut().enumerate() {
                let values = &self.chunk.band_values[band.values_of(row_start + index)];
                *sum = vector::sum_pairs(values, values, |value, _| value.abs());
            }
        }

        let larger = |max: f64, sum: &f64| if sum.abs() > max { sum.abs() } else { max };
        let threshold = fraction * self.sums.sums().iter().fold(0.0, larger);
        let is_negligible = self.sums.sums().iter().fold(false, |any, sum| any | (sum.abs() <= threshold));
        self.append_sums();
        if is_negligible {
            self.keep_above(row_start, threshold);
        }
    }

    #[inline]
    fn append_sums(&mut self) {
        if !self.sums.columns().is_empty() {
            self.chunk.columns.extend_from_slice(self.sums.columns());
            self.chunk.values.extend_from_slice(self.sums.sums());
            self.sums.clear();
        }
    }

    /// Closes up the entries from `row_start` on over those of at most `threshold`. A NaN is kept, to be noticed.
    fn keep_above(&mut self, row_start: usize, threshold: f64) {
        let Chunk { columns, values, band_values, .. } = &mut self.chunk;
        let mut end = row_start;
        for position in row_start..columns.len() {
            columns[end] = columns[position];
            values[end] = values[position];
            if let Some(band) = self.band.filter(|_| end < position) {
                band_values.copy_within(band.values_of(position), band.values_of(end).start);
            }
            end += usize::from(values[position].abs() > threshold || values[position].is_nan());
        }

        columns.truncate(end);
        values.truncate(end);
        if let Some(band) = self.band {
            band_values.truncate(band.values_of(end).start);
        }
    }

    /// Closes the open row as a plain one, and opens the next.
    #[inline]
    pub fn end_row(&mut self) {
        let first_stored = self.stored_row_count() as u32;
        let first_row = self.chunk.rows() as u32;
        match self.chunk.runs.last_mut() {
            Some(plain) if plain.occurrences == 1 => plain.period += 1,
            _ => {
                self.chunk.runs.push(RowRun { first_row, first_stored, period: 1, step: 0, occurrences: 1, band: None })
            }
        }
        self.append_sums();
        self.chunk.row_starts.push(self.chunk.columns.len() as u32);
    }

    #[inline]
    fn stored_row_count(&self) -> usize {
        self.chunk.row_starts.len() - 1
    }

    /// Makes the last `repeat.period` rows occur so many times in all.
    pub fn repeat(&mut self, repeat: Repeat, occurrences: usize) {
        if occurrences < Repeat::WORTHWHILE {
            self.repeat_as_plain_rows(repeat, occurrences);
            return;
        }

        // Those rows are the end of a plain run, and leave it for a run of their own.
        let Some(mut plain) = self.chunk.runs.pop() else { return };
        plain.period -= repeat.period as u32;
        if plain.period > 0 {
            self.chunk.runs.push(plain);
        }
        self.chunk.runs.push(RowRun {
            first_row: plain.first_row + plain.period,
            first_stored: plain.first_stored + plain.period,
            period: repeat.period as u32,
            step: repeat.step as u32,
            occurrences: occurrences as u32,
            band: self.band.take().map(|band| band.start as u32),
        });
    }

    fn repeat_as_plain_rows(&mut self, repeat: Repeat, occurrences: usize) {
        for _ in repeat.period..occurrences * repeat.period {
            let original = self.stored_row_count() - repeat.period;
            for position in self.chunk.entry_range(original) {
                self.push(self.chunk.columns[position] as usize + repeat.step, self.chunk.values[position]);
            }
            self.end_row();
        }
    }

    /// Makes the rows from here to the next [`RowWriter::repeat`] a band. It must have that call's `occurrences`, and
    /// they must be at least [`Repeat::WORTHWHILE`].
    pub fn open_band(&mut self, occurrences: usize) {
        debug_assert!(occurrences >= Repeat::WORTHWHILE);
        self.band = Some(OpenBand {
            start: self.chunk.band_values.len(),
            first_position: self.chunk.columns.len(),
            occurrences,
        });
    }

    /// Writes a run from the open row on: as many whole periods as fit in `available` rows, or else all of those rows.
    /// There must be at least one. `write` gives the entries of a row, and is asked only for the first period.
    pub fn run(&mut self, repeat: Repeat, available: usize, mut write: impl FnMut(usize, &mut RowWriter)) {
        for _ in 0..repeat.period.min(available) {
            write(self.row(), self);
            self.end_row();
        }
        if available >= 2 * repeat.period {
            self.repeat(repeat, available / repeat.period);
        }
    }
}
