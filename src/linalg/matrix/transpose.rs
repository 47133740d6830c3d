//! The transpose, built a chunk at a time without writing out the repeating rows.
//!
//! Follow one entry of a stored row through all its occurrences: it traces a slanted line, here called a *diagonal*.
//! In the transpose that is a diagonal too, with period and step exchanged. Between the rows where some diagonal
//! starts or ends, the rows of the transpose therefore form a run.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::chunk::{CHUNK_ROWS, Chunk, RowRun};
use super::row::{EntryValues, Repeat};
use super::storage::{DiagonalBlock, Matrix};
use super::writer::RowWriter;

impl Matrix {
    pub fn transpose(&self) -> Matrix {
        let block = &*self.block;
        let sources = sources_by_chunk(block);
        if block.chunks.iter().all(|chunk| chunk.is_plain()) {
            let chunk = |(index, sources): (usize, &Vec<SourceRow>)| {
                let first = index * CHUNK_ROWS;
                Arc::new(of_plain_rows(block, sources, first..block.cols.min(first + CHUNK_ROWS)))
            };
            let chunks = sources.par_iter().enumerate().map(chunk).collect();
            return Matrix::from_chunks(block.rows, chunks).with_copies(self.copies());
        }

        let main_repeat = main_repeat(block);
        let transposed_repeat = Repeat { period: main_repeat.step, step: main_repeat.period };

        let transpose = Matrix::build(block.cols, block.rows, |range, writer| {
            let diagonals = diagonals_in(block, &sources[range.start / CHUNK_ROWS], &range, main_repeat);
            TransposedChunk::new(&diagonals, range.len(), transposed_repeat).write(writer);
        });
        transpose.with_copies(self.copies())
    }
}

/// The rows `range` of the transpose of a block that has no runs to keep, by a counting sort.
fn of_plain_rows(block: &DiagonalBlock, sources: &[SourceRow], range: Range<usize>) -> Chunk {
    let entries = |source: &SourceRow| {
        let chunk = &block.chunks[source.chunk as usize];
        let entries = chunk.entry_range(source.phase as usize);
        let rows = chunk.columns[entries.clone()].iter().map(|&col| (col as usize).wrapping_sub(range.start));
        rows.zip(&chunk.values[entries]).filter(|&(row, _)| row < range.len())
    };

    // The counts stand two places late, so that filling moves the starts into their places.
    let mut row_starts = vec![0; range.len() + 2];
    for source in sources {
        for (row, _) in entries(source) {
            row_starts[row + 2] += 1;
        }
    }
    for row in 2..row_starts.len() {
        row_starts[row] += row_starts[row - 1];
    }

    let mut columns = vec![0; row_starts[range.len() + 1] as usize];
    let mut values = vec![0.0; columns.len()];
    for source in sources {
        let col = block.chunk_starts[source.chunk as usize] as u32 + source.phase;
        for (row, &value) in entries(source) {
            let position = row_starts[row + 1] as usize;
            columns[position] = col;
            values[position] = value;
            row_starts[row + 1] += 1;
        }
    }
    row_starts.pop();
    Chunk::plain(row_starts, columns, values)
}

/// How the longest run with entries repeats. Only runs that repeat in this way are kept in the transpose.
fn main_repeat(block: &DiagonalBlock) -> Repeat {
    let runs = block
        .chunks
        .iter()
        .flat_map(|chunk| chunk.runs.iter().filter(|run| run.step > 0 && chunk.stored_entry_count(run) > 0));
    runs.max_by_key(|run| run.occurrences).map_or(Repeat::DIAGONAL, RowRun::repeat)
}

/// A stored row of the matrix: the row `phase` of a run of a chunk.
#[derive(Clone, Copy)]
struct SourceRow {
    chunk: u32,
    run: u32,
    phase: u32,
}

/// For each chunk of the transpose, the stored rows that have entries in it.
fn sources_by_chunk(block: &DiagonalBlock) -> Vec<Vec<SourceRow>> {
    let target_count = block.cols.div_ceil(CHUNK_ROWS);
    let reached: Vec<_> =
        block.chunks.par_iter().enumerate().map(|(index, chunk)| reached_chunks(index, chunk, target_count)).collect();

    let mut sources = vec![Vec::new(); target_count];
    for (target, source) in reached.into_iter().flatten() {
        sources[target as usize].push(source);
    }
    sources
}

