//! A solver of a system in the standard form, seen from the form in which the user gave it.

use nalgebra::DVector;

use super::solved::Solved;
use std::sync::Arc;

use crate::linalg::Matrix;
use crate::problem::matrices::{Imported, InputOrder};
use crate::solver::{ChosenMethod, ComplementaritySystem, SaddleSystem, Solvable, Solver};
use crate::{Error, Result};

/// What differs between the two kinds of system.
pub(super) trait Arranged: Solvable + Send {
    /// Whether a method that is prepared for this system also serves for `other`.
    fn has_matrices_of(&self, other: &Self) -> bool;

    /// Gives `solver` the load and the bounds of this system.
    fn hand_vectors_to(self, solver: &mut Solver<Self>) -> Result<()>;

    /// A warning about a `solution` that the rounding of the input may have made.
    fn doubt(&self, order: &InputOrder, solution: &[f64]) -> Result<Option<String>>;
}

impl Arranged for SaddleSystem {
    fn has_matrices_of(&self, other: &Self) -> bool {
        self.structure == other.structure
            && self.free_levels == other.free_levels
            && are_equal(&self.a, &other.a)
            && are_equal(&self.b, &other.b)
            && are_equal(&self.b_transposed, &other.b_transposed)
            && are_equal(&self.c, &other.c)
    }

    fn hand_vectors_to(self, solver: &mut Solver<Self>) -> Result<()> {
        solver.update_load(self.load)
    }

    fn doubt(&self, order: &InputOrder, solution: &[f64]) -> Result<Option<String>> {
        Ok(order.doubt_saddle(self, solution))
    }
}

impl Arranged for ComplementaritySystem {
    fn has_matrices_of(&self, other: &Self) -> bool {
        self.structure == other.structure && are_equal(&self.a, &other.a)
    }

    fn hand_vectors_to(self, solver: &mut Solver<Self>) -> Result<()> {
        solver.update_load(Arc::unwrap_or_clone(self.f))?;
        solver.update_bounds(Arc::unwrap_or_clone(self.lower), Arc::unwrap_or_clone(self.upper))
    }

    fn doubt(&self, order: &InputOrder, solution: &[f64]) -> Result<Option<String>> {
        order.doubt_lcp(self, solution)
    }
}

fn are_equal(left: &Matrix, right: &Matrix) -> bool {
    let is_row_equal = |row: usize| left.row(row).entries().eq(right.row(row).entries());
    left.rows() == right.rows() && left.cols() == right.cols() && (0..left.rows()).all(is_row_equal)
}

pub(super) struct ArrangedSolver<S: Arranged> {
    solver: Solver<S>,
    order: InputOrder,
    /// Those of the arrangement.
    warnings: Vec<String>,
    /// The length of the user's x.
    primal_size: usize,
}

impl<S: Arranged> ArrangedSolver<S> {
    pub fn new(imported: Imported<S>, method: ChosenMethod<S>, primal_size: usize) -> Result<Self> {
        let Imported { system, warnings, order } = imported;
        let solver = in_pool(|| Solver::prepare(system, method))?;
        Ok(Self { solver, order, warnings, primal_size })
    }

    /// Takes the same matrices, arranged for another load or other bounds. That can change the scales of connected
    /// components, and only then is the method prepared again.
    pub fn update(&mut self, imported: Imported<S>) -> Result<()> {
        let Imported { system, warnings, order } = imported;
        self.order = order;
        self.warnings = warnings;
        if self.solver.system().has_matrices_of(&system) {
            system.hand_vectors_to(&mut self.solver)
        } else {
            in_pool(|| self.solver.update_system(system))
        }
    }

    /// `guess` has all of the user's unknowns.
    pub fn solve(&mut self, guess: Option<&[f64]>) -> Result<Solved> {
        let start = guess.map(|guess| self.order.arrange_guess(guess));
        let mut outcome = in_pool(|| self.solver.solve(start, &|_, _| ()))?;

        outcome.warnings.splice(..0, self.warnings.iter().cloned());
        if outcome.failure().is_none() {
            outcome.warnings.extend(self.solver.system().doubt(&self.order, &outcome.solution)?);
        }
        let unknowns = self.order.restore(&outcome.solution);
        Ok(Solved::new(outcome, &unknowns, self.primal_size))
    }
}

impl<S: Arranged> Drop for ArrangedSolver<S> {
    /// In one process, PETSc's memory can be freed here too.
    fn drop(&mut self) {
        // Nobody is left to tell of a failure.
        let _ = self.solver.release();
    }
}

/// From a thread outside rayon's pool, every parallel loop would pay for being handed over.
fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}

/// Refuses a guess of the wrong length, or with entries that are not finite.
pub(super) fn check_guess(name: &str, guess: &DVector<f64>, length: usize) -> Result<()> {
    if guess.len() != length {
        let found = guess.len();
        return Err(Error::input(format!("the guess `{name}` has {found} entries, but must have {length}")));
    }
    if let Some(row) = guess.iter().position(|value| !value.is_finite()) {
        let value = guess[row];
        return Err(Error::input(format!(
            "the guess `{name}` has {value} in row {}: it is not a finite number",
            row + 1
        )));
    }
    Ok(())
}
