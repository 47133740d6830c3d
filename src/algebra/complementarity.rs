//! Solving a program's own complementarity problem.

use std::fmt;

use nalgebra::DVector;

use super::arranged::{ArrangedSolver, check_guess};
use super::options::SolverOptions;
use super::solved::Solved;
use crate::Result;
use crate::linalg::Matrix;
use crate::problem::matrices::{self, Imported};
use crate::solver::{ComplementarityProblem, ComplementaritySystem};

/// A method that is prepared for the matrix of a [`ComplementarityProblem`], and solves with any loads and bounds.
///
/// The problem is checked and brought into a standard form, as one from Matrix Market files is. The work runs on
/// rayon's current thread pool.
pub struct ComplementaritySolver {
    given: GivenProblem,
    solver: ArrangedSolver<ComplementaritySystem>,
}

#[derive(Clone)]
struct GivenProblem {
    a: Matrix,
    b: DVector<f64>,
    lower: DVector<f64>,
    upper: DVector<f64>,
}

impl GivenProblem {
    fn arrange(&self) -> Result<Imported<ComplementaritySystem>> {
        matrices::lcp_from_blocks(&self.a, self.b.as_slice(), self.lower.as_slice(), self.upper.as_slice())
    }
}

impl ComplementaritySolver {
    /// Does the costly set-up, such as multigrid levels.
    ///
    /// # Errors
    /// Bad options, sizes that do not fit, entries that are not finite, bounds that cross, a load for which there is no
    /// solution, a method that does not apply, or a set-up that fails.
    pub fn new(problem: &ComplementarityProblem, options: &SolverOptions) -> Result<Self> {
        let method = options.choose()?;
        let ComplementarityProblem { a, b, lower, upper } = problem;
        let given = GivenProblem { a: a.into(), b: b.clone(), lower: lower.clone(), upper: upper.clone() };
        let solver = ArrangedSolver::new(given.arrange()?, method, a.nrows())?;
        Ok(Self { given, solver })
    }

    /// Takes a new b. The set-up is kept, unless the load calls for other scales of unconnected parts.
    ///
    /// # Errors
    /// As for [`new`](Self::new). A load that is refused changes nothing.
    pub fn set_load(&mut self, b: &DVector<f64>) -> Result<()> {
        self.update(GivenProblem { b: b.clone(), ..self.given.clone() })
    }

    /// Takes new bounds, as [`set_load`](Self::set_load) takes a load.
    ///
    /// # Errors
    /// As for [`new`](Self::new). Bounds that are refused change nothing.
    pub fn set_bounds(&mut self, lower: &DVector<f64>, upper: &DVector<f64>) -> Result<()> {
        self.update(GivenProblem { lower: lower.clone(), upper: upper.clone(), ..self.given.clone() })
    }

    /// Iterates from a cold start.
    ///
    /// # Errors
    /// A method that breaks down, or finds that there is no solution. One that merely does not converge gives a
    /// [`Solved`] that says so.
    pub fn solve(&mut self) -> Result<Solved> {
        self.solver.solve(None)
    }

    /// Iterates from a guess, once that is moved within the bounds, to the same residual as [`solve`](Self::solve).
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), or a guess that does not fit.
    pub fn solve_from(&mut self, x: &DVector<f64>) -> Result<Solved> {
        check_guess("x", x, self.given.a.rows())?;
        self.solver.solve(Some(x.as_slice()))
    }

    fn update(&mut self, given: GivenProblem) -> Result<()> {
        let imported = given.arrange()?;
        self.given = given;
        self.solver.update(imported)
    }
}

impl fmt::Debug for ComplementaritySolver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ComplementaritySolver").field("n", &self.given.a.rows()).finish_non_exhaustive()
    }
}
