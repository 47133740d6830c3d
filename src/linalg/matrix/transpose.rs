//! The transpose, built piece by piece without unrolling repeated rows.
//!
//! An entry of a repeated row is a run of entries down the transpose. Between the places where a run starts or ends,
//! the transpose's rows repeat too, with period and step exchanged.

use std::ops::Range;

use rayon::prelude::*;

use super::piece::{Segment, Strand};
use super::{Matrix, PIECE_ROWS, Repeat, RowWriter};

/// A stored row that has entries in some piece of the transpose.
#[derive(Clone, Copy)]
struct Source {
    piece: u32,
    segment: u32,
    phase: u32,
}

/// `count` entries of the transpose, in rows `repeat.period` and columns `repeat.step` apart.
struct Run<'a> {
    row: usize,
    col: usize,
    count: usize,
    values: Strand<'a>,
}

impl Matrix {
    pub fn transpose(&self) -> Matrix {
        let sources = self.sources();
        let usual = self.usual_repeat();
        let write = |range: Range<usize>, writer: &mut RowWriter| {
            let runs = self.runs(&sources[range.start / PIECE_ROWS], &range, usual);
            write_runs(&runs, range.len(), Repeat { period: usual.step, step: usual.period }, writer);
        };
        Matrix::build(self.block.cols, self.block.rows, write).with_copies(self.copies)
    }

    /// The way of repeating that the longest run of entries has.
    fn usual_repeat(&self) -> Repeat {
        let segments = self.block.pieces.iter().flat_map(|piece| {
            let has_entries =
                |segment: &&Segment| piece.starts[segment.stored().start] < piece.starts[segment.stored().end];
            piece.segments.iter().filter(|segment| segment.step > 0).filter(has_entries)
        });
        segments.max_by_key(|segment| segment.times).map_or(Repeat::DIAGONAL, Segment::repeat)
    }

    /// For each piece of the transpose, the stored rows that reach it.
    fn sources(&self) -> Vec<Vec<Source>> {
        let reached = self.block.pieces.par_iter().enumerate().map(|(index, piece)| {
            let (mut reached, mut targets) = (Vec::new(), Vec::new());
            for (number, segment) in piece.segments.iter().enumerate() {
                let reach = ((segment.times - 1) * segment.step) as usize;
                for (phase, stored) in segment.stored().enumerate() {
                    targets.clear();
                    for &col in piece.stored(stored).0 {
                        for target in col as usize / PIECE_ROWS..(col as usize + reach) / PIECE_ROWS + 1 {
                            if !targets.contains(&target) {
                                targets.push(target);
                            }
                        }
                    }
                    let source = Source { piece: index as u32, segment: number as u32, phase: phase as u32 };
                    reached.extend(targets.iter().map(|&target| (target as u32, source)));
                }
            }
            reached
        });
        let mut sources = vec![Vec::new(); self.block.cols.div_ceil(PIECE_ROWS)];
        for (target, source) in reached.collect::<Vec<_>>().into_iter().flatten() {
            sources[target as usize].push(source);
        }
        sources
    }

    /// The entries that fall in `range`, with rows counted from its start. Only `usual` repeats stay runs.
    fn runs(&self, sources: &[Source], range: &Range<usize>, usual: Repeat) -> Vec<Run<'_>> {
        let mut runs = Vec::new();
        for source in sources {
            let piece = &self.block.pieces[source.piece as usize];
            let segment = &piece.segments[source.segment as usize];
            let (Repeat { period, step }, times) = (segment.repeat(), segment.times as usize);
            let first = self.block.starts[source.piece as usize] + (segment.first_row + source.phase) as usize;
            for (col, values) in piece.row_in(segment, source.phase, 0).strands() {
                if times == 1 {
                    runs.extend(range.contains(&col).then(|| Run {
                        row: col - range.start,
                        col: first,
                        count: 1,
                        values,
                    }));
                    continue;
                }
                let times_before = |row: usize| match step {
                    0 => usize::from(col < row) * times,
                    _ => row.saturating_sub(col).div_ceil(step).min(times),
                };
                let within = times_before(range.start)..times_before(range.end);
                let run = |time, count| Run {
                    row: col + time * step - range.start,
                    col: first + time * period,
                    count,
                    values: values.skip(time),
                };
                if segment.repeat() == usual && !within.is_empty() {
                    runs.push(run(within.start, within.len()));
                } else {
                    runs.extend(within.map(|time| run(time, 1)));
                }
            }
        }
        runs
    }
}

fn write_runs(runs: &[Run], rows: usize, repeat: Repeat, writer: &mut RowWriter) {
    let mut changes = vec![false; rows + 1];
    changes[rows] = true;
    for run in runs {
        changes[run.row] = true;
        changes[run.row + (run.count - 1) * repeat.period + 1] = true;
    }
    // Each stretch between changes stores one period; `resume` leads from a repeated row to the next stored one.
    let (mut stretches, mut resume, mut start) = (Vec::new(), (0..rows).collect::<Vec<_>>(), 0);
    while start < rows {
        let length = 1 + changes[start + 1..].iter().take_while(|&&change| !change).count();
        let length = if length < repeat.period { length } else { length - length % repeat.period };
        resume[start + repeat.period.min(length)..start + length].fill(start + length);
        stretches.push(length);
        start += length;
    }
    // Visits each stored row of each run, with the run's number and the occurrence that falls there.
    fn for_stored(runs: &[Run], resume: &[usize], period: usize, mut visit: impl FnMut(usize, [u32; 2])) {
        for (number, run) in runs.iter().enumerate() {
            let mut time = 0;
            while time < run.count {
                let row = run.row + time * period;
                if resume[row] == row {
                    visit(row, [number as u32, time as u32]);
                    time += 1;
                } else {
                    time += (resume[row] - row).div_ceil(period);
                }
            }
        }
    }
    let mut starts = vec![0; rows + 2];
    for_stored(runs, &resume, repeat.period, |row, _| starts[row + 2] += 1);
    (2..rows + 2).for_each(|row| starts[row] += starts[row - 1]);
    let mut entries = vec![[0; 2]; starts[rows + 1]];
    for_stored(runs, &resume, repeat.period, |row, entry| {
        entries[starts[row + 1]] = entry;
        starts[row + 1] += 1;
    });
    let origin = writer.row();
    let entries_of = |stored: Range<usize>, later: usize| {
        entries[starts[stored.start]..starts[stored.end]].iter().map(move |&[run, time]| {
            let (run, time) = (&runs[run as usize], time as usize + later);
            (run.col + time * repeat.step, run.values.skip(time))
        })
    };
    for length in stretches {
        let (first, times) = (writer.row() - origin, length / repeat.period);
        if times < Repeat::WORTHWHILE {
            for offset in 0..length {
                let stored = first + offset % repeat.period;
                entries_of(stored..stored + 1, offset / repeat.period)
                    .for_each(|(col, values)| writer.push(col, values.at(0)));
                writer.end_row();
            }
            continue;
        }
        if entries_of(first..first + repeat.period, 0).any(|(_, values)| values.varies()) {
            writer.open_band(times);
        }
        writer.run(repeat, length, |row, writer| {
            let entries = entries_of(row - origin..row - origin + 1, 0);
            entries.for_each(|(col, values)| values.add_product(Strand::ONE, writer.entry_mut(col)));
        });
    }
}
