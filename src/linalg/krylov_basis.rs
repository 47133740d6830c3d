//! An orthogonal basis that may be kept in single precision, which halves the memory and the traffic of a long recurrence.
//!
//! All arithmetic is in double precision. Classical Gram-Schmidt would amplify the rounding of the stored vectors
//! at every step, so their inner products are measured along the way and allowed for.

use multiversion::multiversion;
use rayon::prelude::*;

use super::vector;

/// Few enough entries that a stretch of the vector being worked on stays in the first-level cache.
const STRETCH: usize = 2048;

/// Vectors read side by side: one stream alone cannot keep the memory busy.
const STREAMS: usize = 4;

/// A number type to store the basis in.
pub(crate) trait BasisScalar: Copy + Default + Into<f64> + Send + Sync + 'static {
    /// How far a residual can be reduced within one basis.
    const REACH: f64;
    fn round(value: f64) -> Self;
}

impl BasisScalar for f32 {
    const REACH: f64 = 2e-7;

    #[inline(always)]
    fn round(value: f64) -> f32 {
        value as f32
    }
}

impl BasisScalar for f64 {
    const REACH: f64 = 1e-13;

    #[inline(always)]
    fn round(value: f64) -> f64 {
        value
    }
}

/// Vectors orthonormal in the inner product Σ wᵢ² aᵢ bᵢ.
pub(crate) struct KrylovBasis<'a, T> {
    weights: &'a [f64],
    /// Each is a weighted basis vector times its entry in `lengths`. Those past `lengths` await reuse.
    stored: Vec<Vec<T>>,
    lengths: Vec<f64>,
    /// The strict lower triangle of the Gram matrix, row by row.
    overlaps: Vec<f64>,
    /// Each stretch's share of the sums being formed.
    partial_sums: Vec<f64>,
    sums: Vec<f64>,
    factors: Vec<f64>,
    column: Vec<f64>,
}

impl<'a, T: BasisScalar> KrylovBasis<'a, T> {
    pub fn new(weights: &'a [f64]) -> Self {
        let (stored, lengths, overlaps, partial_sums, sums, factors, column) = Default::default();
        Self { weights, stored, lengths, overlaps, partial_sums, sums, factors, column }
    }

    pub fn clear(&mut self) {
        self.lengths.clear();
        self.overlaps.clear();
    }

    /// Appends the direction in which `v` leaves the span, and overwrites `v` with that new basis vector.
    /// Returns the coordinates that `v` had in the longer basis.
    pub fn extend(&mut self, v: &mut [f64]) -> &mut [f64] {
        let (count, weights) = (self.lengths.len(), self.weights);
        if self.stored.len() == count {
            self.stored.push(vec![T::default(); v.len()]);
        }
        let (old, new) = self.stored.split_at_mut(count);
        self.partial_sums.resize(v.len().div_ceil(STRETCH) * (count + 1), 0.0);
        let stretches = self.partial_sums.par_chunks_mut(count + 1).zip(v.par_chunks(STRETCH)).enumerate();
        stretches.with_min_len(4).for_each(|(i, (sums, v))| project(old, i * STRETCH, weights, v, sums));
        add_up(&self.partial_sums, count + 1, &mut self.sums);

        self.sums.iter_mut().zip(&self.lengths).for_each(|(sum, length)| *sum /= length);
        self.column.clear();
        self.column.extend(&self.sums[..count]);
        let pairs = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
        for ((i, j), overlap) in pairs.zip(&self.overlaps) {
            self.column[i] -= overlap * self.sums[j];
            self.column[j] -= overlap * self.sums[i];
        }
        // Pythagoras tells the new vector's length beforehand, so that one pass can also scale it.
        let within: f64 = self.column.iter().zip(&self.sums).map(|(a, b)| a * b).sum();
        let expected = (self.sums[count] - within).max(1e-16 * self.sums[count]).sqrt().max(f64::MIN_POSITIVE);
        self.factors.clear();
        self.factors.extend(self.column.iter().zip(&self.lengths).map(|(coordinate, length)| -coordinate / length));

        let stretches = self.partial_sums.par_chunks_mut(count + 1).zip(v.par_chunks_mut(STRETCH));
        let factors = &self.factors;
        stretches.zip(new[0].par_chunks_mut(STRETCH)).enumerate().with_min_len(4).for_each(|(i, ((sums, v), new))| {
            orthogonalise(old, i * STRETCH, weights, factors, expected.recip(), v, new, sums);
        });
        add_up(&self.partial_sums, count + 1, &mut self.sums);
        let length = self.sums[count].sqrt();
        self.overlaps.extend(self.sums.iter().zip(&self.lengths).map(|(sum, other)| sum / (other * length)));
        self.lengths.push(length);
        self.column.push(expected * length);
        if (length - 1.0).abs() > T::REACH.min(1e-7) {
            self.latest(v);
        }
        &mut self.column
    }

