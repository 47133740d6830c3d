//! The null space of a sparse semidefinite matrix C, applied without ever being formed.
//!
//! For a positive diagonal W and a tiny ε, N = ((C + εW)⁻¹ εW)² multiplies an eigenvector of W⁻¹C by (ε/(λ + ε))².
//! That is the W-orthogonal projection onto the null space, whatever the sizes of C's connected blocks.

use super::{Ldlt, Matrix, Operator, vector};
use crate::Result;

/// ε as a share of the largest eigenvalue: far from both rounding errors and the smooth modes of a fine mesh.
const THRESHOLD: f64 = 1e-9;

#[derive(Clone)]
pub(crate) struct NullSpace {
    shifted_inverse: Ldlt,
    metric: Vec<f64>,
    epsilon: f64,
    scratch: Vec<f64>,
}

impl NullSpace {
    /// `metric` is the diagonal of W.
    pub fn new(matrix: &Matrix, metric: Vec<f64>) -> Result<Self> {
        let largest = matrix.diagonal().iter().zip(&metric).fold(0.0, |max: f64, (c, w)| max.max(c / w));
        let epsilon = if largest > 0.0 { THRESHOLD * largest } else { 1.0 };
        let shifted_inverse = Ldlt::new(matrix, |row, _| epsilon * metric[row])?;
        Ok(Self { shifted_inverse, scratch: vec![0.0; metric.len()], metric, epsilon })
    }

    /// y ← N W⁻¹ r.
    pub fn null_part(&mut self, r: &[f64], y: &mut [f64]) {
        let epsilon = self.epsilon;
        self.shifted_inverse.apply(r, &mut self.scratch);
        vector::zip(&mut self.scratch, &self.metric, |value, weight| *value = epsilon * (*value * epsilon * weight));
        self.shifted_inverse.apply(&self.scratch, y);
    }

    /// rest ← r − W N W⁻¹ r, which lies in the range of C.
    pub fn range_part(&mut self, r: &[f64], rest: &mut [f64]) {
        self.null_part(r, rest);
        vector::zip(rest, &self.metric, |value, weight| *value *= weight);
        vector::zip(rest, r, |value, r| *value = r - *value);
    }

    /// C⁻¹ on the range of C and W⁻¹ on its null space: symmetric and definite.
    pub fn completed_inverse(mut self) -> impl Operator {
        let (mut spare, mut null) = (self.scratch.clone(), self.scratch.clone());
        move |r: &[f64], y: &mut [f64]| {
            self.range_part(r, &mut spare);
            self.shifted_inverse.apply(&spare, y);
            // One projection both adds the null part of r and removes the rounding errors that 1/ε has magnified.
            vector::update(&mut spare, |range, spare| {
                range.zip(spare).for_each(|(i, spare)| *spare = r[i] - self.metric[i] * y[i]);
            });
            self.null_part(&spare, &mut null);
            vector::add_scaled(y, 1.0, &null);
        }
    }
}
