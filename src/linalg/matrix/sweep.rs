//! Matrix times vector, fused with whatever follows it.
//!
//! A *sweep* computes A·x a chunk at a time, and hands each chunk's products to a closure while they are still in the
//! cache. So a residual or a smoothing step takes one pass over memory.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::PoisonError;

use super::alternating::AlternatingStencils;
use super::chunk::CHUNK_ROWS;
use super::kernels::{CACHE_LINE, Upcoming, multiply_chunk};
use super::rounded::RoundedValues;
use super::storage::Matrix;
use super::tiles::GATHERED_LEN;

/// What a sweep has computed for one chunk.
pub(crate) struct ChunkProducts<'a> {
    pub rows: Range<usize>,
    /// These rows of A·x.
    pub products: &'a [f64],
    /// 1 / Σⱼ|aᵢⱼ| for these rows, zero where a row is empty. Only in [`Matrix::relax`].
    pub inverse_norms: &'a [f64],
}

/// Takes a chunk's products and its part of the output, and returns its term of a sum.
type Finish<'a> = dyn Fn(ChunkProducts, &mut [f64]) -> f64 + Sync + 'a;

/// The part of the output that belongs to each copy of the block.
type Outputs<'a> = [&'a mut [f64]; Matrix::MAX_COPIES];

thread_local! {
    /// A chunk's inverse norms, the kernels' scratch space, and the products for each copy.
    static WORKSPACE: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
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
        self.sweep(x, y, |chunk, y| {
            for (y, product) in y.iter_mut().zip(chunk.products) {
                *y += factor * product;
            }
        });
    }

    /// r ← b − A·x.
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        let subtract = |chunk: ChunkProducts, r: &mut [f64]| {
            for ((r, b), product) in r.iter_mut().zip(&b[chunk.rows]).zip(chunk.products) {
                *r = b - product;
            }
            0.0
        };
        Sweep { matrix: self, factor: self, x: Some(x), needs_norms: false, load: b, finish: &subtract }.run(r);
    }

    /// Hands each chunk of A·x to `finish`, with its part of `out`.
    pub fn sweep(&self, x: &[f64], out: &mut [f64], finish: impl Fn(ChunkProducts, &mut [f64]) + Sync) {
        self.sweep_and_sum(x, out, |chunk, out| {
            finish(chunk, out);
            0.0
        });
    }

    /// As [`Matrix::sweep`], adding up what `finish` returns. `out` may be empty.
    pub fn sweep_and_sum(
        &self,
        x: &[f64],
        out: &mut [f64],
        finish: impl Fn(ChunkProducts, &mut [f64]) -> f64 + Sync,
    ) -> f64 {
        Sweep { matrix: self, factor: self, x: Some(x), needs_norms: false, load: &[], finish: &finish }.run(out)
    }

    /// As [`Matrix::sweep`], with the rows' norms, for a step on A·x = b. Without an `x` the products are empty.
    pub fn relax(
        &self,
        x: Option<&[f64]>,
        b: &[f64],
        out: &mut [f64],
        finish: impl Fn(ChunkProducts, &mut [f64]) + Sync,
    ) {
        let finish = |chunk: ChunkProducts, out: &mut [f64]| {
            finish(chunk, out);
            0.0
        };
        Sweep { matrix: self, factor: self, x, needs_norms: true, load: b, finish: &finish }.run(out);
    }
}

#[derive(Clone, Copy)]
struct Sweep<'a> {
    matrix: &'a Matrix,
    /// What multiplies `x`: the matrix, or its leftmost factor, which has the same chunks.
    factor: &'a Matrix,
    x: Option<&'a [f64]>,
    needs_norms: bool,
    /// A vector that `finish` will read, to be prefetched while the products are computed. It may be empty.
    load: &'a [f64],
    finish: &'a Finish<'a>,
}

