//! A whole chunk in the DIA format, in single precision.
//!
//! The rows at the ends of a grid's lines lie on the same diagonals as the rest, with zeros for the neighbours that
//! they lack. Taking them along leaves one long loop that reads its values in order.

use super::accumulator::Accumulator;
use super::chunk::Chunk;

/// Rows whose sums stay in registers together.
const LANES: usize = 32;
/// The most values that may be stored for each entry.
const MOST_FILL: f64 = 1.3;

#[derive(Clone, Debug)]
pub(super) struct Diagonals {
    rows: usize,
    /// The column of each diagonal in the chunk's first row. It may lie outside the matrix.
    first_columns: Vec<isize>,
    /// For each block of rows, then each diagonal.
    values: Vec<[f32; LANES]>,
}

impl Diagonals {
    /// None if the entries lie on too many diagonals.
    pub fn new(chunk: &Chunk) -> Option<Self> {
        let rows = chunk.rows();
        let most_diagonals = (MOST_FILL * chunk.entry_count() as f64 / rows as f64) as usize;
        // Counted from the row below the last, so that none is negative.
        let diagonal_of = |row: usize, column: u32| column + (rows - row) as u32;

        let mut diagonals = Accumulator::default();
        for run in &chunk.runs {
            for (row, stored) in run.rows().zip(run.stored_rows()) {
                for &column in &chunk.columns[chunk.entry_range(stored)] {
                    diagonals.position(diagonal_of(row, column));
                }
            }
            if diagonals.columns().len() > most_diagonals || (run.occurrences > 1 && (run.period, run.step) != (1, 1)) {
                return None;
            }
        }

        let count = diagonals.columns().len();
        let mut values = vec![[0.0; LANES]; rows.div_ceil(LANES) * count];
        for run in &chunk.runs {
            for (phase, first) in run.rows().take(run.period as usize).enumerate() {
                for (column, entry) in chunk.row_in_run(run, phase as u32, 0).recurring_entries() {
                    let diagonal = diagonals.position(diagonal_of(first, column as u32));
                    for row in first..first + run.occurrences as usize {
                        values[row / LANES * count + diagonal][row % LANES] = entry.at(row - first) as f32;
                    }
                }
            }
        }
        let first_columns = diagonals.columns().iter().map(|&diagonal| diagonal as isize - rows as isize).collect();
        Some(Self { rows, first_columns, values })
    }

    /// `out` must have room for whole blocks of rows.
    #[inline(always)]
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        let blocks = out.as_chunks_mut::<LANES>().0.iter_mut().take(self.rows.div_ceil(LANES));
        for (block, out) in blocks.enumerate() {
            let mut sums = [0.0; LANES];
            for (&column, values) in self.first_columns.iter().zip(&self.values[block * self.first_columns.len()..]) {
                let first = (block * LANES).wrapping_add_signed(column);
                let padded;
                let x: &[f64; LANES] = match x.get(first..).and_then(<[f64]>::first_chunk) {
                    Some(x) => x,
                    None => {
                        padded = with_zeros_outside(x, first);
                        &padded
                    }
                };
                for lane in 0..LANES {
                    sums[lane] += f64::from(values[lane]) * x[lane];
                }
            }
            *out = sums;
        }
    }
}

/// `first` may have wrapped around from below zero.
#[cold]
fn with_zeros_outside(x: &[f64], first: usize) -> [f64; LANES] {
    std::array::from_fn(|lane| x.get(first.wrapping_add(lane)).copied().unwrap_or(0.0))
}
