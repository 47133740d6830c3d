//! The sparse kernels as a share of this machine's memory bandwidth: `cargo bench`.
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

const SIDE: usize = 2048;
const ROWS: usize = SIDE * SIDE;
const COLUMNS: usize = ROWS + 2 * SIDE + 2;
const REPETITIONS: usize = 15;

#[derive(Clone, Copy, Debug)]
enum Storage {
    Stencil,
    Bands,
    Rows,
}

impl Storage {
    /// A nine-point matrix on a square grid.
    fn matrix(self) -> Matrix {
        Matrix::build(ROWS, COLUMNS, |range, writer| {
            while writer.row() < range.end {
                let length = if matches!(self, Storage::Rows) { 1 } else { SIDE };
                if matches!(self, Storage::Bands) {
                    writer.open_band(length);
                }
                writer.run(Repeat::DIAGONAL, length, |row, writer| {
                    (0..9).for_each(|entry| writer.entry_mut(row + entry / 3 * SIDE + entry % 3).fill(1.0));
                });
            }
        })
    }

    fn bytes_per_row(self) -> usize {
        match self {
            Storage::Stencil => 0,
            Storage::Bands => 9 * 8,
            Storage::Rows => 9 * 12 + 4,
        }
    }
}

fn best_seconds(mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let clock = Instant::now();
        work();
        clock.elapsed().as_secs_f64()
    };
    (0..REPETITIONS).map(once).fold(f64::INFINITY, f64::min)
}

fn main() {
    let (x, b, mut r) = (vec![1.0; COLUMNS], vec![2.0; ROWS], vec![0.0; ROWS]);
    let triad = best_seconds(|| {
        vector::update(&mut r, |range, r| {
            r.iter_mut().zip(&b[range.clone()]).zip(&x[range]).for_each(|((r, b), x)| *r = b - 3.0 * x);
        });
    });
    let bandwidth = (24 * ROWS) as f64 / triad;
    println!("r = b - 3x on {} threads: {:.1} GB/s", rayon::current_num_threads(), bandwidth / 1e9);
    for storage in [Storage::Stencil, Storage::Bands, Storage::Rows] {
        let matrix = storage.matrix();
        let seconds = best_seconds(|| matrix.residual(&b, &x, &mut r));
        let share = ((24 + storage.bytes_per_row()) * ROWS) as f64 / seconds / bandwidth;
        println!("r = b - Ax, {storage:?}: {:.1} ms, {:.0} % of that bandwidth", 1e3 * seconds, 100.0 * share);
    }
}
