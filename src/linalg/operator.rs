//! What matrices, preconditioners and direct solvers have in common.

use super::matrix::Matrix;

/// A linear map: a matrix, a preconditioner or a solver. It owns its scratch space, hence `&mut self`.
pub(crate) trait Operator: Send {
    /// Overwrites `y` with the image of `x`.
    fn apply(&mut self, x: &[f64], y: &mut [f64]);
}

impl Operator for Matrix {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.multiply(x, y);
    }
}

impl<F: FnMut(&[f64], &mut [f64]) + Send> Operator for F {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self(x, y);
    }
}
