//! Jacobi steps with Chebyshev's step lengths: multigrid's smoother, and a cheap inverse of a mass matrix.
//!
//! Each row is scaled by its ℓ¹ norm, which bounds the scaled spectrum by 1 without any estimate.

use std::f64::consts::PI;

use super::matrix::Matrix;
use super::operator::Operator;

#[derive(Clone, Debug)]
pub(crate) struct Chebyshev {
    step_lengths: Vec<f64>,
}

/// A Jacobi step cannot work in place, so the iterate moves between two vectors.
pub(super) struct SmootherVectors<'a> {
    pub iterate: &'a mut [f64],
    pub spare: &'a mut [f64],
}

impl Chebyshev {
    /// The `degree` steps that best damp the scaled eigenvalues from `low` to `high`.
    pub fn new(degree: usize, low: f64, high: f64) -> Self {
        // One over each root of the Chebyshev polynomial on that interval.
        let step_length = |k: usize| {
            let angle = PI * (k as f64 + 0.5) / degree as f64;
            2.0 / (high + low + (high - low) * angle.cos())
        };
        Self { step_lengths: (0..degree).map(step_length).collect() }
    }

    pub(super) fn step_lengths(&self) -> &[f64] {
        &self.step_lengths
    }

    /// Smooths A·x = b. The two vectors change roles at each step, and are returned in their final ones.
    ///
    /// If `starts_at_zero`, the first iterate is taken as zero and is not read.
    pub(super) fn smooth<'a>(
        &self,
        a: &Matrix,
        b: &[f64],
        mut vectors: SmootherVectors<'a>,
        starts_at_zero: bool,
    ) -> SmootherVectors<'a> {
        for (step, &length) in self.step_lengths.iter().enumerate() {
            if step == 0 && starts_at_zero {
                jacobi_step_from_zero(a, b, length, vectors.spare);
            } else {
                jacobi_step(a, b, length, vectors.iterate, vectors.spare);
            }
            std::mem::swap(&mut vectors.iterate, &mut vectors.spare);
        }
        vectors
    }
}

/// out ← x + length · D⁻¹ (b − A·x), where D holds the rows' ℓ¹ norms.
fn jacobi_step(a: &Matrix, b: &[f64], length: f64, x: &[f64], out: &mut [f64]) {
    a.relax(Some(x), b, out, |chunk, out| {
        let rows = out.iter_mut().zip(chunk.inverse_norms).zip(&b[chunk.rows.clone()]);
        let iterate = x[chunk.rows].iter().zip(chunk.products);
        for (((out, inverse_norm), b), (x, product)) in rows.zip(iterate) {
            *out = x + length * inverse_norm * (b - product);
        }
    });
}

/// The same for x = 0, which needs no product.
fn jacobi_step_from_zero(a: &Matrix, b: &[f64], length: f64, out: &mut [f64]) {
    a.relax(None, b, out, |chunk, out| {
        for ((out, inverse_norm), b) in out.iter_mut().zip(chunk.inverse_norms).zip(&b[chunk.rows]) {
            *out = length * inverse_norm * b;
        }
    });
}

/// A fixed number of Chebyshev steps from zero, as an approximate inverse.
pub(crate) struct PolynomialInverse {
    matrix: Matrix,
    steps: Chebyshev,
    spare: Vec<f64>,
}

impl PolynomialInverse {
    pub fn new(matrix: Matrix, steps: Chebyshev) -> Self {
        Self { spare: vec![0.0; matrix.rows()], matrix, steps }
    }
}

impl Operator for PolynomialInverse {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        // The last step must land in `x`.
        let vectors = if self.steps.step_lengths.len().is_multiple_of(2) {
            SmootherVectors { iterate: x, spare: &mut self.spare }
        } else {
            SmootherVectors { iterate: &mut self.spare, spare: x }
        };
        self.steps.smooth(&self.matrix, b, vectors, true);
    }
}
