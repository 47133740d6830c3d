//! The work on one mesh: the solution, its estimate, and what each cell adds to the error that counts.

use crate::config::{Case, ExactSpec, OutputSpec, ProblemSpec};
use crate::linalg::vector;
use crate::post::{self, Estimate, Goal};
use crate::problem::{Obstacle, Stokes};
use crate::run::model::{AnyProblem, AnySystem, Model};
use crate::run::steady::{self, AnySolver, Solved};
use crate::run::watcher::Watcher;
use crate::solver::{ComplementaritySystem, Outcome, SaddleSystem, Solver};
use crate::{Error, Result};

pub(super) struct Cycle {
    pub model: Model,
    pub solved: Solved,
    /// `None` if the solver has not converged.
    pub assessment: Option<Assessment>,
}

pub(super) struct Assessment {
    pub estimate: Estimate,
    pub goal: Option<GoalEstimate>,
}

pub(super) struct GoalEstimate {
    pub value: f64,
    /// They add up to the error that comes from the mesh.
    pub of_cells: Vec<f64>,
    /// The error that comes from the solver's residual.
    pub algebraic: f64,
}

impl Assessment {
    /// Parts that add up, and that fall alike when a cell is split.
    pub fn cell_errors(&self) -> &[f64] {
        self.goal.as_ref().map_or(&self.estimate.of_cells, |goal| &goal.of_cells)
    }
}

/// A goal's adjoint problem, solved.
struct Adjoint {
    /// The square of its error's H¹ seminorm in each cell.
    errors: Vec<f64>,
    sensitivities: Vec<f64>,
    algebraic: f64,
}

impl Cycle {
    pub fn run(model: Model, system: AnySystem, watcher: &dyn Watcher) -> Result<Self> {
        let (solved, adjoint) = steady::solve_and(&model, system, watcher, |solver, outcome| {
            let Some(goal) = model.goal.as_ref().filter(|_| outcome.failure().is_none()) else { return Ok(None) };
            solve_adjoint(goal, &model, solver, &outcome.solution).map(Some)
        })?;
        let assessment = match solved.estimate(&model)? {
            Some(estimate) => {
                let goal = model.goal.as_ref().zip(adjoint);
                let goal = goal.map(|(goal, adjoint)| estimate_goal(goal, &model, &solved, &estimate, &adjoint));
                Some(Assessment { goal: goal.transpose()?, estimate })
            }
            None => None,
        };
        Ok(Self { model, solved, assessment })
    }
}

/// Leaves the solver with the system that it came with.
fn solve_adjoint(goal: &Goal, model: &Model, solver: &mut AnySolver, solution: &[f64]) -> Result<Adjoint> {
    match (&model.problem, solver) {
        (AnyProblem::Stokes(stokes), AnySolver::Saddle(solver)) => {
            adjoint_of_flow(goal, model, stokes, solver, solution)
        }
        (AnyProblem::Obstacle(obstacle), AnySolver::Complementarity(solver)) => {
            adjoint_of_membrane(goal, model, obstacle, solver, solution)
        }
        _ => Err(steady::foreign_system()),
    }
}

fn adjoint_of_flow(
    goal: &Goal,
    model: &Model,
    stokes: &Stokes,
    solver: &mut Solver<SaddleSystem>,
    solution: &[f64],
) -> Result<Adjoint> {
    let ProblemSpec::Stokes(spec) = &model.case.problem else { return Err(steady::foreign_system()) };
    let load = solver.system().load.clone();
    let mut residual = load.clone();
    solver.system().residual(solution, &mut residual);

    let functional = post::flow_functional(goal, stokes, &model.sampler)?;
    solver.update_load(stokes.adjoint_load(&functional)?)?;
    let state = converged(solver.solve(None, &|_, _| {})?)?;
    solver.update_load(load)?;

    let flow = stokes.adjoint_flow(&functional, &state)?;
    let errors = post::flow_errors(spec, stokes, &flow.velocity);
    Ok(Adjoint { errors, sensitivities: flow.sensitivities, algebraic: vector::dot(&state, &residual).abs() })
}

fn adjoint_of_membrane(
    goal: &Goal,
    model: &Model,
    obstacle: &Obstacle,
    solver: &mut Solver<ComplementaritySystem>,
    solution: &[f64],
) -> Result<Adjoint> {
    let system = solver.system().clone();
    let problem = post::membrane_adjoint(goal, obstacle, &system, solution, &model.sampler)?;
    let is_free: Vec<bool> = problem.lower.iter().map(|bound| bound.is_infinite()).collect();

    solver.update_load(problem.load.clone())?;
    solver.update_bounds(problem.lower, problem.upper)?;
    let state = converged(solver.solve(None, &|_, _| {})?)?;
    solver.update_load(system.f.to_vec())?;
    solver.update_bounds(system.lower.to_vec(), system.upper.to_vec())?;

    let forces = system.a.times(solution);
    let free = (0..state.len()).filter(|&unknown| is_free[unknown]);
    let algebraic: f64 = free.map(|unknown| state[unknown] * (system.f[unknown] - forces[unknown])).sum();

    let mut sensitivities = problem.load;
    system.a.multiply_add(-1.0, &state, &mut sensitivities);
    Ok(Adjoint {
        errors: post::membrane_errors(obstacle, &obstacle.unknowns.expand(state)),
        sensitivities: obstacle.unknowns.expand(sensitivities).into_owned(),
        algebraic: algebraic.abs(),
    })
}

fn converged(outcome: Outcome) -> Result<Vec<f64>> {
    match outcome.failure() {
        None => Ok(outcome.solution),
        Some(failure) => Err(Error::failure(format!("for the goal's adjoint problem, {}", failure.cause()))
            .cure("use the default `method`, or raise `max_iterations`")),
    }
}

fn estimate_goal(
    goal: &Goal,
    model: &Model,
    solved: &Solved,
    estimate: &Estimate,
    adjoint: &Adjoint,
) -> Result<GoalEstimate> {
    let errors = [&estimate.of_cells[..], &adjoint.errors];
    let (base, of_cells) = match &model.problem {
        AnyProblem::Stokes(stokes) => {
            (&stokes.base, post::weighted_errors(&stokes.base, &stokes.base.drag, errors, &adjoint.sensitivities)?)
        }
        AnyProblem::Obstacle(obstacle) => {
            (&obstacle.base, post::weighted_errors(&obstacle.base, &obstacle.reaction, errors, &adjoint.sensitivities)?)
        }
        AnyProblem::Matrices { .. } => return Err(steady::foreign_system()),
    };

    let output = OutputSpec { fields: false, ..model.case.output };
    let numbers_only = Case { output, exact: ExactSpec::default(), ..model.case.clone() };
    let results = steady::examine(model, &numbers_only, solved.system.clone(), solved.outcome.solution.clone())?;
    let value = goal.value(&results.findings, base.elements.dimension())?;
    Ok(GoalEstimate { value, of_cells, algebraic: adjoint.algebraic })
}
