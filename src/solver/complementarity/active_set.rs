//! The primal-dual active-set method (Hintermüller, Ito and Kunisch, 2002).
//!
//! Fix the active unknowns at their bounds and solve Au = f for the rest. Then activate those that crossed a bound, and
//! free those that their bound pulls on. If a set comes round again, only the first such unknown changes until there
//! are fewer of them than ever: Murty's rule, which ends for every positive definite A.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::system::ComplementaritySystem;
use super::truncated::TruncatedSolver;
use crate::Result;
use crate::linalg::multigrid::Transfer;
use crate::linalg::{Lu, Matrix, Operator, vector};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Iteration, Prepared, Progress, Setup, SolveContext};
use crate::solver::system::{Structure, System};

const DESCRIPTION: MethodDescription =
    MethodDescription::new("active-set", "primal-dual active sets: one linear solve a step, guarded against cycling")
        .max_iterations(10_000)
        .advice("check that the problem has a solution, or use method = \"auto\"")
        .unsymmetric();

pub(super) const METHOD: BuiltIn<ComplementaritySystem> = BuiltIn::new(DESCRIPTION, prepare);

/// This fraction of the diagonal is added to it, so that a body without support moves until it meets its bound.
const SHIFT: f64 = 1e-12;
/// The linear solves are all but exact, since their signs decide the next set.
const INNER_STEPS: usize = 200;
const INNER_REDUCTION: f64 = 1e-9;

fn prepare(system: &ComplementaritySystem, _: &mut Setup) -> Result<Box<dyn Prepared<ComplementaritySystem>>> {
    let diagonal = system.a.diagonal();
    let diagonal = Matrix::from_diagonal(diagonal.len(), |i| diagonal[i]);
    Ok(Box::new(ShiftedMatrix {
        matrix: Matrix::sum(&[(1.0, &system.a), (SHIFT, &diagonal)]),
        transfers: (system.structure == Structure::Symmetric).then(|| system.build_levels().transfers),
    }))
}

struct ShiftedMatrix {
    matrix: Matrix,
    /// For multigrid, if the matrix is symmetric.
    transfers: Option<Vec<Transfer>>,
}

impl Prepared<ComplementaritySystem> for ShiftedMatrix {
    fn start<'a>(
        &'a mut self,
        context: SolveContext<'a, ComplementaritySystem>,
        u: &[f64],
    ) -> Result<Box<dyn Iteration + 'a>> {
        let system = context.system;
        let linear_solver = match &self.transfers {
            Some(transfers) => LinearSolver::Multigrid(Box::new(TruncatedSolver::new(&self.matrix, transfers))),
            None => LinearSolver::Lu(&self.matrix),
        };
        let state_of = |i: usize| {
            if u[i] == system.lower[i] {
                BoundState::OnLower
            } else if u[i] == system.upper[i] {
                BoundState::OnUpper
            } else {
                BoundState::Free
            }
        };

        Ok(Box::new(ActiveSet {
            system,
            linear_solver,
            states: (0..u.len()).map(state_of).collect(),
            seen: FxHashSet::default(),
            fewest_violations: usize::MAX,
            follows_murty: false,
            unprojected: u.to_vec(),
            residual: vec![0.0; u.len()],
            correction: vec![0.0; u.len()],
            spare: vec![0.0; u.len()],
        }))
    }
}

#[derive(Clone, Copy, Hash, PartialEq)]
enum BoundState {
    OnLower,
    Free,
    OnUpper,
}

enum LinearSolver<'a> {
    Multigrid(Box<TruncatedSolver<'a>>),
    Lu(&'a Matrix),
}

struct ActiveSet<'a> {
    system: &'a ComplementaritySystem,
    linear_solver: LinearSolver<'a>,
    states: Vec<BoundState>,
    /// The hashes of the sets so far.
    seen: FxHashSet<u64>,
    /// The fewest unknowns that have been in the wrong state.
    fewest_violations: usize,
    /// Whether only one unknown may change in a step.
    follows_murty: bool,
    /// The last linear solution, which may cross the bounds.
    unprojected: Vec<f64>,
    residual: Vec<f64>,
    correction: Vec<f64>,
    spare: Vec<f64>,
}

impl ActiveSet<'_> {
    /// The state that the unknown should change to, if any.
    fn wanted_state(&self, i: usize) -> Option<BoundState> {
        let value = self.unprojected[i];
        let force = self.residual[i];
        match self.states[i] {
            BoundState::Free if value < self.system.lower[i] => Some(BoundState::OnLower),
            BoundState::Free if value > self.system.upper[i] => Some(BoundState::OnUpper),
            BoundState::OnLower if force > 0.0 && self.system.can_move(i) => Some(BoundState::Free),
            BoundState::OnUpper if force < 0.0 => Some(BoundState::Free),
            BoundState::Free | BoundState::OnLower | BoundState::OnUpper => None,
        }
    }

    fn update_states(&mut self) {
        let violations = (0..self.states.len()).filter(|&i| self.wanted_state(i).is_some()).count();
        let is_repeat = !self.seen.insert(FxBuildHasher.hash_one(&self.states));
        self.follows_murty = (self.follows_murty || is_repeat) && violations >= self.fewest_violations;
        // The first count is of the starting point, not of a linear solution.
        if self.seen.len() > 1 {
            self.fewest_violations = self.fewest_violations.min(violations);
        }

        for i in 0..self.states.len() {
            let Some(state) = self.wanted_state(i) else { continue };
            self.states[i] = state;
            match state {
                BoundState::OnLower => self.unprojected[i] = self.system.lower[i],
                BoundState::OnUpper => self.unprojected[i] = self.system.upper[i],
                BoundState::Free => {}
            }
            if self.follows_murty {
                break;
            }
        }
    }

    /// Finds the correction of the free unknowns that removes their residual.
    fn solve_for_free_unknowns(&mut self) -> Result<()> {
        let Self { linear_solver, states, residual, correction, spare, .. } = self;
        let is_free = |i: usize| states[i] == BoundState::Free;
        match linear_solver {
            LinearSolver::Multigrid(solver) => {
                solver.set_free(is_free);
                solver.solve(residual, correction, spare, INNER_STEPS, INNER_REDUCTION)?;
            }
            LinearSolver::Lu(matrix) => {
                for i in (0..residual.len()).filter(|&i| !is_free(i)) {
                    residual[i] = 0.0;
                }
                Lu::new(&with_identity_where_active(matrix, is_free))?.apply(residual, correction);
            }
        }
        Ok(())
    }
}

fn with_identity_where_active(matrix: &Matrix, is_free: impl Fn(usize) -> bool + Sync) -> Matrix {
    Matrix::from_rows(matrix.rows(), matrix.cols(), |i, writer| {
        if !is_free(i) {
            return writer.push(i, 1.0);
        }
        for (j, value) in matrix.row(i).entries().filter(|&(j, _)| is_free(j)) {
            writer.push(j, value);
        }
    })
}

impl Iteration for ActiveSet<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let ComplementaritySystem { a, f, .. } = self.system;
        a.residual(f, &self.unprojected, &mut self.residual);
        self.update_states();

        a.residual(f, &self.unprojected, &mut self.residual);
        self.solve_for_free_unknowns()?;
        vector::add_scaled(&mut self.unprojected, 1.0, &self.correction);

        vector::copy(u, &self.unprojected);
        self.system.make_feasible(u);
        Ok(Progress::Updated)
    }
}
