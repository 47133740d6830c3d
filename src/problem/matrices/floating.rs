//! Floating bodies in a complementarity problem: connected components whose rows of A add up to zero.
//!
//! On such a body the entries of Au + b add up to those of b for every u. If that sum is negative, the load lifts the
//! body off and there is no solution.

use super::csr::{self, RoundedCsr};
use super::equations::{BlockKind, Equations};
use super::precision::{Rounded, is_lost_in_rounding};
use crate::input::show_number;
use crate::{Error, Result};

/// Refuses a body that is lifted off, and makes the sums exactly zero that are so to the input's digits.
///
/// The rows have been multiplied by `row_factors`.
pub(super) fn restore_floating_bodies(equations: &mut Equations, row_factors: &[f64]) -> Result<()> {
    let transpose = equations.matrix.transpose();
    for body in equations.connected_components(&equations.members(BlockKind::Primal)) {
        let has_ceiling = body.iter().any(|&i| equations.bounds.upper[i].is_finite());
        if has_ceiling || !is_floating(&transpose, &body) {
            continue;
        }
        let lift: Rounded = body.iter().map(|&i| equations.load[i]).sum();
        if lift.value > lift.error {
            return Err(lifted_off(&body, -lift.value / row_factors[body[0]]));
        }

        for &i in &body {
            // A lift within rounding is taken off the loads, in proportion to their errors.
            if lift.value > 0.0 {
                let load = &mut equations.load[i];
                load.value -= lift.value * (load.error / lift.error);
            }
            let mut row = equations.matrix.row_mut(i);
            let (cols, entries) = row.cols_and_values_mut();
            if let Ok(diagonal) = cols.binary_search(&i) {
                entries[diagonal].value -= column_sum(&transpose, i).value;
            }
        }
    }
    Ok(())
}

fn column_sum(transpose: &RoundedCsr, j: usize) -> Rounded {
    csr::row(transpose, j).map(|(_, entry)| entry).sum()
}

/// A small mass term may be below the digits of each column, and still show in the sum of all.
fn is_floating(transpose: &RoundedCsr, body: &[usize]) -> bool {
    let mut column_sums = body.iter().map(|&j| column_sum(transpose, j));
    if column_sums.any(|sum| sum.value.abs() > sum.error) {
        return false;
    }
    let entries = body.iter().flat_map(|&j| csr::row(transpose, j));
    is_lost_in_rounding(entries.map(|(_, entry)| (entry, 1.0)))
}

fn lifted_off(body: &[usize], sum_of_b: f64) -> Error {
    Error::input(format!(
        "the problem has no solution: {} of the rows of `a`, from row {} on, add up to zero, so that those of \
         Au + b add up to {} whatever u is",
        body.len(),
        body[0] + 1,
        show_number(sum_of_b)
    ))
    .cure("nothing holds this body, and its load lifts it off: hold it somewhere, or check the sign of `b`")
}
