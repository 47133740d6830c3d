//! Matrix times vector, with whatever follows it done in the same pass over memory.

use std::cell::RefCell;
use std::ops::Range;

use multiversion::multiversion;

use super::piece::{Piece, Segment};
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
        self.sweep(x, r, |chunk, r| {
            r.iter_mut().zip(&b[chunk.rows]).zip(chunk.products).for_each(|((r, b), product)| *r = b - product);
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
        self.run(Job { x: Some(x), norms: false }, out, &finish)
    }

    /// As [`Matrix::sweep`], with the rows' norms. Without an `x` the products are empty.
    pub fn relax(&self, x: Option<&[f64]>, out: &mut [f64], finish: impl Fn(Chunk, &mut [f64]) + Sync) {
        self.run(Job { x, norms: true }, out, &|chunk, out| {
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
                match self.copies {
                    1 => multiply_piece::<1>(piece, x, products, spare),
                    2 => multiply_piece::<2>(piece, x, products, spare),
                    _ => multiply_piece::<3>(piece, x, products, spare),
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
    for segment in &piece.segments {
        let out = &mut out[segment.rows()];
        match piece.inverse_norms()[segment.stored()] {
            [norm] => out.fill(norm),
            [even, odd] => out.as_chunks_mut().0.fill([even, odd]),
            ref norms => out.chunks_exact_mut(norms.len()).for_each(|out| out.copy_from_slice(norms)),
        }
    }
}

/// The piece's products with each of the `COPIES` parts of `x`, [`PIECE_ROWS`] apart in `out`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn multiply_piece<const COPIES: usize>(piece: &Piece, x: &[f64], out: &mut [f64], spare: &mut [f64]) {
    let cols = x.len() / COPIES;
    let parts: [&[f64]; COPIES] = std::array::from_fn(|copy| &x[copy * cols..][..cols]);
    for segment in &piece.segments {
        if segment.times > 1 {
            for (x, out) in parts.iter().zip(out.chunks_mut(PIECE_ROWS)) {
                multiply_repeats(piece, segment, x, &mut out[segment.rows()], spare);
            }
            continue;
        }
        for (row, stored) in segment.rows().zip(segment.stored()) {
            let (columns, values) = piece.stored(stored);
            let mut sums = [0.0; COPIES];
            for (&col, value) in columns.iter().zip(values) {
                (0..COPIES).for_each(|copy| sums[copy] += value * parts[copy][col as usize]);
            }
            (0..COPIES).for_each(|copy| out[copy * PIECE_ROWS + row] = sums[copy]);
        }
    }
}

#[inline(always)]
fn multiply_repeats(piece: &Piece, segment: &Segment, x: &[f64], out: &mut [f64], spare: &mut [f64]) {
    let (period, step, times) = (segment.period as usize, segment.step as usize, segment.times as usize);
    for (phase, stored) in segment.stored().enumerate() {
        let (columns, values) = piece.stored(stored);
        if (period, step) == (1, 1) {
            return apply_stencil(columns, values, x, out);
        }
        // Computing every position and keeping each `step`th is quicker than loading with a stride.
        let batch = (spare.len() - 1) / step.max(1) + 1;
        for first in (0..times).step_by(batch) {
            let count = batch.min(times - first);
            let sums = &mut spare[..(count - 1) * step + 1];
            apply_stencil(columns, values, &x[first * step..], sums);
            let out = &mut out[first * period + phase..][..(count - 1) * period + 1];
            match (period, step) {
                (1, 2) => pick(out, 1, sums, 2, count),
                (2, 1) => pick(out, 2, sums, 1, count),
                (2, 2) => pick(out, 2, sums, 2, count),
                _ => pick(out, period, sums, step, count),
            }
        }
    }
}

/// Inlined so that constant strides become shuffles.
#[inline(always)]
fn pick(to: &mut [f64], to_stride: usize, from: &[f64], from_stride: usize, count: usize) {
    for i in 0..count {
        to[i * to_stride] = from[i * from_stride];
    }
}

/// out[i] ← Σₖ values[k] · x[columns[k] + i].
#[inline(always)]
fn apply_stencil(columns: &[u32], values: &[f64], x: &[f64], out: &mut [f64]) {
    match out.len() {
        32.. => apply_in_lanes::<32>(columns, values, x, out),
        16.. => apply_in_lanes::<16>(columns, values, x, out),
        4.. => apply_in_lanes::<4>(columns, values, x, out),
        _ => apply_in_lanes::<1>(columns, values, x, out),
    }
}

#[inline(always)]
fn apply_in_lanes<const LANES: usize>(columns: &[u32], values: &[f64], x: &[f64], out: &mut [f64]) {
    for block in 0..out.len().div_ceil(LANES) {
        // The last block overlaps the one before rather than run short.
        let first = (block * LANES).min(out.len() - LANES);
        let mut sums = [0.0; LANES];
        for (&col, value) in columns.iter().zip(values) {
            let x = &x[col as usize + first..][..LANES];
            for lane in 0..LANES {
                sums[lane] += value * x[lane];
            }
        }
        out[first..][..LANES].copy_from_slice(&sums);
    }
}
