//! An orthogonal basis that may be kept in single precision, which halves the memory and the traffic of a long
//! recurrence.
//!
//! All arithmetic is in double precision. Classical Gram-Schmidt would amplify the rounding of the stored vectors
//! at every step, so their inner products are measured along the way and allowed for. A step takes two passes over
//! the basis: one to project, and one to orthogonalise, normalise and measure.

use multiversion::multiversion;
use rayon::prelude::*;

use super::vector;

/// Few enough entries that a chunk of the vector being worked on stays in the first-level cache.
const CHUNK_LEN: usize = 2048;
/// A thread takes at least this many chunks, which pays for handing them over.
const CHUNKS_PER_TASK: usize = 4;
/// Vectors read side by side: one stream alone cannot keep the memory busy.
const STREAMS: usize = 4;
/// Independent running sums in an inner product, so that it vectorises.
const LANES: usize = 8;
/// A difference of squared norms below this fraction of them is rounding noise.
const LEAST_SQUARED_REMAINDER: f64 = 1e-16;
/// A new vector whose norm is further from 1 than single precision explains is normalised again.
const MOST_NORM_ERROR: f64 = 1e-7;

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
#[derive(Default)]
pub(crate) struct KrylovBasis<'a, T> {
    weights: &'a [f64],
    /// Each is a basis vector times the weights, and times its entry in `norms`. Those past `norms` await reuse.
    stored: Vec<Vec<T>>,
    /// The norms of the stored vectors, all close to 1.
    norms: Vec<f64>,
    /// The strict lower triangle of the Gram matrix, row by row.
    gram: Vec<f64>,
    /// Each chunk's terms of `inner_products`.
    partial_sums: Vec<f64>,
    /// The inner products of the vector being worked on with each stored one, then with itself.
    inner_products: Vec<f64>,
    /// The coefficients of the stored vectors in the combination being formed.
    factors: Vec<f64>,
    /// What [`KrylovBasis::extend`] returns: a column of Arnoldi's Hessenberg matrix.
    coordinates: Vec<f64>,
}

impl<'a, T: BasisScalar> KrylovBasis<'a, T> {
    pub fn new(weights: &'a [f64]) -> Self {
        Self { weights, ..Self::default() }
    }

    /// Empties the basis, and keeps its memory.
    pub fn clear(&mut self) {
        self.norms.clear();
        self.gram.clear();
    }

    /// Empties the basis, and frees its memory.
    pub fn release(&mut self) {
        *self = Self::new(self.weights);
    }

    /// Appends the direction in which `v` leaves the span, and overwrites `v` with that new basis vector.
    /// Returns the coordinates that `v` had in the longer basis.
    pub fn extend(&mut self, v: &mut [f64]) -> &mut [f64] {
        let count = self.norms.len();
        if self.stored.len() == count {
            self.stored.push(vec![T::default(); v.len()]);
        }
        self.partial_sums.resize(v.len().div_ceil(CHUNK_LEN) * (count + 1), 0.0);

        let expected_norm = self.project(v);
        self.orthogonalise(v, expected_norm.recip());

        let norm = self.inner_products[count].sqrt();
        for (inner_product, other_norm) in self.inner_products.iter().zip(&self.norms) {
            self.gram.push(inner_product / (other_norm * norm));
        }
        self.norms.push(norm);
        self.coordinates.push(expected_norm * norm);
        if (norm - 1.0).abs() > T::REACH.min(MOST_NORM_ERROR) {
            self.latest(v);
        }
        &mut self.coordinates
    }

