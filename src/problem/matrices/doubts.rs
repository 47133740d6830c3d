//! Solutions that the rounding of the files has made: a null space that was not restored acts as a very soft spring.

use super::InputOrder;
use super::precision::{Precision, Rounded, is_exact, is_lost_in_rounding};
use crate::linalg::Matrix;
use crate::solver::{ComplementaritySystem, SaddleSystem, Structure};
use crate::{Error, Result};

/// The share of x that rounding may change without a warning.
const NOTICEABLE: f64 = 3e-3;
const HOLD: &str = "hold the body, or save the matrix with 17 digits";

impl InputOrder {
    /// A warning if only rounding resists x, or if the rounding of B drives it.
    pub fn doubt_saddle(&self, system: &SaddleSystem, solution: &[f64]) -> Option<String> {
        let precision = self.precision.unless_typed();
        let (x, y) = solution.split_at(system.a.rows());
        if is_unresisted(&system.a, x, precision) {
            return Some(format!("{}; {HOLD}", unresisted_motion(precision)));
        }
        is_swamped(system, x, y, precision).then(|| {
            format!(
                "the entries of B are known only to {:.0e} of their size, and y is so large that this changes x \
                 noticeably; remove spurious pressure modes and hydrostatic pressures, or save the files with 17 digits",
                precision.relative()
            )
        })
    }

    /// A warning if only rounding resists `u`, and an error if no bound holds it either.
    pub fn doubt_lcp(&self, system: &ComplementaritySystem, u: &[f64]) -> Result<Option<String>> {
        let precision = self.precision.unless_typed();
        // The matrix of a linear program is skew, and does no work on any vector.
        if system.structure == Structure::General || !is_unresisted(&system.a, u, precision) {
            return Ok(None);
        }
        let doubt = unresisted_motion(precision);
        if u.iter().zip(&system.lower).all(|(u, lower)| u > lower) {
            return Err(Error::input(doubt).cure(HOLD));
        }
        Ok(Some(format!("{doubt}; {HOLD}")))
    }
}

fn unresisted_motion(precision: Precision) -> String {
    format!(
        "the entries of A are known only to {:.0e} of their size, and the result is a motion that A resists no more than \
         that: probably a body is free to move under a net load, and there is no solution",
        precision.relative()
    )
}

/// Whether rounding explains xᵀAx.
fn is_unresisted(a: &Matrix, x: &[f64], precision: Precision) -> bool {
    if precision.is_full() || x.iter().all(|&value| value == 0.0) {
        return false;
    }
    let terms = |i: usize| a.row(i).entries().map(move |(j, value)| (rounded(value, precision), x[i] * x[j]));
    is_lost_in_rounding((0..a.rows()).flat_map(terms))
}

/// Whether the errors of Bᵀy are noticeable beside the terms of Ax.
fn is_swamped(system: &SaddleSystem, x: &[f64], y: &[f64], precision: Precision) -> bool {
    if precision.is_full() {
        return false;
    }
    let mut errors = 0.0;
    let mut terms = 0.0;
    for (i, stiffness) in system.a.diagonal().into_iter().enumerate() {
        let row = system.b_transposed.row(i).entries();
        errors += row.map(|(j, value)| (rounded(value, precision).error * y[j]).powi(2)).sum::<f64>() / stiffness;
        terms += stiffness * x[i] * x[i];
    }
    errors.sqrt() > NOTICEABLE * terms.sqrt()
}

fn rounded(value: f64, precision: Precision) -> Rounded {
    if is_exact(value) { Precision::FULL } else { precision }.round(value)
}
