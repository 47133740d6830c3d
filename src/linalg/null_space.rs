//! The null space of a sparse semidefinite matrix C, applied without ever being formed.
//!
//! For a positive diagonal W and a tiny ε, N = ((C + εW)⁻¹ εW)² multiplies an eigenvector of W⁻¹C by (ε/(λ + ε))².
//! That is the W-orthogonal projection onto the null space, whatever the sizes of C's connected components.

use super::ldlt::Ldlt;
use super::matrix::Matrix;
use super::operator::Operator;
use super::vector;
use crate::Result;

/// ε as a fraction of the largest eigenvalue: far from both rounding errors and the smooth modes of a fine mesh.
const RELATIVE_EPSILON: f64 = 1e-9;

#[derive(Clone)]
pub(crate) struct NullSpace {
    /// (C + εW)⁻¹.
    shifted_inverse: Ldlt,
    /// The diagonal of W.
    metric: Vec<f64>,
    epsilon: f64,
    scratch: Vec<f64>,
}

impl NullSpace {
    /// `metric` is the diagonal of W.
    pub fn new(matrix: &Matrix, metric: Vec<f64>) -> Result<Self> {
        // The largest diagonal entry of W⁻¹C stands in for its largest eigenvalue.
        let largest = matrix.diagonal().iter().zip(&metric).map(|(c, w)| c / w).fold(0.0, f64::max);
        let epsilon = if largest > 0.0 { RELATIVE_EPSILON * largest } else { 1.0 };

        let shifted_inverse = Ldlt::new(matrix, |row, _| epsilon * metric[row])?;
        let scratch = vec![0.0; metric.len()];
        Ok(Self { shifted_inverse, metric, epsilon, scratch })
    }

    /// y ← N W⁻¹ r.
    pub fn null_part(&mut self, r: &[f64], y: &mut [f64]) {
        let epsilon = self.epsilon;
        self.shifted_inverse.apply(r, &mut self.scratch);
        vector::zip(&mut self.scratch, &self.metric, |value, weight| *value = epsilon * (*value * epsilon * weight));
        self.shifted_inverse.apply(&self.scratch, y);
    }

    /// y ← r − W N W⁻¹ r, which lies in the range of C.
    pub fn range_part(&mut self, r: &[f64], y: &mut [f64]) {
        self.null_part(r, y);
        vector::zip(y, &self.metric, |y, weight| *y *= weight);
        vector::zip(y, r, |y, r| *y = r - *y);
    }

    /// C⁻¹ on the range of C and W⁻¹ on its null space: symmetric and definite.
    pub fn completed_inverse(mut self) -> impl Operator {
        let mut load = vec![0.0; self.metric.len()];
        let mut correction = vec![0.0; self.metric.len()];
        move |r: &[f64], y: &mut [f64]| {
            self.range_part(r, &mut load);
            self.shifted_inverse.apply(&load, y);

            // Projecting r − W y both adds the null part of r, and removes the rounding errors that 1/ε has magnified.
            vector::update(&mut load, |range, load| {
                for (i, load) in range.zip(load) {
                    *load = r[i] - self.metric[i] * y[i];
                }
            });
            self.null_part(&load, &mut correction);
            vector::add_scaled(y, 1.0, &correction);
        }
    }
}
