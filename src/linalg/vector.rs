//! Threaded loops over dense vectors.

use std::ops::Range;

use rayon::prelude::*;

const CHUNK: usize = 8192;

/// Where to halve `len` entries so that the cut falls between chunks.
fn middle(len: usize) -> usize {
    len.div_ceil(2 * CHUNK) * CHUNK
}

/// Evaluates `part` on each chunk of `range` and combines the values, always in the same order.
pub(crate) fn reduce<T: Send>(
    range: Range<usize>,
    part: &(impl Fn(Range<usize>) -> T + Sync),
    combine: &(impl Fn(T, T) -> T + Sync),
) -> T {
    if range.len() <= CHUNK {
        return part(range);
    }
    let cut = range.start + middle(range.len());
    let (left, right) =
        rayon::join(|| reduce(range.start..cut, part, combine), || reduce(cut..range.end, part, combine));
    combine(left, right)
}

pub(crate) fn sum(len: usize, part: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    reduce(0..len, &part, &|left, right| left + right)
}

/// Lets `change` rewrite each chunk of `out`, given the chunk's place in it.
pub(crate) fn update<T: Send>(out: &mut [T], change: impl Fn(Range<usize>, &mut [T]) + Sync) {
    out.par_chunks_mut(CHUNK).enumerate().for_each(|(i, chunk)| change(i * CHUNK..i * CHUNK + chunk.len(), chunk));
}

/// Applies `change(&mut out[i], x[i])`.
pub(crate) fn zip(out: &mut [f64], x: &[f64], change: impl Fn(&mut f64, f64) + Sync) {
    update(out, |range, out| out.iter_mut().zip(&x[range]).for_each(|(out, &x)| change(out, x)));
}

/// Σ term(x[i], y[i]) on one thread, in eight running sums so that it vectorises.
#[inline(always)]
pub(crate) fn sum_pairs<X: Copy, Y: Copy>(x: &[X], y: &[Y], term: impl Fn(X, Y) -> f64) -> f64 {
    let ((x_blocks, x_rest), (y_blocks, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (x, y) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..8 {
            sums[lane] += term(x[lane], y[lane]);
        }
    }
    sums.iter().sum::<f64>() + x_rest.iter().zip(y_rest).map(|(&x, &y)| term(x, y)).sum::<f64>()
}

/// Σ term(i) over `0..len` on one thread. The terms are formed in batches, so that their loop vectorises.
#[inline(always)]
pub(crate) fn sum_terms(len: usize, term: impl Fn(usize) -> f64) -> f64 {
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
    sum(x.len(), |range| sum_pairs(&x[range.clone()], &weights[range], |x, weight| (x * weight).powi(2))).sqrt()
}

pub(crate) fn max_abs(x: &[f64]) -> f64 {
    reduce(0..x.len(), &|range| x[range].iter().fold(0.0, |max: f64, x| max.max(x.abs())), &f64::max)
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
        let mean = set.iter().map(|&i| x[i as usize]).sum::<f64>() / set.len() as f64;
        set.iter().for_each(|&i| x[i as usize] -= mean);
    }
}
