//! The storage of a chunk: CSR arrays of the stored rows, and the runs that say where each of them occurs.

use std::ops::Range;
use std::sync::OnceLock;

use super::row::{MatrixRow, Repeat};

/// The most rows in a chunk. It is fixed, so that no digit depends on the number of threads.
pub(super) const CHUNK_ROWS: usize = 8192;

/// A search among more runs than this takes longer than the rest of finding a row.
const MOST_SEARCHED_RUNS: usize = 32;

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
    /// The run of each row, if there are too many to search.
    run_of_row: Vec<u16>,
    inverse_norms: OnceLock<Vec<f64>>,
}

/// A stored row. The value of entry k at the first occurrence is `values[k * stride]`.
pub(super) struct StoredRow<'a> {
    pub columns: &'a [u32],
    pub values: &'a [f64],
    pub stride: usize,
}

impl Chunk {
    /// Ordinary CSR.
    pub fn plain(row_starts: Vec<u32>, columns: Vec<u32>, values: Vec<f64>) -> Self {
        let period = row_starts.len() as u32 - 1;
        let runs = vec![RowRun { first_row: 0, first_stored: 0, period, step: 0, occurrences: 1, band: None }];
        Self { runs, row_starts, columns, values, ..Self::default() }
    }

    pub fn with_run_of_each_row(mut self) -> Self {
        if self.runs.len() > MOST_SEARCHED_RUNS {
            self.run_of_row.reserve_exact(self.rows());
            for (index, run) in self.runs.iter().enumerate() {
                self.run_of_row.resize(run.rows().end, index as u16);
            }
        }
        self
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.runs[..], [RowRun { occurrences: 1, .. }])
    }

    /// The entries of the rows that do not repeat.
    pub fn plain_entry_count(&self) -> usize {
        self.runs.iter().filter(|run| run.occurrences == 1).map(|run| self.stored_entry_count(run)).sum()
    }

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
        let Some(range) = self.band_range(run, stored) else { return row };
        StoredRow { columns: row.columns, values: &self.band_values[range], stride: run.occurrences as usize }
    }

    /// Where a stored row's diagonals lie in `band_values`, if `run` is a band.
    #[inline(always)]
    pub fn band_range(&self, run: &RowRun, stored: usize) -> Option<Range<usize>> {
        let occurrences = run.occurrences as usize;
        let earlier_entries = self.row_starts[stored] - self.row_starts[run.first_stored as usize];
        let start = run.band? as usize + earlier_entries as usize * occurrences;
        Some(start..start + self.entry_range(stored).len() * occurrences)
    }

    /// A row, counted from the start of the chunk, with `column_shift` added to its columns.
    #[inline(always)]
    pub fn row(&self, row: usize, column_shift: usize) -> MatrixRow<'_> {
        let run = match &self.runs[..] {
            [only] => only,
            runs if !self.run_of_row.is_empty() => &runs[usize::from(self.run_of_row[row])],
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
        let mut remaining = self.distinct_inverse_norms();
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
    pub fn distinct_inverse_norms(&self) -> &[f64] {
        self.inverse_norms.get_or_init(|| {
            let mut norms = Vec::with_capacity(self.runs.iter().map(RowRun::distinct_rows).sum());
            for run in &self.runs {
                self.append_norms(run, &mut norms);
            }
            norms.into_iter().map(|norm: f64| if norm > 0.0 { norm.recip() } else { 0.0 }).collect()
        })
    }

    fn append_norms(&self, run: &RowRun, norms: &mut Vec<f64>) {
        let first = norms.len();
        norms.resize(first + run.distinct_rows(), 0.0);
        for (phase, stored) in run.stored_rows().enumerate() {
            let StoredRow { values, stride, .. } = self.stored_row(run, stored);
            if run.band.is_none() {
                norms[first + phase] = values.iter().map(|value| value.abs()).sum();
                continue;
            }
            for diagonal in values.chunks(stride) {
                for (norms, value) in norms[first..].chunks_exact_mut(run.period as usize).zip(diagonal) {
                    norms[phase] += value.abs();
                }
            }
        }
    }
}
