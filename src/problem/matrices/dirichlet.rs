//! Dirichlet values that are written into the system: rows with only a diagonal entry, or with a penalty on it.
//!
//! The values are lifted: the system is solved for the difference from them, so that their large loads cancel and
//! hide no others. That is exact for any penalty.

use super::csr;
use super::equations::Equations;
use super::precision::Rounded;

/// Gauss-Seidel sweeps over penalised rows. Each gains a factor of about the penalty.
pub(super) const PENALTY_SWEEPS: usize = 3;

/// The unknowns whose rows have only a diagonal entry.
pub(super) fn diagonal_rows(equations: &Equations) -> Vec<usize> {
    let is_diagonal = |&i: &usize| csr::row(&equations.matrix, i).map(|(j, _)| j).eq([i]);
    (0..equations.size()).filter(is_diagonal).collect()
}

/// Shifts these unknowns by the values that their own rows give them while all other unknowns are zero.
pub(super) fn lift(equations: &mut Equations, unknowns: &[usize]) {
    let mut values = vec![Rounded::default(); equations.size()];
    for _ in 0..PENALTY_SWEEPS {
        for &i in unknowns {
            values[i] = within_bounds(equations, i, solve_row(equations, i, &values));
        }
    }
    equations.shift(&values);
}

/// The part of a `shift` of the unknown `i` that its bounds allow.
fn within_bounds(equations: &Equations, i: usize, shift: Rounded) -> Rounded {
    if shift.value.is_nan() {
        return Rounded::default();
    }
    let offset = equations.offsets[i];
    if shift.value <= equations.bounds.lower[i] - offset {
        Rounded { value: equations.bounds.lower[i] - offset, error: 0.0 }
    } else if shift.value >= equations.bounds.upper[i] - offset {
        Rounded { value: equations.bounds.upper[i] - offset, error: 0.0 }
    } else {
        shift
    }
}

/// The unknown `i` from its own row, with the others at `values`.
fn solve_row(equations: &Equations, i: usize, values: &[Rounded]) -> Rounded {
    let mut residual = equations.load[i];
    let mut inverse_diagonal = Rounded::default();
    for (j, entry) in csr::row(&equations.matrix, i) {
        if j == i {
            inverse_diagonal = entry.recip();
        } else {
            residual = residual - entry * values[j];
        }
    }
    residual * inverse_diagonal
}
