//! Solving a program's own saddle-point system.

use std::fmt;

use nalgebra::DVector;

use super::arranged::{ArrangedSolver, check_guess};
use super::options::SolverOptions;
use super::solved::Solved;
use crate::linalg::Matrix;
use crate::problem::matrices::{self, Imported};
use crate::solver::{SaddleProblem, SaddleSystem};
use crate::{Error, Result};

/// A method that is prepared for the matrices of a [`SaddleProblem`], and solves with any number of loads.
///
/// The problem is checked and brought into a standard form, as one from Matrix Market files is. The work runs on
/// rayon's current thread pool.
pub struct SaddleSolver {
    matrices: GivenMatrices,
    solver: ArrangedSolver<SaddleSystem>,
}

struct GivenMatrices {
    a: Matrix,
    b: Matrix,
    c: Matrix,
}

impl GivenMatrices {
    fn arrange(&self, f: &DVector<f64>, g: &DVector<f64>) -> Result<Imported<SaddleSystem>> {
        matrices::saddle_from_blocks(&self.a, &self.b, Some(&self.c), f.as_slice(), Some(g.as_slice()))
    }
}

impl SaddleSolver {
    /// Does the costly set-up: multigrid levels, factorisations, and the choice of parameters.
    ///
    /// # Errors
    /// Bad options, sizes that do not fit, entries that are not finite, a load for which there is no solution, a method
    /// that does not apply, or a set-up that fails.
    pub fn new(problem: &SaddleProblem, options: &SolverOptions) -> Result<Self> {
        let method = options.choose()?;
        let SaddleProblem { a, b, c, f, g } = problem;
        let n = a.nrows();
        // A file may hold Bᵀ instead, but here the sizes of C and g follow from the rows of B.
        if a.ncols() == n && b.ncols() != n {
            return Err(Error::input(format!(
                "the sizes do not fit: `b` is {} × {}, but must have {n} columns, as `a` is {n} × {n}",
                b.nrows(),
                b.ncols()
            )));
        }

        let matrices = GivenMatrices { a: a.into(), b: b.into(), c: c.into() };
        let solver = ArrangedSolver::new(matrices.arrange(f, g)?, method, n)?;
        Ok(Self { matrices, solver })
    }

    /// Takes a new load. The set-up is kept, unless the load calls for other scales of unconnected parts.
    ///
    /// # Errors
    /// As for [`new`](Self::new). A load that is refused changes nothing.
    pub fn set_load(&mut self, f: &DVector<f64>, g: &DVector<f64>) -> Result<()> {
        self.solver.update(self.matrices.arrange(f, g)?)
    }

    /// Iterates from a cold start.
    ///
    /// # Errors
    /// A method that breaks down, or finds that there is no solution. One that merely does not converge gives a
    /// [`Solved`] that says so.
    pub fn solve(&mut self) -> Result<Solved> {
        self.solver.solve(None)
    }

    /// Iterates from a guess, to the same residual as [`solve`](Self::solve).
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), or a guess that does not fit.
    pub fn solve_from(&mut self, x: &DVector<f64>, y: &DVector<f64>) -> Result<Solved> {
        check_guess("x", x, self.matrices.a.rows())?;
        check_guess("y", y, self.matrices.b.rows())?;
        self.solver.solve(Some(&[x.as_slice(), y.as_slice()].concat()))
    }
}

impl fmt::Debug for SaddleSolver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let GivenMatrices { a, b, .. } = &self.matrices;
        out.debug_struct("SaddleSolver").field("n", &a.rows()).field("m", &b.rows()).finish_non_exhaustive()
    }
}
