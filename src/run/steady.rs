//! The steady driver: one system or Newton's sequence of them, and what is found in the solution.

use std::time::Instant;

use super::model::{AnyProblem, AnySystem, Model};
use super::newton;
use super::solution::Solution;
use super::summary::{Seconds, Summary};
use super::watcher::Watcher;
use crate::config::{Case, ProblemSpec};
use crate::post::{self, Estimate, Findings};
use crate::solver::{ComplementaritySystem, Outcome, SaddleSystem, Solvable, Solver};
use crate::{Error, Result};

/// A system with what the solver made of it.
pub(super) struct Solved {
    pub outcome: Outcome,
    pub system: AnySystem,
    pub seconds: Seconds,
}

pub(super) enum AnySolver {
    Saddle(Box<Solver<SaddleSystem>>),
    Complementarity(Box<Solver<ComplementaritySystem>>),
}

impl AnySolver {
    /// It shares the matrices.
    pub fn system(&self) -> AnySystem {
        match self {
            Self::Saddle(solver) => AnySystem::Saddle(solver.system().clone().into()),
            Self::Complementarity(solver) => AnySystem::Complementarity(solver.system().clone().into()),
        }
    }
}

pub(super) fn solve_steady(model: &mut Model, system: AnySystem, watcher: &dyn Watcher) -> Result<Solution> {
    let (mut solved, ()) = solve_and(model, system, watcher, |_, _, _| Ok(()))?;
    let estimate = if model.case.output.fields { solved.estimate(model)? } else { None };
    conclude(model, solved, estimate)
}

/// `reuse` gets the solver before its set-up is freed.
pub(super) fn solve_and<T>(
    model: &mut Model,
    system: AnySystem,
    watcher: &dyn Watcher,
    reuse: impl FnOnce(&Model, &mut AnySolver, &Outcome) -> Result<T>,
) -> Result<(Solved, T)> {
    let mut seconds = Seconds { mesh: model.meshing_seconds, ..Seconds::default() };
    seconds.assemble = model.started.elapsed().as_secs_f64() - seconds.mesh;

    watcher.stage("solving");
    let clock = Instant::now();
    let (outcome, mut solver) = match system {
        AnySystem::Saddle(system) if !model.problem.is_linear() => iterate_newton(model, *system, watcher)?,
        AnySystem::Saddle(system) => iterate(model, *system, AnySolver::Saddle, watcher)?,
        AnySystem::Complementarity(system) => iterate(model, *system, AnySolver::Complementarity, watcher)?,
    };
    let extra = reuse(model, &mut solver, &outcome)?;
    let system = match solver {
        AnySolver::Saddle(solver) => AnySystem::Saddle(solver.into_system()?.into()),
        AnySolver::Complementarity(solver) => AnySystem::Complementarity(solver.into_system()?.into()),
    };
    seconds.solve = clock.elapsed().as_secs_f64();

    watcher.stage("evaluating");
    Ok((Solved { outcome, system, seconds }, extra))
}

impl Solved {
    /// `None` without a mesh, or if the solver has not converged.
    pub fn estimate(&mut self, model: &Model) -> Result<Option<Estimate>> {
        let state = &self.outcome.solution;
        if self.outcome.failure().is_some() {
            return Ok(None);
        }
        let clock = Instant::now();
        let estimate = match (&model.case.problem, &model.problem, &self.system) {
            (ProblemSpec::Stokes(spec), AnyProblem::Stokes(stokes), _) => {
                post::estimate_flow(spec, stokes, stokes.flow(state)?).map(Some)
            }
            (_, AnyProblem::Obstacle(obstacle), AnySystem::Complementarity(system)) => {
                post::estimate_membrane(obstacle, system, state).map(Some)
            }
            _ => Ok(None),
        };
        self.seconds.estimate = clock.elapsed().as_secs_f64();
        estimate
    }
}