    /// The first pass: sets `coordinates` to those of the projection of `v`, and returns the norm of what remains.
    fn project(&mut self, v: &[f64]) -> f64 {
        let count = self.norms.len();
        let basis = &self.stored[..count];
        let weights = self.weights;
        let chunks = self.partial_sums.par_chunks_mut(count + 1).zip(v.par_chunks(CHUNK_LEN));
        chunks.enumerate().with_min_len(CHUNKS_PER_TASK).for_each(|(index, (sums, v))| {
            project_chunk(basis, index * CHUNK_LEN, weights, v, sums);
        });
        self.add_up_partial_sums();
        for (inner_product, norm) in self.inner_products.iter_mut().zip(&self.norms) {
            *inner_product /= norm;
        }

        // The Gram matrix is I + E for a tiny E, so its inverse is I − E.
        self.coordinates.clear();
        self.coordinates.extend(&self.inner_products[..count]);
        let lower_triangle = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
        for ((i, j), entry) in lower_triangle.zip(&self.gram) {
            self.coordinates[i] -= entry * self.inner_products[j];
            self.coordinates[j] -= entry * self.inner_products[i];
        }

        // Pythagoras tells the remainder's norm beforehand, so that the second pass can also normalise it.
        let squared_norm = self.inner_products[count];
        let squared_projection: f64 = self.coordinates.iter().zip(&self.inner_products).map(|(a, b)| a * b).sum();
        let squared_remainder = (squared_norm - squared_projection).max(LEAST_SQUARED_REMAINDER * squared_norm);
        squared_remainder.sqrt().max(f64::MIN_POSITIVE)
    }

    /// The second pass: subtracts the projection from `v`, scales and stores the result, and sets `inner_products`.
    fn orthogonalise(&mut self, v: &mut [f64], scale: f64) {
        self.factors.clear();
        self.factors.extend(self.coordinates.iter().zip(&self.norms).map(|(coordinate, norm)| -coordinate / norm));

        let count = self.norms.len();
        let (basis, unused) = self.stored.split_at_mut(count);
        let weights = self.weights;
        let factors = &self.factors;
        let chunks = self.partial_sums.par_chunks_mut(count + 1).zip(v.par_chunks_mut(CHUNK_LEN));
        let chunks = chunks.zip(unused[0].par_chunks_mut(CHUNK_LEN));
        chunks.enumerate().with_min_len(CHUNKS_PER_TASK).for_each(|(index, ((sums, v), new))| {
            orthogonalise_chunk(basis, index * CHUNK_LEN, weights, factors, scale, v, new, sums);
        });
        self.add_up_partial_sums();
    }

    /// Chunk by chunk in order, so that no digit depends on the threads.
    fn add_up_partial_sums(&mut self) {
        let width = self.norms.len() + 1;
        self.inner_products.clear();
        self.inner_products.resize(width, 0.0);
        for terms in self.partial_sums.chunks(width) {
            for (sum, term) in self.inner_products.iter_mut().zip(terms) {
                *sum += term;
            }
        }
    }

    /// v ← Σ `coordinates[k]` · (basis vector k).
    pub fn combine(&mut self, coordinates: &[f64], v: &mut [f64]) {
        self.factors.clear();
        self.factors.extend(coordinates.iter().zip(&self.norms).map(|(coordinate, norm)| coordinate / norm));
        v.par_chunks_mut(CHUNK_LEN).enumerate().with_min_len(CHUNKS_PER_TASK).for_each(|(index, v)| {
            combine_chunk(&self.stored, index * CHUNK_LEN, self.weights, &self.factors, v);
        });
    }

    /// v ← the last basis vector.
    pub fn latest(&self, v: &mut [f64]) {
        let Some((stored, &norm)) = self.stored.iter().zip(&self.norms).next_back() else { return };
        let scale = if norm > 0.0 { norm.recip() } else { 0.0 };
        vector::update(v, |range, v| {
            for ((v, &stored), weight) in v.iter_mut().zip(&stored[range.clone()]).zip(&self.weights[range]) {
                *v = stored.into() * scale / weight;
            }
        });
    }
}

// The kernels. In each, `v` is one chunk of a vector, which starts at the entry `first` of `basis` and `weights`.