    /// v ← Σ coordinates[k] · (basis vector k).
    pub fn combine(&mut self, coordinates: &[f64], v: &mut [f64]) {
        self.factors.clear();
        self.factors.extend(coordinates.iter().zip(&self.lengths).map(|(coordinate, length)| coordinate / length));
        v.par_chunks_mut(STRETCH).enumerate().with_min_len(4).for_each(|(i, v)| {
            combine(&self.stored, i * STRETCH, self.weights, &self.factors, v);
        });
    }

    /// v ← the last basis vector.
    pub fn latest(&self, v: &mut [f64]) {
        let Some((stored, length)) = self.stored.iter().zip(&self.lengths).next_back() else { return };
        let scale = if *length > 0.0 { length.recip() } else { 0.0 };
        vector::update(v, |range, v| {
            for ((v, &stored), weight) in v.iter_mut().zip(&stored[range.clone()]).zip(&self.weights[range]) {
                *v = stored.into() * scale / weight;
            }
        });
    }
}

fn add_up(partial_sums: &[f64], width: usize, sums: &mut Vec<f64>) {
    sums.clear();
    sums.resize(width, 0.0);
    partial_sums.chunks(width).for_each(|part| sums.iter_mut().zip(part).for_each(|(sum, part)| *sum += part));
}

/// The inner products of `v` with each stored vector, then with itself.
#[inline(always)]
fn inner_products<T: BasisScalar>(stored: &[Vec<T>], first: usize, v: &[f64], sums: &mut [f64]) {
    let (groups, rest) = stored.as_chunks::<STREAMS>();
    let (blocks, tail) = v.as_chunks::<8>();
    for (group, sums) in groups.iter().zip(sums.chunks_mut(STREAMS)) {
        let group = group.each_ref().map(|stored| stored[first..][..v.len()].as_chunks::<8>());
        let mut lanes = [[0.0; 8]; STREAMS];
        for (i, block) in blocks.iter().enumerate() {
            for (lanes, (stored, _)) in lanes.iter_mut().zip(&group) {
                let stored = stored[i];
                for lane in 0..8 {
                    lanes[lane] += stored[lane].into() * block[lane];
                }
            }
        }
        for ((sum, lanes), (_, stored)) in sums.iter_mut().zip(lanes).zip(group) {
            *sum = lanes.iter().sum::<f64>() + vector::sum_pairs(stored, tail, |stored, v| stored.into() * v);
        }
    }
    for (sum, stored) in sums[STREAMS * groups.len()..].iter_mut().zip(rest) {
        *sum = vector::sum_pairs(&stored[first..][..v.len()], v, |stored, v| stored.into() * v);
    }
    sums[stored.len()] = vector::sum_pairs(v, v, |a, b| a * b);
}

#[inline(always)]
fn add_combination<T: BasisScalar>(stored: &[Vec<T>], first: usize, factors: &[f64], v: &mut [f64]) {
    let ((groups, rest), (grouped, others)) =
        (stored[..factors.len()].as_chunks::<STREAMS>(), factors.as_chunks::<STREAMS>());
    for (group, &[p, q, r, s]) in groups.iter().zip(grouped) {
        let [a, b, c, d] = group.each_ref().map(|stored| &stored[first..][..v.len()]);
        for (i, v) in v.iter_mut().enumerate() {
            *v += (p * a[i].into() + q * b[i].into()) + (r * c[i].into() + s * d[i].into());
        }
    }
    for (stored, factor) in rest.iter().zip(others) {
        v.iter_mut().zip(&stored[first..]).for_each(|(v, &stored)| *v += factor * stored.into());
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn project<T: BasisScalar>(stored: &[Vec<T>], first: usize, weights: &[f64], v: &[f64], sums: &mut [f64]) {
    let mut weighted = [0.0; STRETCH];
    for ((weighted, v), weight) in weighted.iter_mut().zip(v).zip(&weights[first..]) {
        *weighted = v * weight;
    }
    inner_products(stored, first, &weighted[..v.len()], sums);
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
#[expect(clippy::too_many_arguments, reason = "one pass over memory has to touch all of them")]
fn orthogonalise<T: BasisScalar>(
    stored: &[Vec<T>],
    first: usize,
    weights: &[f64],
    factors: &[f64],
    scale: f64,
    v: &mut [f64],
    new: &mut [T],
    sums: &mut [f64],
) {
    for (v, weight) in v.iter_mut().zip(&weights[first..]) {
        *v *= weight;
    }
    add_combination(stored, first, factors, v);
    for (v, new) in v.iter_mut().zip(new) {
        *new = T::round(*v * scale);
        *v = (*new).into();
    }
    inner_products(stored, first, v, sums);
    for (v, weight) in v.iter_mut().zip(&weights[first..]) {
        *v /= weight;
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn combine<T: BasisScalar>(stored: &[Vec<T>], first: usize, weights: &[f64], factors: &[f64], v: &mut [f64]) {
    v.fill(0.0);
    add_combination(stored, first, factors, v);
    for (v, weight) in v.iter_mut().zip(&weights[first..]) {
        *v /= weight;
    }
}