/// Finds all else that is reported.
pub(super) fn conclude(model: &Model, solved: Solved, mut estimate: Option<Estimate>) -> Result<Solution> {
    let Solved { mut outcome, system, seconds } = solved;
    let failure = outcome.failure();
    let state = std::mem::take(&mut outcome.solution);
    let is_partial = outcome.nonlinear.as_ref().is_some_and(|nonlinear| nonlinear.is_partial);
    let mut results =
        if failure.is_none() || is_partial { examine(model, &model.case, system, state)? } else { Results::default() };

    let mut overview = model.overview.clone();
    overview.warnings.append(&mut outcome.warnings);
    overview.warnings.append(&mut results.warnings);
    overview.warnings.extend(failure.iter().filter(|_| is_partial).map(|failure| failure.cause().to_owned()));

    let discretization = model.problem.discretization();
    let lines = std::mem::take(&mut results.findings.lines);
    let mut fields = results.findings.fields.take();
    if let Some(fields) = &mut fields {
        fields.arrays.extend(estimate.as_mut().map(Estimate::take_array));
    }
    if let Some(base) = discretization.filter(|base| base.mesh().partition.is_some()) {
        fields = fields.map(|fields| fields.restricted(base.mesh().owned_cells()));
    }

    let mut summary = Summary {
        overview,
        solver: (&outcome).into(),
        estimate,
        adapt: None,
        findings: results.findings,
        seconds,
        peak_memory_bytes: 0,
        ranks: model.communicator.is_mpi().then(|| model.communicator.size()),
    };
    summary.stamp(model.started);
    Ok(Solution {
        communicator: model.communicator,
        name: model.case.name.clone(),
        output: model.case.output,
        summary,
        outcome,
        fields,
        elements: discretization.map(|base| base.elements.clone()),
        lines,
        vector: results.vector,
        failure,
        shortfall: None,
        started: model.started,
    })
}

fn iterate<S: Solvable>(
    model: &Model,
    system: S,
    wrap: fn(Box<Solver<S>>) -> AnySolver,
    watcher: &dyn Watcher,
) -> Result<(Outcome, AnySolver)> {
    let method = model.method()?;
    let tolerance = method.stopping.tolerance;

    let mut solver = Solver::prepare(system, method)?;
    let outcome = solver.solve(None, &|count, residual| watcher.iteration(count, residual, tolerance))?;
    Ok((outcome, wrap(solver.into())))
}

fn iterate_newton(model: &mut Model, system: SaddleSystem, watcher: &dyn Watcher) -> Result<(Outcome, AnySolver)> {
    let method = model.method()?;
    let AnyProblem::Stokes(stokes) = &mut model.problem else { return Err(foreign_system()) };
    let (outcome, solver) = newton::solve(stokes, method, system, model.guess.take(), watcher)?;
    model.linearized_at = Some(outcome.solution.clone());
    Ok((outcome, AnySolver::Saddle(solver.into())))
}

#[derive(Default)]
pub(super) struct Results {
    pub findings: Findings,
    /// The solution of a system without a mesh.
    vector: Option<Vec<f64>>,
    warnings: Vec<String>,
}

pub(super) fn foreign_system() -> Error {
    Error::failure("the system is not that of the model")
}

/// `case` is the model's, or one that asks for less.
pub(super) fn examine(model: &Model, case: &Case, system: AnySystem, state: Vec<f64>) -> Result<Results> {
    let mut results = Results::default();
    match (&model.problem, system) {
        (AnyProblem::Stokes(stokes), system) => {
            drop(system);
            let flow = stokes.flow(&state)?;
            drop(state);
            results.findings = post::examine_flow(case, stokes, flow, &model.sampler)?;
        }
        (AnyProblem::Obstacle(obstacle), AnySystem::Complementarity(system)) => {
            results.findings = post::examine_membrane(case, obstacle, &system, &state, &model.sampler)?;
        }
        (AnyProblem::Obstacle(_), AnySystem::Saddle(_)) => return Err(foreign_system()),
        (AnyProblem::Matrices { order, .. }, system) => {
            results.warnings.extend(match system {
                AnySystem::Saddle(system) => order.doubt_saddle(&system, &state),
                AnySystem::Complementarity(system) => order.doubt_lcp(&system, &state)?,
            });
            results.vector = Some(order.restore(&state));
        }
    }
    Ok(results)
}
