//! Preconditioned conjugate gradients for inner solves, with the vectors allocated once.

use super::operator::Operator;
use super::vector;

pub(crate) struct ConjugateGradient {
    direction: Vec<f64>,
    /// Holds in turn the preconditioned residual z, and A times the direction.
    work: Vec<f64>,
    /// A unit step is taken in place of a longer one. With a singular matrix and a preconditioner close to its
    /// inverse, long steps come from rounding errors in the null space and would spoil the rest.
    pub longest_step: f64,
}

impl ConjugateGradient {
    pub fn new(size: usize) -> Self {
        Self { direction: vec![0.0; size], work: vec![0.0; size], longest_step: f64::INFINITY }
    }

    /// Adds to `x` an approximate solution ξ of A·ξ = r, and leaves the remaining residual in `r`.
    ///
    /// Returns true once the preconditioned residual has fallen by `reduction`, and false if `max_steps` or a
    /// breakdown come first.
    pub fn improve(
        &mut self,
        a: &mut dyn Operator,
        preconditioner: &mut dyn Operator,
        r: &mut [f64],
        x: &mut [f64],
        max_steps: usize,
        reduction: f64,
    ) -> bool {
        let Self { direction, work, longest_step } = self;
        let mut first_rz = 0.0;
        let mut previous_rz = 0.0;
        for step in 0..max_steps {
            preconditioner.apply(r, work);
            let rz = vector::dot(r, work);
            if step == 0 {
                first_rz = rz;
                std::mem::swap(direction, work);
            } else {
                let beta = rz / previous_rz;
                vector::zip(direction, work, |direction, z| *direction = z + beta * *direction);
            }
            if rz <= reduction * reduction * first_rz {
                return true;
            }

            a.apply(direction, work);
            let curvature = vector::dot(direction, work);
            let is_too_long = curvature.max(0.0) * *longest_step < rz;
            if !is_too_long && (curvature <= 0.0 || curvature.is_nan()) {
                return false;
            }

            let alpha = if is_too_long { 1.0 } else { rz / curvature };
            vector::add_scaled(x, alpha, direction);
            vector::add_scaled(r, -alpha, work);
            // After a unit step β is zero, so that the next direction starts afresh.
            previous_rz = if is_too_long { f64::INFINITY } else { rz };
        }
        false
    }
}
