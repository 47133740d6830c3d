//! Jacobi steps with Chebyshev's step lengths: multigrid's smoother, and a cheap inverse of a mass matrix.
//!
//! Each row is scaled by its ℓ¹ norm, which bounds the scaled spectrum by 1 without any estimate.

use super::{Matrix, Operator};

#[derive(Clone, Debug)]
pub(crate) struct Chebyshev {
    step_lengths: Vec<f64>,
}

impl Chebyshev {
    /// The `degree` steps that best damp the scaled eigenvalues from `low` to `high`.
    pub fn new(degree: usize, low: f64, high: f64) -> Self {
        let angle = |k: usize| std::f64::consts::PI * (k as f64 + 0.5) / degree as f64;
        Self { step_lengths: (0..degree).map(|k| 2.0 / (high + low + (high - low) * angle(k).cos())).collect() }
    }

    pub fn degree(&self) -> usize {
        self.step_lengths.len()
    }

    /// Smooths A·x = b. The iterate moves between the two vectors at each step: it starts in `from`, unless it is
    /// zero, and the vector that ends up with it is returned first.
    pub fn smooth<'a>(
        &self,
        a: &Matrix,
        b: &[f64],
        [mut from, mut to]: [&'a mut [f64]; 2],
        mut is_zero: bool,
    ) -> [&'a mut [f64]; 2] {
        for &length in &self.step_lengths {
            let x = (!is_zero).then_some(&*from);
            a.relax(x, b, to, |chunk, out| {
                let scaled = out.iter_mut().zip(chunk.inverse_norms).zip(&b[chunk.rows.clone()]);
                match x {
                    None => scaled.for_each(|((out, scale), b)| *out = length * scale * b),
                    Some(x) => scaled
                        .zip(x[chunk.rows].iter().zip(chunk.products))
                        .for_each(|(((out, scale), b), (x, product))| *out = x + length * scale * (b - product)),
                }
            });
            (from, to, is_zero) = (to, from, false);
        }
        [from, to]
    }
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
        let vectors = if self.steps.degree().is_multiple_of(2) { [x, &mut self.spare] } else { [&mut self.spare, x] };
        self.steps.smooth(&self.matrix, b, vectors, true);
    }
}
