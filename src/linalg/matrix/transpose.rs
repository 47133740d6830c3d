//! The transpose, built piece by piece without unrolling repeated rows.
//!
//! An entry of a repeated row is a run of entries down the transpose. Between the places where a run starts or ends,
//! the transpose's rows repeat too, with period and step exchanged.

use std::ops::Range;

use rayon::prelude::*;

use super::piece::Segment;
use super::{Matrix, PIECE_ROWS, Repeat, RowWriter};

/// A stored row that has entries in some piece of the transpose.
#[derive(Clone, Copy)]
struct Source {
    piece: u32,
    segment: u32,
    phase: u32,
}

/// `count` entries of the transpose, in rows `repeat.period` and columns `repeat.step` apart.
struct Run {
    row: usize,
    col: usize,
    count: usize,
    value: f64,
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
    fn runs(&self, sources: &[Source], range: &Range<usize>, usual: Repeat) -> Vec<Run> {
        let mut runs = Vec::new();
        for source in sources {
            let piece = &self.block.pieces[source.piece as usize];
            let segment = &piece.segments[source.segment as usize];
            let (Repeat { period, step }, times) = (segment.repeat(), segment.times as usize);
            let first = self.block.starts[source.piece as usize] + (segment.first_row + source.phase) as usize;
            let (columns, values) = piece.stored((segment.first_stored + source.phase) as usize);
            for (&col, &value) in columns.iter().zip(values) {
                let col = col as usize;
                let times_before = |row: usize| match step {
                    0 => usize::from(col < row) * times,
                    _ => row.saturating_sub(col).div_ceil(step).min(times),
                };
                let within = times_before(range.start)..times_before(range.end);
                let run = |time, count| Run {
                    row: col + time * step - range.start,
                    col: first + time * period,
                    count,
                    value,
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
    let for_stored = |visit: &mut dyn FnMut(usize, usize, f64)| {
        for run in runs {
            let mut time = 0;
            while time < run.count {
                let row = run.row + time * repeat.period;
                if resume[row] == row {
                    visit(row, run.col + time * repeat.step, run.value);
                    time += 1;
                } else {
                    time += (resume[row] - row).div_ceil(repeat.period);
                }
            }
        }
    };
    let mut starts = vec![0; rows + 2];
    for_stored(&mut |row, _, _| starts[row + 2] += 1);
    (2..rows + 2).for_each(|row| starts[row] += starts[row - 1]);
    let mut entries = vec![(0, 0.0); starts[rows + 1]];
    for_stored(&mut |row, col, value| {
        entries[starts[row + 1]] = (col, value);
        starts[row + 1] += 1;
    });
    let first = writer.row();
    for length in stretches {
        writer.run(repeat, length, |row, writer| {
            entries[starts[row - first]..starts[row - first + 1]]
                .iter()
                .for_each(|&(col, value)| writer.push(col, value));
        });
    }
}
