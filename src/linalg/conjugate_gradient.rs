//! Preconditioned conjugate gradients for inner solves, with the vectors allocated once.

use super::{Operator, vector};

pub(crate) struct ConjugateGradient {
    direction: Vec<f64>,
    image: Vec<f64>,
    /// A unit step is taken in place of a longer one. With a singular matrix and a preconditioner close to its
    /// inverse, long steps come from rounding errors in the null space and would spoil the rest.
    pub longest_step: f64,
}

impl ConjugateGradient {
    pub fn new(size: usize) -> Self {
        Self { direction: vec![0.0; size], image: vec![0.0; size], longest_step: f64::INFINITY }
    }

    /// Adds to `x` an approximate solution ξ of A·ξ = r, and leaves the remaining residual in `r`.
    ///
    /// Stops after `max_steps`, or once the preconditioned residual has fallen by `reduction`, which it then
    /// confirms by returning true.
    pub fn improve(
        &mut self,
        a: &mut dyn Operator,
        preconditioner: &mut dyn Operator,
        r: &mut [f64],
        x: &mut [f64],
        max_steps: usize,
        reduction: f64,
    ) -> bool {
        let Self { direction, image, longest_step } = self;
        let (mut first, mut last) = (0.0, 0.0);
        for step in 0..max_steps {
            preconditioner.apply(r, image);
            let size = vector::dot(r, image);
            if step == 0 {
                first = size;
                std::mem::swap(direction, image);
            } else {
                vector::zip(direction, image, |direction, z| *direction = z + size / last * *direction);
            }
            if size <= reduction * reduction * first {
                return true;
            }
            a.apply(direction, image);
            let curvature = vector::dot(direction, image);
            let is_too_long = curvature.max(0.0) * *longest_step < size;
            if !is_too_long && (curvature <= 0.0 || curvature.is_nan()) {
                break;
            }
            let length = if is_too_long { 1.0 } else { size / curvature };
            vector::add_scaled(x, length, direction);
            vector::add_scaled(r, -length, image);
            // After a unit step the next direction starts afresh.
            last = if is_too_long { f64::INFINITY } else { size };
        }
        false
    }
}
