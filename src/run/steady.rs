//! The steady driver: one system, solved from a cold start, and what is found in its solution.

use std::time::Instant;

use super::model::{AnyProblem, AnySystem, Model};
use super::solution::Solution;
use super::summary::{Seconds, Summary};
use super::watcher::Watcher;
use crate::post::{self, Findings};
use crate::solver::{Outcome, Solvable, Solver};
use crate::{Error, Result};

/// Solves the model's [`system`](Model::system). A run that does not converge gives a solution too, with its `failure`
/// set and no findings.
pub(crate) fn solve_steady(model: &Model, system: AnySystem, watcher: &dyn Watcher) -> Result<Solution> {
    if !model.problem.is_linear() {
        return Err(Error::failure(
            "a term is not linear in the solution, so one linear system does not solve this case",
        ));
    }
    let mut seconds = Seconds { mesh: model.meshing_seconds, ..Seconds::default() };
    seconds.assemble = model.started.elapsed().as_secs_f64() - seconds.mesh;

    watcher.stage("solving");
    let clock = Instant::now();
    let (mut outcome, system) = match system {
        AnySystem::Saddle(system) => iterate(model, *system, AnySystem::Saddle, watcher)?,
        AnySystem::Complementarity(system) => iterate(model, *system, AnySystem::Complementarity, watcher)?,
    };
    seconds.solve = clock.elapsed().as_secs_f64();

    watcher.stage("evaluating");
    let failure = outcome.failure();
    let state = std::mem::take(&mut outcome.solution);
    let mut results = if failure.is_none() { examine(model, system, state)? } else { Results::default() };

    let mut overview = model.overview.clone();
    overview.warnings.append(&mut outcome.warnings);
    overview.warnings.append(&mut results.warnings);

    let discretization = model.problem.discretization();
    let lines = std::mem::take(&mut results.findings.lines);
    let mut fields = results.findings.fields.take();
    if let Some(base) = discretization.filter(|base| base.mesh().partition.is_some()) {
        fields = fields.map(|fields| fields.restricted(base.mesh().owned_cells()));
    }

    let mut summary = Summary {
        overview,
        solver: (&outcome).into(),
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
        started: model.started,
    })
}

/// Gives the system back, with the solver's memory freed.
fn iterate<S: Solvable>(
    model: &Model,
    system: S,
    wrap: fn(Box<S>) -> AnySystem,
    watcher: &dyn Watcher,
) -> Result<(Outcome, AnySystem)> {
    let method = model.method()?;
    let tolerance = method.stopping.tolerance;

    let mut solver = Solver::prepare(system, method)?;
    let outcome = solver.solve(None, &|count, residual| watcher.iteration(count, residual, tolerance))?;
    Ok((outcome, wrap(solver.into_system()?.into())))
}

#[derive(Default)]
struct Results {
    findings: Findings,
    /// The solution of a system without a mesh.
    vector: Option<Vec<f64>>,
    warnings: Vec<String>,
}

fn examine(model: &Model, system: AnySystem, state: Vec<f64>) -> Result<Results> {
    let mut results = Results::default();
    match (&model.problem, system) {
        (AnyProblem::Stokes(stokes), system) => {
            drop(system);
            let flow = stokes.flow(&state)?;
            drop(state);
            results.findings = post::examine_flow(&model.case, stokes, flow, &model.sampler)?;
        }
        (AnyProblem::Obstacle(obstacle), AnySystem::Complementarity(system)) => {
            results.findings = post::examine_membrane(&model.case, obstacle, &system, &state, &model.sampler)?;
        }
        (AnyProblem::Obstacle(_), AnySystem::Saddle(_)) => {
            return Err(Error::failure("the system is not that of the model"));
        }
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
