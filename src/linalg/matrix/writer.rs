//! Writes the rows of one chunk, first to last.
//!
//! - A plain row is some calls of `push` or `add`, then `end_row`.
//! - A stencil is one period of such rows, then `repeat`. `run` does both.
//! - A band is `open_band`, then a stencil whose values are written through `entry_mut`.

use std::ops::Range;

use super::chunk::{Chunk, RowRun};
use super::row::Repeat;
use crate::linalg::vector;

/// A power of two that is ample for the rows of any element.
const INITIAL_TABLE_SIZE: usize = 512;
/// The table has at least this many slots for each entry of the open row, so that collisions are rare.
const SLOTS_PER_ENTRY: usize = 4;
/// Growing is rare and starts afresh, so it is done in large steps.
const TABLE_GROWTH: usize = 4;
/// 2⁶⁴ over the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The row being written is the *open* row. An entry's *position* is its index in the chunk's `columns`.
#[derive(Default)]
pub(crate) struct RowWriter {
    chunk: Chunk,
    /// The chunk's first row in the matrix.
    first_row: usize,
    /// A hash table from a column to one past its position. Positions before the open row count as vacant, so the
    /// table needs no clearing between rows.
    table: Vec<u32>,
    /// The position of the open row's first entry.
    row_start: usize,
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

        self.table.clear();
        self.table.resize(INITIAL_TABLE_SIZE, 0);
        self.first_row = first_row;
        self.row_start = 0;
        self.band = None;
    }

    /// A copy that is just large enough, while the writer keeps its buffers for the next chunk.
    pub(super) fn finish(&self) -> Chunk {
        self.chunk.clone()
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

    /// Adds to the open row's entry in `col`.
    #[inline(always)]
    pub fn add(&mut self, col: usize, value: f64) {
        let position = self.find_or_insert(col);
        self.chunk.values[position] += value;
    }

    /// The values of the open row's entry in `col`, zero at first: one for each occurrence in a band, else just one.
    pub fn entry_mut(&mut self, col: usize) -> &mut [f64] {
        let position = self.find_or_insert(col);
        let Some(band) = self.band else { return &mut self.chunk.values[position..=position] };

        let end_of_band = band.values_of(self.chunk.columns.len()).start;
        self.chunk.band_values.resize(end_of_band, 0.0);
        &mut self.chunk.band_values[band.values_of(position)]
    }

    /// The position of the open row's entry in `col`.
    #[inline(always)]
    fn find_or_insert(&mut self, col: usize) -> usize {
        let slot = self.slot(col as u32);
        let occupant = self.table[slot] as usize;
        if occupant > self.row_start {
            return occupant - 1;
        }
        self.push(col, 0.0);
        self.table[slot] = self.chunk.columns.len() as u32;
        if SLOTS_PER_ENTRY * (self.chunk.columns.len() - self.row_start) > self.table.len() {
            self.grow_table();
        }
        self.chunk.columns.len() - 1
    }

    /// The slot that has `col`, or else the vacant one where it belongs, by linear probing.
    #[inline]
    fn slot(&self, col: u32) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = (u64::from(col).wrapping_mul(HASH_MULTIPLIER) >> 32) as usize & mask;
        loop {
            let occupant = self.table[slot] as usize;
            if occupant <= self.row_start || self.chunk.columns[occupant - 1] == col {
                return slot;
            }
            slot = (slot + 1) & mask;
        }
    }

    #[cold]
    fn grow_table(&mut self) {
        self.table = vec![0; TABLE_GROWTH * self.table.len()];
        for position in self.open_positions() {
            let slot = self.slot(self.chunk.columns[position]);
            self.table[slot] = position as u32 + 1;
        }
    }

    fn open_positions(&self) -> Range<usize> {
        self.row_start..self.chunk.columns.len()
    }

    /// Drops the added entries of the open row that are at most `fraction` of its largest. Nothing may be added after.
    pub fn prune(&mut self, fraction: f64) {
        // An entry of a band is judged by the ℓ¹ norm of its values, kept in its unused place in `values`.
        if let Some(band) = self.band {
            for position in self.open_positions() {
                let values = &self.chunk.band_values[band.values_of(position)];
                self.chunk.values[position] = vector::sum_pairs(values, values, |value, _| value.abs());
            }
        }

        let values = &self.chunk.values[self.open_positions()];
        let threshold = fraction * values.iter().fold(0.0, |max: f64, value| max.max(value.abs()));
        if values.iter().all(|value| value.abs() > threshold) {
            return;
        }

        // The next row will reuse the freed positions, so the table must forget them. The latest go first, so that
        // each probe sequence is still whole when it is followed.
        for position in self.open_positions().rev() {
            let slot = self.slot(self.chunk.columns[position]);
            self.table[slot] = 0;
        }
        self.keep_above(threshold);
    }

    /// Closes up the open row over its entries of at most `threshold`. A NaN is kept, to be noticed.
    fn keep_above(&mut self, threshold: f64) {
        let positions = self.open_positions();
        let Chunk { columns, values, band_values, .. } = &mut self.chunk;
        let mut end = positions.start;
        for position in positions {
            columns[end] = columns[position];
            values[end] = values[position];
            if let Some(band) = self.band {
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
        self.row_start = self.chunk.columns.len();
        self.chunk.row_starts.push(self.row_start as u32);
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
        self.band = Some(OpenBand { start: self.chunk.band_values.len(), first_position: self.row_start, occurrences });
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
