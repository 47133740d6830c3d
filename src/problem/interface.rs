//! What a driver asks of a problem.

use crate::Result;
use crate::linalg::vector;

/// A discretised problem R(x) = 0. It holds what lasts as long as the mesh: spaces, constraints, terms and loads.
///
/// A state x is the vector of the unknowns that the constraints leave, in the order of the problem's system.
pub(crate) trait Problem {
    type System;

    /// The length of a state. A cold start is all zeros.
    fn state_size(&self) -> usize;

    /// Whether R is affine, so that one system gives the solution.
    fn is_linear(&self) -> bool;

    /// R(x), integrated afresh from the terms.
    fn residual(&self, state: &[f64]) -> Result<Vec<f64>>;

    /// The system J(x) y = J(x) x − R(x), whose solution y is Newton's next state. So x is the guess to solve it from,
    /// and for a linear problem y is the solution. `None` is a cold start.
    fn linearize(&self, state: Option<&[f64]>) -> Result<Self::System>;
}

/// J x − R, in the place of the `residual` R.
pub(super) fn newton_load(mut residual: Vec<f64>, jacobian_times_state: Option<Vec<f64>>) -> Vec<f64> {
    vector::update(&mut residual, |rows, residual| {
        for (row, entry) in rows.zip(residual) {
            *entry = jacobian_times_state.as_ref().map_or(0.0, |image| image[row]) - *entry;
        }
    });
    residual
}
