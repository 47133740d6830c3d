//! Preconditioned conjugate gradients for inner solves, with the vectors allocated once.

use super::{Operator, vector};

pub(crate) struct ConjugateGradient {
    direction: Vec<f64>,
    image: Vec<f64>,
    longest_step: f64,
}

impl ConjugateGradient {
    pub fn new(size: usize) -> Self {
        Self { direction: vec![0.0; size], image: vec![0.0; size], longest_step: f64::INFINITY }
    }

    /// For a matrix that may be singular, with a preconditioner close to its inverse. A very long step then means that
    /// the direction lies in the null space, where nothing bounds it: a unit step is taken instead, and no more.
    pub fn for_semidefinite(size: usize) -> Self {
        Self { longest_step: 1e3, ..Self::new(size) }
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
            if step == 0 && longest_step.is_finite() && curvature * *longest_step < size {
                vector::add_scaled(x, 1.0, direction);
                vector::add_scaled(r, -1.0, image);
            }
            if curvature * *longest_step < size || curvature <= 0.0 || curvature.is_nan() {
                break;
            }
            vector::add_scaled(x, size / curvature, direction);
            vector::add_scaled(r, -size / curvature, image);
            last = size;
        }
        false
    }
}