/// Each chunk of the transpose that a stored row of `chunk` has entries in, with that row.
fn reached_chunks(chunk_index: usize, chunk: &Chunk, target_count: usize) -> Vec<(u32, SourceRow)> {
    let mut reached = Vec::new();
    // For each chunk of the transpose, the last stored row that has reached it.
    let mut last_visitors = vec![usize::MAX; target_count];
    for (run_index, run) in chunk.runs.iter().enumerate() {
        let last_shift = ((run.occurrences - 1) * run.step) as usize;
        for (phase, stored) in run.stored_rows().enumerate() {
            let source = SourceRow { chunk: chunk_index as u32, run: run_index as u32, phase: phase as u32 };
            for &col in &chunk.columns[chunk.entry_range(stored)] {
                let first_target = col as usize / CHUNK_ROWS;
                let last_target = (col as usize + last_shift) / CHUNK_ROWS;
                for (target, visitor) in (first_target..).zip(&mut last_visitors[first_target..last_target + 1]) {
                    if std::mem::replace(visitor, stored) != stored {
                        reached.push((target as u32, source));
                    }
                }
            }
        }
    }
    reached
}

/// `length` entries of the transpose from (`row`, `col`) on, one period of rows and one step of columns apart.
struct Diagonal<'a> {
    /// Counted from the start of the chunk.
    row: usize,
    col: usize,
    length: usize,
    values: EntryValues<'a>,
}

/// The entries in the rows `range` of the transpose. Those outside runs of the `main_repeat` come one by one.
fn diagonals_in<'a>(
    block: &'a DiagonalBlock,
    sources: &[SourceRow],
    range: &Range<usize>,
    main_repeat: Repeat,
) -> Vec<Diagonal<'a>> {
    let mut diagonals = Vec::new();
    for source in sources {
        let chunk = &block.chunks[source.chunk as usize];
        let run = &chunk.runs[source.run as usize];
        let source_row = block.chunk_starts[source.chunk as usize] + (run.first_row + source.phase) as usize;
        let Repeat { period, step } = run.repeat();

        for (col, values) in chunk.row_in_run(run, source.phase, 0).recurring_entries() {
            if run.occurrences == 1 {
                if range.contains(&col) {
                    diagonals.push(Diagonal { row: col - range.start, col: source_row, length: 1, values });
                }
                continue;
            }

            let inside = occurrences_before(run, col, range.start)..occurrences_before(run, col, range.end);
            let diagonal_from = |occurrence: usize, length: usize| Diagonal {
                row: col + occurrence * step - range.start,
                col: source_row + occurrence * period,
                length,
                values: values.skip(occurrence),
            };
            if run.repeat() == main_repeat && !inside.is_empty() {
                diagonals.push(diagonal_from(inside.start, inside.len()));
            } else {
                diagonals.extend(inside.map(|occurrence| diagonal_from(occurrence, 1)));
            }
        }
    }
    diagonals
}

/// At how many occurrences of `run` the entry that starts in `col` lies left of the column `limit`.
#[inline]
fn occurrences_before(run: &RowRun, col: usize, limit: usize) -> usize {
    let occurrences = run.occurrences as usize;
    match run.step as usize {
        0 if col < limit => occurrences,
        0 => 0,
        step => limit.saturating_sub(col).div_ceil(step).min(occurrences),
    }
}

/// One entry of the transpose, as the entry `index` along a diagonal.
#[derive(Clone, Copy, Default)]
struct DiagonalEntry {
    diagonal: u32,
    index: u32,
}

/// One chunk of the transpose, cut into runs, with the entries of the stored rows sorted by row.
struct TransposedChunk<'a> {
    diagonals: &'a [Diagonal<'a>],
    repeat: Repeat,
    run_lengths: Vec<usize>,
    /// Where each row starts in `entries`. A row that is not stored has none.
    row_starts: Vec<usize>,
    entries: Vec<DiagonalEntry>,
}

