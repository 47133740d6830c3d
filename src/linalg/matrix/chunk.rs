//! The storage of a chunk: CSR arrays of the stored rows, and the runs that say where each of them occurs.

use std::ops::Range;
use std::sync::OnceLock;

use super::row::{MatrixRow, Repeat};

/// The most rows in a chunk. It is fixed, so that no digit depends on the number of threads.
pub(super) const CHUNK_ROWS: usize = 8192;

/// Consecutive rows of a chunk: `period` stored rows, repeated. Plain rows form a run that occurs once.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowRun {
    /// Counted from the start of the chunk.
    pub first_row: u32,
    /// The first of its stored rows in the chunk's CSR arrays.
    pub first_stored: u32,
    pub period: u32,
    pub step: u32,
    pub occurrences: u32,
    /// For a band, where its values start in [`Chunk::band_values`].
    pub band: Option<u32>,
}

impl RowRun {
    pub fn rows(&self) -> Range<usize> {
        self.first_row as usize..(self.first_row + self.period * self.occurrences) as usize
    }

    pub fn stored_rows(&self) -> Range<usize> {
        self.first_stored as usize..(self.first_stored + self.period) as usize
    }

    /// How many of its rows have values of their own.
    pub fn distinct_rows(&self) -> usize {
        if self.band.is_some() { self.rows().len() } else { self.period as usize }
    }

    pub fn repeat(&self) -> Repeat {
        Repeat { period: self.period as usize, step: self.step as usize }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Chunk {
    pub runs: Vec<RowRun>,
    /// Where each stored row starts in `columns` and `values`, and where the last one ends.
    pub row_starts: Vec<u32>,
    pub columns: Vec<u32>,
    /// The entries of a band have a place here too, which is not read.
    pub values: Vec<f64>,
    /// For each stored entry of each band, its value at every occurrence.
    pub band_values: Vec<f64>,
    inverse_norms: OnceLock<Vec<f64>>,
}

/// A stored row. The value of entry k at the first occurrence is `values[k * stride]`.
pub(super) struct StoredRow<'a> {
    pub columns: &'a [u32],
    pub values: &'a [f64],
    pub stride: usize,
}

impl Chunk {
    pub fn rows(&self) -> usize {
        self.runs.last().map_or(0, |last| last.rows().end)
    }

    /// The entries in one period of `run`.
    pub fn stored_entry_count(&self, run: &RowRun) -> usize {
        let stored = run.stored_rows();
        (self.row_starts[stored.end] - self.row_starts[stored.start]) as usize
    }

    /// The entries of all its rows, stored or not.
    pub fn entry_count(&self) -> usize {
        self.runs.iter().map(|run| self.stored_entry_count(run) * run.occurrences as usize).sum()
    }

    /// Where a stored row lies in `columns` and `values`.
    #[inline(always)]
    pub fn entry_range(&self, stored: usize) -> Range<usize> {
        self.row_starts[stored] as usize..self.row_starts[stored + 1] as usize
    }

    #[inline(always)]
    fn csr_row(&self, stored: usize) -> StoredRow<'_> {
        let entries = self.entry_range(stored);
        StoredRow { columns: &self.columns[entries.clone()], values: &self.values[entries], stride: 1 }
    }

    /// One of the stored rows of `run`.
    #[inline(always)]
    pub fn stored_row(&self, run: &RowRun, stored: usize) -> StoredRow<'_> {
        let row = self.csr_row(stored);
        let Some(band) = run.band else { return row };

        let occurrences = run.occurrences as usize;
        let earlier_entries = self.row_starts[stored] - self.row_starts[run.first_stored as usize];
        let start = band as usize + earlier_entries as usize * occurrences;
        let values = &self.band_values[start..][..row.columns.len() * occurrences];
        StoredRow { columns: row.columns, values, stride: occurrences }
    }

    /// A row, counted from the start of the chunk, with `column_shift` added to its columns.
    #[inline(always)]
    pub fn row(&self, row: usize, column_shift: usize) -> MatrixRow<'_> {
        let run = match &self.runs[..] {
            [only] => only,
            runs => &runs[runs.partition_point(|run| run.first_row as usize <= row) - 1],
        };
        self.row_in_run(run, row as u32 - run.first_row, column_shift)
    }

    /// As [`Chunk::row`], for the row `offset` of `run`.
    #[inline(always)]
    pub fn row_in_run(&self, run: &RowRun, offset: u32, column_shift: usize) -> MatrixRow<'_> {
        if run.occurrences == 1 {
            let StoredRow { columns, values, stride } = self.csr_row((run.first_stored + offset) as usize);
            return MatrixRow { columns, column_shift, values, stride, repeat: Repeat::DIAGONAL, remaining: 1 };
        }

        // The usual period of 1 needs no division.
        let (occurrence, phase) =
            if run.period == 1 { (offset, 0) } else { (offset / run.period, offset % run.period) };
        let StoredRow { columns, values, stride } = self.stored_row(run, (run.first_stored + phase) as usize);
        MatrixRow {
            columns,
            column_shift: column_shift + (occurrence * run.step) as usize,
            values: if stride > 1 { values.get(occurrence as usize..).unwrap_or_default() } else { values },
            stride,
            repeat: run.repeat(),
            remaining: run.rows().len() - offset as usize,
        }
    }

    /// Writes 1 / Σⱼ|aᵢⱼ| for each row i, or zero for an empty one.
    pub fn write_inverse_norms(&self, out: &mut [f64]) {
        let mut remaining = self.inverse_norms.get_or_init(|| self.distinct_inverse_norms()).as_slice();
        for run in &self.runs {
            let out = &mut out[run.rows()];
            let distinct = remaining.split_off(..run.distinct_rows()).unwrap_or_default();
            match *distinct {
                [norm] => out.fill(norm),
                [even, odd] => out.as_chunks_mut().0.fill([even, odd]),
                _ => {
                    for period in out.chunks_exact_mut(distinct.len()) {
                        period.copy_from_slice(distinct);
                    }
                }
            }
        }
    }

    /// The inverse norms of the rows that have values of their own.
    fn distinct_inverse_norms(&self) -> Vec<f64> {
        let mut inverses = Vec::with_capacity(self.runs.iter().map(RowRun::distinct_rows).sum());
        for run in &self.runs {
            for offset in 0..run.distinct_rows() as u32 {
                let norm: f64 = self.row_in_run(run, offset, 0).entries().map(|(_, value)| value.abs()).sum();
                inverses.push(if norm > 0.0 { norm.recip() } else { 0.0 });
            }
        }
        inverses
    }
}
