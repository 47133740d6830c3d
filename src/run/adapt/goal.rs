//! Solves a goal's adjoint problem on the set-up of the problem itself, and estimates the goal's error from it.

use crate::config::{Case, ExactSpec, OutputSpec, ProblemSpec};
use crate::linalg::vector;
use crate::post::{self, FlowGoal, Goal, MembraneGoal};
use crate::problem::{Pairing, Problem};
use crate::run::model::{AnyProblem, AnySystem, Model};
use crate::run::newton::pairing_for;
use crate::run::steady::{self, AnySolver, Solved};
use crate::solver::{ComplementaritySystem, Hints, Outcome, SaddleSystem, Solver};
use crate::{Error, Result};

/// Errors that add up to less than this fraction of what is allowed may be the solver's, and must not choose the cells.
const NOISE: f64 = 1e-3;
/// A Jacobian with rigid zones or sticking walls may not be solvable to much less, and weights need no more.
const NONLINEAR_TOLERANCE: f64 = 1e-6;

pub(super) struct GoalEstimate {
    pub value: f64,
    /// They add up to the error that comes from the mesh.
    pub of_cells: Vec<f64>,
    /// The error that comes from the solver's residual.
    pub algebraic: f64,
}

/// A solution of the adjoint problem.
pub(super) struct Adjoint {
    state: Vec<f64>,
    /// Its product with the residual of the problem itself.
    times_residual: f64,
}

/// A goal with its problem.
enum AnyGoal<'a> {
    Flow(FlowGoal<'a>),
    Membrane(MembraneGoal<'a>),
}

impl<'a> AnyGoal<'a> {
    fn new(goal: &'a Goal, model: &'a Model, system: &'a AnySystem) -> Result<Self> {
        let sampler = &model.sampler;
        match (&model.case.problem, &model.problem, system) {
            (ProblemSpec::Stokes(spec), AnyProblem::Stokes(stokes), _) => {
                Ok(Self::Flow(FlowGoal { goal, spec, stokes, sampler }))
            }
            (_, AnyProblem::Obstacle(obstacle), AnySystem::Complementarity(system)) => {
                Ok(Self::Membrane(MembraneGoal { goal, obstacle, system, sampler }))
            }
            _ => Err(steady::foreign_system()),
        }
    }
}

impl Adjoint {
    /// Leaves the solver with the system that it came with.
    pub fn solve(goal: &Goal, model: &Model, solver: &mut AnySolver, solution: &[f64]) -> Result<Self> {
        let system = solver.system();
        match (AnyGoal::new(goal, model, &system)?, solver) {
            (AnyGoal::Flow(goal), AnySolver::Saddle(solver)) if goal.stokes.is_linear() => {
                Self::of_flow(&goal, solver, solution)
            }
            (AnyGoal::Flow(goal), AnySolver::Saddle(solver)) => {
                Self::of_nonlinear_flow(&goal, pairing_for(&model.method()?), solver, solution)
            }
            (AnyGoal::Membrane(goal), AnySolver::Complementarity(solver)) => Self::of_membrane(&goal, solver, solution),
            _ => Err(steady::foreign_system()),
        }
    }

    fn of_flow(goal: &FlowGoal, solver: &mut Solver<SaddleSystem>, solution: &[f64]) -> Result<Self> {
        let load = solver.system().load.clone();
        let mut residual = vec![0.0; load.len()];
        solver.system().residual(solution, &mut residual);

        solver.update_load(goal.stokes.adjoint_load(solution, &goal.functional()?)?)?;
        let state = converged(solver.solve(None, &|_, _| {})?)?;
        solver.update_load(load)?;
        Ok(Self { times_residual: vector::dot(&state, &residual), state })
    }

    /// Leaves the solver with the transposed Jacobian.
    fn of_nonlinear_flow(
        goal: &FlowGoal,
        pairing: Pairing,
        solver: &mut Solver<SaddleSystem>,
        solution: &[f64],
    ) -> Result<Self> {
        let stokes = goal.stokes;
        let mut system = stokes
            .correction_system(solution, stokes.residual(solution)?, pairing, Hints::of(solver.method()))?
            .transposed();
        let residual = std::mem::replace(&mut system.load, stokes.adjoint_load(solution, &goal.functional()?)?);
        solver.update_system(system)?;
        solver.set_tolerance(NONLINEAR_TOLERANCE);
        let state = converged(solver.solve(None, &|_, _| {})?)?;
        Ok(Self { times_residual: vector::dot(&state, &residual), state })
    }

    fn of_membrane(goal: &MembraneGoal, solver: &mut Solver<ComplementaritySystem>, solution: &[f64]) -> Result<Self> {
        let system = goal.system;
        let problem = goal.adjoint_problem(solution)?;
        let mut residual = vec![0.0; solution.len()];
        system.a.residual(&system.f, solution, &mut residual);
        for (residual, _) in residual.iter_mut().zip(&problem.lower).filter(|(_, bound)| bound.is_finite()) {
            *residual = 0.0;
        }

        solver.update_load(problem.load)?;
        solver.update_bounds(problem.lower, problem.upper)?;
        let state = converged(solver.solve(None, &|_, _| {})?)?;
        solver.update_load(system.f.to_vec())?;
        solver.update_bounds(system.lower.to_vec(), system.upper.to_vec())?;
        Ok(Self { times_residual: vector::dot(&state, &residual), state })
    }

    /// `errors` are the squared ones of the solution in each cell.
    pub fn estimate(&self, goal: &Goal, model: &Model, solved: &Solved, errors: &[f64]) -> Result<GoalEstimate> {
        let solution = &solved.outcome.solution;
        let mut of_cells = match AnyGoal::new(goal, model, &solved.system)? {
            AnyGoal::Flow(goal) => {
                let adjoint = goal.stokes.adjoint_flow(solution, &goal.functional()?, &self.state)?;
                goal.errors(goal.stokes.flow(solution)?, errors, &adjoint)?
            }
            AnyGoal::Membrane(goal) => goal.errors(solution, errors, &self.state)?,
        };

        let output = OutputSpec { fields: false, ..model.case.output };
        let numbers_only = Case { output, exact: ExactSpec::default(), ..model.case.clone() };
        let findings = steady::examine(model, &numbers_only, solved.system.clone(), solution.clone())?.findings;
        let value = goal.value(&findings, model.discretization()?.elements.dimension())?;
        post::add_outline(model.discretization()?, value, &mut of_cells);
        let allowed = model.case.adapt.as_ref().map_or(0.0, |adapt| adapt.tolerance * value.abs());
        if of_cells.iter().sum::<f64>() < NOISE * allowed {
            of_cells.fill(0.0);
        }
        Ok(GoalEstimate { value, of_cells, algebraic: self.times_residual.abs() })
    }
}

fn converged(outcome: Outcome) -> Result<Vec<f64>> {
    match outcome.failure() {
        None => Ok(outcome.solution),
        Some(failure) => Err(Error::failure(format!("for the goal's adjoint problem, {}", failure.cause()))
            .cure("use the default `method`, or raise `max_iterations`")),
    }
}