impl<'a> TransposedChunk<'a> {
    fn new(diagonals: &'a [Diagonal<'a>], rows: usize, repeat: Repeat) -> Self {
        let run_lengths = run_lengths(diagonals, rows, repeat.period);
        let next_stored = next_stored_rows(&run_lengths, rows, repeat.period);

        // A counting sort. The counts stand two places late, so that filling moves the starts into their places.
        let mut row_starts = vec![0; rows + 2];
        visit_stored_entries(diagonals, &next_stored, repeat.period, |row, _| row_starts[row + 2] += 1);
        for row in 2..rows + 2 {
            row_starts[row] += row_starts[row - 1];
        }
        let mut entries = vec![DiagonalEntry::default(); row_starts[rows + 1]];
        visit_stored_entries(diagonals, &next_stored, repeat.period, |row, entry| {
            entries[row_starts[row + 1]] = entry;
            row_starts[row + 1] += 1;
        });
        Self { diagonals, repeat, run_lengths, row_starts, entries }
    }

    /// The columns and values of some stored rows, at a later `occurrence` of theirs.
    fn entries(&self, stored: Range<usize>, occurrence: usize) -> impl Iterator<Item = (usize, EntryValues<'a>)> {
        self.entries[self.row_starts[stored.start]..self.row_starts[stored.end]].iter().map(move |entry| {
            let diagonal = &self.diagonals[entry.diagonal as usize];
            let index = entry.index as usize + occurrence;
            (diagonal.col + index * self.repeat.step, diagonal.values.skip(index))
        })
    }

    fn write(&self, writer: &mut RowWriter) {
        let period = self.repeat.period;
        let chunk_start = writer.row();
        for &length in &self.run_lengths {
            let first = writer.row() - chunk_start;
            let occurrences = length / period;
            if occurrences < Repeat::WORTHWHILE {
                self.write_plain_rows(first, length, writer);
                continue;
            }

            if self.entries(first..first + period, 0).any(|(_, values)| values.varies()) {
                writer.open_band(occurrences);
            }
            writer.run(self.repeat, length, |row, writer| {
                let stored = row - chunk_start;
                for (col, values) in self.entries(stored..stored + 1, 0) {
                    values.add_product(EntryValues::ONE, writer.entry_mut(col));
                }
            });
        }
    }

    #[inline]
    fn write_plain_rows(&self, first: usize, length: usize, writer: &mut RowWriter) {
        for offset in 0..length {
            let stored = first + offset % self.repeat.period;
            for (col, values) in self.entries(stored..stored + 1, offset / self.repeat.period) {
                writer.push(col, values.at(0));
            }
            writer.end_row();
        }
    }
}

/// Cuts the rows wherever a diagonal starts or ends, and so that a run longer than a period has whole periods.
fn run_lengths(diagonals: &[Diagonal], rows: usize, period: usize) -> Vec<usize> {
    let mut is_cut = vec![false; rows + 1];
    is_cut[rows] = true;
    for diagonal in diagonals {
        let last_row = diagonal.row + (diagonal.length - 1) * period;
        is_cut[diagonal.row] = true;
        is_cut[last_row + 1] = true;
    }

    let mut lengths = Vec::new();
    let mut start = 0;
    while start < rows {
        let uncut = 1 + is_cut[start + 1..].iter().take_while(|&&is_cut| !is_cut).count();
        let length = if uncut < period { uncut } else { uncut - uncut % period };
        lengths.push(length);
        start += length;
    }
    lengths
}

/// For each row, the first stored row from there on. A run stores only its first period.
fn next_stored_rows(run_lengths: &[usize], rows: usize, period: usize) -> Vec<usize> {
    let mut next_stored: Vec<usize> = (0..rows).collect();
    let mut start = 0;
    for &length in run_lengths {
        let end = start + length;
        next_stored[start + period.min(length)..end].fill(end);
        start = end;
    }
    next_stored
}

/// Visits the entries of the diagonals that lie in stored rows, each with its row, and jumps over the rest.
fn visit_stored_entries(
    diagonals: &[Diagonal],
    next_stored: &[usize],
    period: usize,
    mut visit: impl FnMut(usize, DiagonalEntry),
) {
    for (number, diagonal) in diagonals.iter().enumerate() {
        let mut index = 0;
        while index < diagonal.length {
            let row = diagonal.row + index * period;
            if next_stored[row] == row {
                visit(row, DiagonalEntry { diagonal: number as u32, index: index as u32 });
                index += 1;
            } else {
                index += (next_stored[row] - row).div_ceil(period);
            }
        }
    }
}
