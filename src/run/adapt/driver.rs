//! The loop over the cycles.

use std::time::Instant;

use super::cycle::{Assessment, Cycle};
use super::refiner::{Refined, Refiner};
use super::shortfall::Shortfall;
use super::verdict::{self, Judge, Next};
use crate::boundary::Registry;
use crate::config::AdaptSpec;
use crate::mesh::Mesh;
use crate::run::adapt_summary::{AdaptSummary, CycleSummary};
use crate::run::model::{AnySystem, Model};
use crate::run::solution::Solution;
use crate::run::steady;
use crate::run::summary::Seconds;
use crate::run::watcher::Watcher;
use crate::{Error, Result, problem};

/// The solver's residual may cause this fraction of the error that a goal is allowed.
const ALGEBRAIC_SHARE: f64 = 0.1;

/// The last model, and its solution. If that falls short of the tolerance, it has a `shortfall` and a warning.
pub(in crate::run) fn adapt(
    spec: &AdaptSpec,
    model: Model,
    system: AnySystem,
    registry: &Registry,
    watcher: &dyn Watcher,
) -> Result<(Model, Solution)> {
    let started = model.started;
    let capacity = problem::most_unknowns(&model.case, registry, model.discretization()?.mesh())?;
    let mut judge = Judge::new(spec, capacity);
    let mut refiner = Refiner::default();
    let mut summary = AdaptSummary::new(spec);
    let mut seconds = Seconds::default();
    let mut is_full = false;

    let mut cycle = Cycle::run(model, system, watcher)?;
    let shortfall = loop {
        seconds += cycle.solved.seconds;
        let Some(assessment) = &cycle.assessment else { break None };
        let base = cycle.model.discretization()?;
        let verdict = judge.judge(base, cycle.model.overview.unknowns, assessment);
        summary.record(cycle_summary(&cycle, assessment, verdict.goal_error));

        let fraction = match verdict.next {
            Next::Done => break None,
            Next::GiveUp(shortfall) => break Some(shortfall),
            Next::Refine(_) if is_full => break Some(judge.full()),
            Next::Refine(fraction) => fraction,
        };
        watcher.cycle(Some(summary.cycles.len() + 1));
        watcher.stage("refining");
        let begun = Instant::now();
        let errors = assessment.cell_errors();
        let mesh = match refiner.refine(&cycle.model, base, errors, fraction, judge.limit()) {
            Ok(Refined::AsMarked(mesh)) => mesh,
            Ok(Refined::Partly(mesh)) => {
                is_full = true;
                mesh
            }
            Ok(Refined::NoRoom) => break Some(judge.full()),
            Ok(Refined::TooSmall) => break Some(Shortfall::TooSmall(verdict::worst_spot(base, errors))),
            Err(error) => break Some(Shortfall::Failure(error.cause().to_owned())),
        };
        seconds.mesh += begun.elapsed().as_secs_f64();

        match next_cycle(spec, &cycle, assessment, mesh, registry, watcher) {
            Ok(next) => cycle = next,
            Err(error) => break Some(Shortfall::Failure(error.cause().to_owned())),
        }
    };
    drop(refiner);
    watcher.cycle(None);

    let Cycle { mut model, mut solved, assessment } = cycle;
    summary.reached = assessment.is_some() && shortfall.is_none();
    model.started = started;
    solved.seconds = seconds;
    let mut solution = steady::conclude(&model, solved, assessment.map(|assessment| assessment.estimate))?;
    if let Some(shortfall) = shortfall {
        let reason = shortfall.describe(spec);
        solution.summary.overview.warnings.push(format!("{}, since {reason}", summary.describe_miss()));
        let error = Error::failure("the tolerance of [adapt] was not reached");
        solution.shortfall = Some(error.cure("see the warning above; the results are those of the finest mesh"));
    }
    solution.summary.adapt = Some(summary);
    Ok((model, solution))
}

/// Fails if the solver does.
fn next_cycle(
    spec: &AdaptSpec,
    last: &Cycle,
    assessment: &Assessment,
    mesh: Mesh,
    registry: &Registry,
    watcher: &dyn Watcher,
) -> Result<Cycle> {
    let mut model = last.model.on_mesh(mesh, registry, watcher)?;
    model.start_from(last.model.warm_start()?);
    if let Some(goal) = &assessment.goal {
        let allowed = ALGEBRAIC_SHARE * spec.tolerance * goal.value.abs();
        let is_clear_of_zero = goal.value.abs() > goal.of_cells.iter().sum();
        if is_clear_of_zero && goal.algebraic > allowed {
            let gain = ALGEBRAIC_SHARE * allowed / goal.algebraic;
            model.solver_tolerance = Some(gain * last.solved.outcome.residual());
        }
    }
    let system = model.system()?;
    let cycle = Cycle::run(model, system, watcher)?;
    cycle.solved.outcome.failure().map_or(Ok(cycle), Err)
}

fn cycle_summary(cycle: &Cycle, assessment: &Assessment, goal_error: Option<f64>) -> CycleSummary {
    CycleSummary {
        unknowns: cycle.model.overview.unknowns,
        estimate: assessment.estimate.relative,
        goal_value: assessment.goal.as_ref().map(|goal| goal.value),
        goal_error,
        iterations: cycle.solved.outcome.iterations(),
        seconds: cycle.model.started.elapsed().as_secs_f64(),
    }
}