/// Sets `sums` to the inner products of `v` with each basis vector, then with itself.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn project_chunk<T: BasisScalar>(basis: &[Vec<T>], first: usize, weights: &[f64], v: &[f64], sums: &mut [f64]) {
    let mut weighted = [0.0; CHUNK_LEN];
    for ((weighted, v), weight) in weighted.iter_mut().zip(v).zip(&weights[first..]) {
        *weighted = v * weight;
    }
    inner_products(basis, first, &weighted[..v.len()], sums);
}

/// v ← scale · (v + Σ `factors[k]` · `basis[k]`), rounded as it is stored in `new`. Then sets `sums` as
/// [`project_chunk`] does.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
#[expect(clippy::too_many_arguments, reason = "one pass over memory has to touch all of them")]
fn orthogonalise_chunk<T: BasisScalar>(
    basis: &[Vec<T>],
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
    add_combination(basis, first, factors, v);
    for (v, new) in v.iter_mut().zip(new) {
        *new = T::round(*v * scale);
        *v = (*new).into();
    }
    inner_products(basis, first, v, sums);
    for (v, weight) in v.iter_mut().zip(&weights[first..]) {
        *v /= weight;
    }
}

/// v ← Σ `factors[k]` · `basis[k]`, with the weights taken out again.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx2", "x86_64+avx2"))]
fn combine_chunk<T: BasisScalar>(basis: &[Vec<T>], first: usize, weights: &[f64], factors: &[f64], v: &mut [f64]) {
    v.fill(0.0);
    add_combination(basis, first, factors, v);
    for (v, weight) in v.iter_mut().zip(&weights[first..]) {
        *v /= weight;
    }
}

/// The plain inner products of `v` with each stored vector, then with itself.
#[inline(always)]
fn inner_products<T: BasisScalar>(basis: &[Vec<T>], first: usize, v: &[f64], sums: &mut [f64]) {
    let (groups, ungrouped) = basis.as_chunks::<STREAMS>();
    let (v_blocks, v_tail) = v.as_chunks::<LANES>();
    for (group, sums) in groups.iter().zip(sums.chunks_mut(STREAMS)) {
        let streams = group.each_ref().map(|stored| stored[first..][..v.len()].as_chunks::<LANES>());
        let mut running_sums = [[0.0; LANES]; STREAMS];
        for (i, v_block) in v_blocks.iter().enumerate() {
            for (running, (blocks, _)) in running_sums.iter_mut().zip(&streams) {
                let block = blocks[i];
                for lane in 0..LANES {
                    running[lane] += block[lane].into() * v_block[lane];
                }
            }
        }
        for ((sum, running), (_, tail)) in sums.iter_mut().zip(running_sums).zip(streams) {
            *sum = running.iter().sum::<f64>() + vector::sum_pairs(tail, v_tail, |stored, v| stored.into() * v);
        }
    }

    for (sum, stored) in sums[STREAMS * groups.len()..].iter_mut().zip(ungrouped) {
        *sum = vector::sum_pairs(&stored[first..][..v.len()], v, |stored, v| stored.into() * v);
    }
    sums[basis.len()] = vector::sum_pairs(v, v, |a, b| a * b);
}

/// v ← v + Σ `factors[k]` · `basis[k]`.
#[inline(always)]
fn add_combination<T: BasisScalar>(basis: &[Vec<T>], first: usize, factors: &[f64], v: &mut [f64]) {
    let (groups, ungrouped) = basis[..factors.len()].as_chunks::<STREAMS>();
    let (group_factors, ungrouped_factors) = factors.as_chunks::<STREAMS>();
    for (group, &[p, q, r, s]) in groups.iter().zip(group_factors) {
        let [a, b, c, d] = group.each_ref().map(|stored| &stored[first..][..v.len()]);
        for (i, v) in v.iter_mut().enumerate() {
            *v += (p * a[i].into() + q * b[i].into()) + (r * c[i].into() + s * d[i].into());
        }
    }

    for (stored, factor) in ungrouped.iter().zip(ungrouped_factors) {
        for (v, &stored) in v.iter_mut().zip(&stored[first..]) {
            *v += factor * stored.into();
        }
    }
}
