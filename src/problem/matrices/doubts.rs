//! Warns of solutions that the rounding of the input has made.
//!
//! Rounding turns a null space into a very soft spring. If arranging did not restore the null space, the solver
//! converges all the same, to something large and meaningless.

use super::order::InputOrder;
use super::precision::{Precision, Rounded, is_exact, is_lost_in_rounding};
use crate::linalg::{Matrix, vector};
use crate::solver::{ComplementaritySystem, SaddleSystem, Structure};
use crate::{Error, Result};

/// The fraction of x that rounding may change without a warning.
const NOTICEABLE: f64 = 3e-3;
const FREE_BODY_CURE: &str = "hold the body, or save the matrix with 17 digits";

impl InputOrder {
    /// A warning if only rounding resists x, or if the rounding of B drives it.
    pub fn doubt_saddle(&self, system: &SaddleSystem, solution: &[f64]) -> Option<String> {
        let precision = self.precision.unless_typed();
        let (x, y) = solution.split_at(system.a.rows());
        if has_no_energy(&system.a, x, precision) {
            return Some(format!("{}; {FREE_BODY_CURE}", free_body_message(precision)));
        }
        if is_driven_by_rounding(system, x, y, precision) {
            return Some(format!(
                "the entries of B are known only to {:.0e} of their size, and y is so large that this changes x \
                 noticeably; remove spurious pressure modes and hydrostatic pressures, or save the files with 17 digits",
                precision.relative()
            ));
        }
        None
    }

    /// A warning if only rounding resists `u`, and an error if no bound is active either.
    pub fn doubt_lcp(&self, system: &ComplementaritySystem, u: &[f64]) -> Result<Option<String>> {
        let precision = self.precision.unless_typed();
        // The matrix of a linear program is skew, and does no work on any vector.
        if system.structure == Structure::General || !has_no_energy(&system.a, u, precision) {
            return Ok(None);
        }
        let message = free_body_message(precision);
        if (0..u.len()).all(|i| system.lower[i] < u[i] && u[i] < system.upper[i]) {
            return Err(Error::input(message).cure(FREE_BODY_CURE));
        }
        Ok(Some(format!("{message}; {FREE_BODY_CURE}")))
    }
}

fn free_body_message(precision: Precision) -> String {
    format!(
        "the entries of A are known only to {:.0e} of their size, and the result is a motion that A resists no more than \
         that: probably a body is free to move under a net load, and there is no solution",
        precision.relative()
    )
}

/// Whether x is not zero, and yet rounding explains all of xᵀAx.
fn has_no_energy(a: &Matrix, x: &[f64], precision: Precision) -> bool {
    if precision.is_full() || vector::is_zero(x) {
        return false;
    }
    let row_terms = |i: usize| a.row(i).entries().map(move |(j, value)| (with_error(value, precision), x[i] * x[j]));
    is_lost_in_rounding((0..a.rows()).flat_map(row_terms))
}

/// Whether the rounding errors of Bᵀy move x noticeably, in the norm of diag(A).
fn is_driven_by_rounding(system: &SaddleSystem, x: &[f64], y: &[f64], precision: Precision) -> bool {
    if precision.is_full() {
        return false;
    }
    let mut error_energy = 0.0;
    let mut energy = 0.0;
    for (i, stiffness) in system.a.diagonal().into_iter().enumerate() {
        let mut squared_force_error = 0.0;
        for (j, value) in system.b_transposed.row(i).entries() {
            squared_force_error += (with_error(value, precision).error * y[j]).powi(2);
        }
        error_energy += squared_force_error / stiffness;
        energy += stiffness * x[i] * x[i];
    }
    error_energy.sqrt() > NOTICEABLE * energy.sqrt()
}

/// An entry with its error. One that shows no sign of rounding is taken as exact.
fn with_error(value: f64, precision: Precision) -> Rounded {
    if is_exact(value) { Precision::FULL.round(value) } else { precision.round(value) }
}