impl Sweep<'_> {
    fn run(&self, out: &mut [f64]) -> f64 {
        debug_assert!(self.x.is_none_or(|x| x.len() == self.matrix.cols()));
        debug_assert!(out.is_empty() || out.len() == self.matrix.rows());

        let (Some(factors), Some(x)) = (&self.matrix.factors, self.x) else { return self.run_all_chunks(out) };
        // Not locked while the threads work, since one of them might take up another product with this matrix.
        let images = || factors.images.lock().unwrap_or_else(PoisonError::into_inner);
        let [mut expanded, mut image] = std::mem::take(&mut *images());
        expanded.resize(factors.middle.cols(), 0.0);
        image.resize(factors.middle.rows(), 0.0);

        factors.right.multiply(x, &mut expanded);
        let middle = if self.matrix.is_rounded { factors.middle.in_single_precision() } else { factors.middle.clone() };
        middle.multiply(&expanded, &mut image);
        let sum = Sweep { factor: &factors.transpose, x: Some(&image), ..*self }.run_all_chunks(out);
        *images() = [expanded, image];
        sum
    }

    fn run_all_chunks(&self, out: &mut [f64]) -> f64 {
        let block = &self.matrix.block;
        let mut parts = out.chunks_mut(block.rows.max(1));
        let outputs = std::array::from_fn(|_| parts.next().unwrap_or_default());
        self.run_chunks(0..block.chunks.len(), outputs)
    }

    /// Halves the chunks until one is left, so that their terms are added in a fixed tree.
    fn run_chunks(&self, chunks: Range<usize>, outputs: Outputs) -> f64 {
        match chunks.len() {
            0 => 0.0,
            1 => WORKSPACE.with_borrow_mut(|workspace| self.run_chunk(chunks.start, outputs, workspace)),
            count => {
                let middle = chunks.start + count / 2;
                let chunk_starts = &self.matrix.block.chunk_starts;
                let (upper, lower) = split_outputs(outputs, chunk_starts[middle] - chunk_starts[chunks.start]);
                let (upper_sum, lower_sum) = rayon::join(
                    || self.run_chunks(chunks.start..middle, upper),
                    || self.run_chunks(middle..chunks.end, lower),
                );
                upper_sum + lower_sum
            }
        }
    }

    fn run_chunk(&self, index: usize, outputs: Outputs, workspace: &mut Vec<f64>) -> f64 {
        let block = &*self.matrix.block;
        let chunk = &*block.chunks[index];
        let first_row = |copy: usize| copy * block.rows + block.chunk_starts[index];

        workspace.resize((1 + Matrix::MAX_COPIES) * CHUNK_ROWS + GATHERED_LEN + CACHE_LINE, 0.0);
        let misalignment = workspace.as_ptr().align_offset(CACHE_LINE * size_of::<f64>()) % CACHE_LINE;
        let (norms, rest) = workspace[misalignment..].split_at_mut(CHUNK_ROWS);
        let (scratch, products) = rest.split_at_mut(GATHERED_LEN);

        let mut inverse_norms: &[f64] = &[];
        if self.needs_norms {
            chunk.write_inverse_norms(norms);
            inverse_norms = &norms[..chunk.rows()];
        }

        let mut product_count = 0;
        if let Some(x) = self.x {
            let upcoming = std::array::from_fn(|copy| {
                Upcoming::new(outputs[copy], self.load.get(first_row(copy)..).unwrap_or_default())
            });
            let block = &*self.factor.block;
            let chunk = &*block.chunks[index];
            let derived = &block.derived[index];
            let alternating = derived.alternating.get_or_init(|| AlternatingStencils::new(chunk, block.cols));
            let mut rounded = None;
            if self.factor.is_rounded {
                rounded = derived.rounded.get_or_init(|| RoundedValues::new(chunk)).as_ref();
            }
            match self.matrix.copies() {
                1 => multiply_chunk::<1, 1>(chunk, rounded, alternating, x, products, scratch, upcoming),
                2 => multiply_chunk::<2, 2>(chunk, rounded, alternating, x, products, scratch, upcoming),
                _ => multiply_chunk::<3, 4>(chunk, rounded, alternating, x, products, scratch, upcoming),
            }
            product_count = chunk.rows();
        }

        let finish_copy = |(copy, out): (usize, &mut [f64])| {
            let rows = first_row(copy)..first_row(copy) + chunk.rows();
            let products = &products[copy * CHUNK_ROWS..][..product_count];
            (self.finish)(ChunkProducts { rows, products, inverse_norms }, out)
        };
        outputs.into_iter().take(self.matrix.copies()).enumerate().map(finish_copy).sum()
    }
}

/// The first `rows` of each copy's output, and the rest.
fn split_outputs(outputs: Outputs<'_>, rows: usize) -> (Outputs<'_>, Outputs<'_>) {
    let mut rest = outputs;
    let first = rest.each_mut().map(|output| output.split_off_mut(..rows).unwrap_or_default());
    (first, rest)
}
