//! Threaded loops over dense vectors.
//!
//! Rayon sees each closure as `dyn`. That costs one call a chunk, and spares the compiler a copy of rayon for each.

use std::ops::Range;

use rayon::prelude::*;

/// Entries in the unit of threaded work. It is fixed, so that no digit depends on the number of threads.
const CHUNK_LEN: usize = 8192;
/// Independent running sums, which let a sum vectorise although floating-point addition is not associative.
const LANES: usize = 8;

/// Evaluates `on_chunk` on each chunk of `range` and combines the values, always in the same binary tree.
pub(crate) fn reduce<T: Send>(
    range: Range<usize>,
    on_chunk: &(dyn Fn(Range<usize>) -> T + Sync),
    combine: &(dyn Fn(T, T) -> T + Sync),
) -> T {
    if range.len() <= CHUNK_LEN {
        return on_chunk(range);
    }
    let chunks_in_first_half = range.len().div_ceil(2 * CHUNK_LEN);
    let middle = range.start + chunks_in_first_half * CHUNK_LEN;
    let (first, second) =
        rayon::join(|| reduce(range.start..middle, on_chunk, combine), || reduce(middle..range.end, on_chunk, combine));
    combine(first, second)
}

/// Adds up `on_chunk` over the chunks of `0..len`.
pub(crate) fn sum(len: usize, on_chunk: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    reduce(0..len, &on_chunk, &|first, second| first + second)
}

/// Lets `change` rewrite each chunk of `out`, given the chunk's range in it.
pub(crate) fn update<T: Send>(out: &mut [T], change: impl Fn(Range<usize>, &mut [T]) + Sync) {
    update_chunks(out, &change);
}

type ChunkChange<'a, T> = dyn Fn(Range<usize>, &mut [T]) + Sync + 'a;

fn update_chunks<T: Send>(out: &mut [T], change: &ChunkChange<T>) {
    out.par_chunks_mut(CHUNK_LEN).enumerate().for_each(|(index, chunk)| {
        let start = index * CHUNK_LEN;
        change(start..start + chunk.len(), chunk);
    });
}

/// Applies `change(&mut out[i], x[i])` for each i.
pub(crate) fn zip(out: &mut [f64], x: &[f64], change: impl Fn(&mut f64, f64) + Sync) {
    update(out, |range, out| {
        for (out, &x) in out.iter_mut().zip(&x[range]) {
            change(out, x);
        }
    });
}

/// Σ `term(x[i], y[i])` on one thread.
#[inline(always)]
pub(crate) fn sum_pairs<X: Copy, Y: Copy>(x: &[X], y: &[Y], term: impl Fn(X, Y) -> f64) -> f64 {
    let (x_blocks, x_tail) = x.as_chunks::<LANES>();
    let (y_blocks, y_tail) = y.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (x, y) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..LANES {
            sums[lane] += term(x[lane], y[lane]);
        }
    }
    let tail: f64 = x_tail.iter().zip(y_tail).map(|(&x, &y)| term(x, y)).sum();
    sums.iter().sum::<f64>() + tail
}

/// Σ `term(i)` over `0..len` on one thread.
#[inline(always)]
pub(crate) fn sum_terms(len: usize, term: impl Fn(usize) -> f64) -> f64 {
    /// Terms are formed in batches this long, so that their loop vectorises.
    const BATCH: usize = 64;
    let mut sums = [0.0; BATCH];
    for first in (0..len).step_by(BATCH) {
        for (sum, i) in sums.iter_mut().zip(first..len) {
            *sum += term(i);
        }
    }
    sums.iter().sum()
}

pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    sum(x.len(), |range| sum_pairs(&x[range.clone()], &y[range], |x, y| x * y))
}

/// ‖diag(weights) x‖₂.
pub(crate) fn weighted_norm(x: &[f64], weights: &[f64]) -> f64 {
    let square = |x: f64, weight: f64| (x * weight).powi(2);
    sum(x.len(), |range| sum_pairs(&x[range.clone()], &weights[range], square)).sqrt()
}

pub(crate) fn is_zero(x: &[f64]) -> bool {
    reduce(0..x.len(), &|range| x[range].iter().all(|&value| value == 0.0), &|a, b| a && b)
}

/// ‖x‖∞.
pub(crate) fn max_abs(x: &[f64]) -> f64 {
    let on_chunk = |range: Range<usize>| x[range].iter().fold(0.0, |max: f64, x| max.max(x.abs()));
    reduce(0..x.len(), &on_chunk, &f64::max)
}

/// y ← y + factor · x.
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    zip(y, x, |y, x| *y += factor * x);
}

pub(crate) fn copy(to: &mut [f64], from: &[f64]) {
    update(to, |range, to| to.copy_from_slice(&from[range]));
}

/// Subtracts from each of the disjoint `sets` of entries its mean.
pub(crate) fn remove_means(x: &mut [f64], sets: &[Vec<u32>]) {
    for set in sets {
        let total: f64 = set.iter().map(|&i| x[i as usize]).sum();
        let mean = total / set.len() as f64;
        for &i in set {
            x[i as usize] -= mean;
        }
    }
}
