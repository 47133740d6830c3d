//! Matrix times vector, with whatever follows it done in the same pass over memory.

use std::cell::RefCell;
use std::ops::Range;

use super::kernels::{Upcoming, multiply_piece};
use super::piece::Piece;
use super::{Matrix, PIECE_ROWS};

/// Some consecutive rows during a sweep.
pub(crate) struct Chunk<'a> {
    pub rows: Range<usize>,
    /// These rows of A·x.
    pub products: &'a [f64],
    /// 1 / Σⱼ|aᵢⱼ| for these rows, zero where a row is empty. Only in [`Matrix::relax`].
    pub inverse_norms: &'a [f64],
}

/// What a sweep computes for its chunks.
#[derive(Clone, Copy)]
struct Job<'a> {
    x: Option<&'a [f64]>,
    norms: bool,
    /// A vector that `finish` will read, to be fetched while the products are computed. It may be empty.
    beside: &'a [f64],
}

/// The part of the output that belongs to each copy of the block.
type Outputs<'a> = [&'a mut [f64]; Matrix::MAX_COPIES];

thread_local! {
    static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Matrix {
    /// y ← A·x.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        self.sweep(x, y, |chunk, y| y.copy_from_slice(chunk.products));
    }

    /// A·x as a new vector.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; self.rows()];
        self.multiply(x, &mut y);
        y
    }

    /// y ← y + factor · A·x.
    pub fn multiply_add(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        self.sweep(x, y, |chunk, y| y.iter_mut().zip(chunk.products).for_each(|(y, product)| *y += factor * product));
    }

    /// r ← b − A·x.
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.run(Job { x: Some(x), norms: false, beside: b }, r, &|chunk, r| {
            r.iter_mut().zip(&b[chunk.rows]).zip(chunk.products).for_each(|((r, b), product)| *r = b - product);
            0.0
        });
    }

    /// Hands each chunk of A·x to `finish`, with its part of `out`.
    pub fn sweep(&self, x: &[f64], out: &mut [f64], finish: impl Fn(Chunk, &mut [f64]) + Sync) {
        self.sweep_and_sum(x, out, |chunk, out| {
            finish(chunk, out);
            0.0
        });
    }

    /// As [`Matrix::sweep`], adding up what `finish` returns. `out` may be empty.
    pub fn sweep_and_sum(&self, x: &[f64], out: &mut [f64], finish: impl Fn(Chunk, &mut [f64]) -> f64 + Sync) -> f64 {
        self.run(Job { x: Some(x), norms: false, beside: &[] }, out, &finish)
    }

    /// As [`Matrix::sweep`], with the rows' norms, for a step on A·x = b. Without an `x` the products are empty.
    pub fn relax(&self, x: Option<&[f64]>, b: &[f64], out: &mut [f64], finish: impl Fn(Chunk, &mut [f64]) + Sync) {
        self.run(Job { x, norms: true, beside: b }, out, &|chunk, out| {
            finish(chunk, out);
            0.0
        });
    }

    fn run(&self, job: Job, out: &mut [f64], finish: &(dyn Fn(Chunk, &mut [f64]) -> f64 + Sync)) -> f64 {
        debug_assert!(job.x.is_none_or(|x| x.len() == self.cols()) && (out.is_empty() || out.len() == self.rows()));
        let mut parts = out.chunks_mut(self.block.rows.max(1));
        self.run_pieces(
            job,
            0..self.block.pieces.len(),
            std::array::from_fn(|_| parts.next().unwrap_or_default()),
            finish,
        )
    }

    fn run_pieces(
        &self,
        job: Job,
        pieces: Range<usize>,
        out: Outputs,
        finish: &(dyn Fn(Chunk, &mut [f64]) -> f64 + Sync),
    ) -> f64 {
        let block = &*self.block;
        if pieces.len() > 1 {
            let middle = pieces.start + pieces.len() / 2;
            let cut = block.starts[middle] - block.starts[pieces.start];
            let [(a, x), (b, y), (c, z)] = out.map(|part| part.split_at_mut(cut.min(part.len())));
            let (left, right) = rayon::join(
                || self.run_pieces(job, pieces.start..middle, [a, b, c], finish),
                || self.run_pieces(job, middle..pieces.end, [x, y, z], finish),
            );
            return left + right;
        }
        let Some(piece) = block.pieces.get(pieces.start) else { return 0.0 };
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.resize((Matrix::MAX_COPIES + 2) * PIECE_ROWS, 0.0);
            let (norms, rest) = scratch.split_at_mut(PIECE_ROWS);
            let (spare, products) = rest.split_at_mut(PIECE_ROWS);
            let norms = &mut norms[..if job.norms { piece.rows() } else { 0 }];
            if job.norms {
                spread_norms(piece, norms);
            }
            let computed = job.x.map_or(0, |x| {
                let upcoming = std::array::from_fn(|copy| {
                    let beside = job.beside.get(copy * block.rows + block.starts[pieces.start]..).unwrap_or_default();
                    Upcoming::new([out[copy], beside])
                });
                match self.copies {
                    1 => multiply_piece::<1>(piece, x, products, spare, upcoming),
                    2 => multiply_piece::<2>(piece, x, products, spare, upcoming),
                    _ => multiply_piece::<3>(piece, x, products, spare, upcoming),
                }
                piece.rows()
            });
            let finish_copy = |(copy, out): (usize, &mut [f64])| {
                let first = copy * block.rows + block.starts[pieces.start];
                let products = &products[copy * PIECE_ROWS..][..computed];
                finish(Chunk { rows: first..first + piece.rows(), products, inverse_norms: norms }, out)
            };
            out.into_iter().take(self.copies).enumerate().map(finish_copy).sum()
        })
    }
}

fn spread_norms(piece: &Piece, out: &mut [f64]) {
    let mut rest = piece.inverse_norms();
    for segment in &piece.segments {
        let (out, own) = (&mut out[segment.rows()], rest.split_off(..segment.distinct_rows()).unwrap_or_default());
        match *own {
            [norm] => out.fill(norm),
            [even, odd] => out.as_chunks_mut().0.fill([even, odd]),
            _ => out.chunks_exact_mut(own.len()).for_each(|out| out.copy_from_slice(own)),
        }
    }
}
