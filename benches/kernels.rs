//! The sparse kernels as a fraction of this machine's memory bandwidth: `cargo bench`.
//!
//! The kernels are private to the crate, so their source is compiled in here.

#[allow(dead_code, unused_imports, reason = "the benchmark uses a part of these modules")]
#[path = "../src/linalg"]
mod linalg {
    pub mod matrix;
    pub mod vector;
}

use std::time::Instant;

use linalg::matrix::{Matrix, Repeat};
use linalg::vector;

/// Points on each side of a square grid: enough that no vector fits in a cache.
const SIDE: usize = 2048;
const ROWS: usize = SIDE * SIDE;
/// The last row's stencil reaches two lines and two points further.
const COLUMNS: usize = ROWS + 2 * SIDE + 2;
const STENCIL_POINTS: usize = 9;
/// A residual reads x and b, and writes r.
const VECTOR_BYTES_PER_ROW: usize = 3 * size_of::<f64>();
const REPETITIONS: usize = 15;

/// The three kinds of run that a matrix is made of.
#[derive(Clone, Copy, Debug)]
enum Storage {
    Stencil,
    Bands,
    Rows,
}

impl Storage {
    /// A nine-point matrix on the grid.
    fn matrix(self) -> Matrix {
        let run_length = match self {
            Storage::Stencil | Storage::Bands => SIDE,
            Storage::Rows => 1,
        };
        Matrix::build(ROWS, COLUMNS, |range, writer| {
            while writer.row() < range.end {
                if matches!(self, Storage::Bands) {
                    writer.open_band(run_length);
                }
                writer.run(Repeat::DIAGONAL, run_length, |row, writer| {
                    for point in 0..STENCIL_POINTS {
                        let col = row + point / 3 * SIDE + point % 3;
                        writer.entry_mut(col).fill(1.0);
                    }
                });
            }
        })
    }

    /// What a product reads of the matrix.
    fn bytes_per_row(self) -> usize {
        let value = size_of::<f64>();
        let index = size_of::<u32>();
        match self {
            Storage::Stencil => 0,
            Storage::Bands => STENCIL_POINTS * value,
            Storage::Rows => STENCIL_POINTS * (value + index) + index,
        }
    }
}

fn best_seconds(mut work: impl FnMut()) -> f64 {
    let mut best = f64::INFINITY;
    for _ in 0..REPETITIONS {
        let clock = Instant::now();
        work();
        best = best.min(clock.elapsed().as_secs_f64());
    }
    best
}

/// r ← b − 3x, which moves the same vectors as a residual and has no matrix.
fn triad(b: &[f64], x: &[f64], r: &mut [f64]) {
    vector::update(r, |range, r| {
        for ((r, b), x) in r.iter_mut().zip(&b[range.clone()]).zip(&x[range]) {
            *r = b - 3.0 * x;
        }
    });
}

fn main() {
    let x = vec![1.0; COLUMNS];
    let b = vec![2.0; ROWS];
    let mut r = vec![0.0; ROWS];

    let bandwidth = (VECTOR_BYTES_PER_ROW * ROWS) as f64 / best_seconds(|| triad(&b, &x, &mut r));
    println!("r = b - 3x on {} threads: {:.1} GB/s", rayon::current_num_threads(), bandwidth / 1e9);

    for storage in [Storage::Stencil, Storage::Bands, Storage::Rows] {
        let matrix = storage.matrix();
        let seconds = best_seconds(|| matrix.residual(&b, &x, &mut r));
        let bytes = (VECTOR_BYTES_PER_ROW + storage.bytes_per_row()) * ROWS;
        let fraction = bytes as f64 / seconds / bandwidth;
        println!("r = b - Ax, {storage:?}: {:.1} ms, {:.0} % of that bandwidth", 1e3 * seconds, 100.0 * fraction);
    }
}
