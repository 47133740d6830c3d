//! Hands a model to the driver that its case asks for.

use super::adapt::adapt;
use super::model::{AnySystem, Model};
use super::solution::Solution;
use super::steady::{solve_and, solve_steady};
use super::watcher::Watcher;
use crate::boundary::Registry;
use crate::{Error, Result};

/// Starts from the model's [`system`](Model::system), and frees the model's memory for the writing. A run that
/// does not converge gives a solution too, with its `failure` set and no findings.
pub(crate) fn solve(model: Model, system: AnySystem, registry: &Registry, watcher: &dyn Watcher) -> Result<Solution> {
    Ok(solve_keeping(model, system, registry, watcher)?.1)
}

/// The same, with the model on the last mesh.
pub(super) fn solve_keeping(
    mut model: Model,
    system: AnySystem,
    registry: &Registry,
    watcher: &dyn Watcher,
) -> Result<(Model, Solution)> {
    match model.case.adapt.clone() {
        Some(spec) => adapt(&spec, model, system, registry, watcher),
        None => solve_steady(&mut model, system, watcher).map(|solution| (model, solution)),
    }
}

/// The model on the mesh that a run would end with.
pub(crate) struct LastModel {
    pub model: Model,
    /// That `[adapt]` has not reached its tolerance there.
    pub shortfall: Option<Error>,
}

/// With `[adapt]` or a nonlinear flow, this takes the run.
pub(crate) fn last_model(mut model: Model, registry: &Registry, watcher: &dyn Watcher) -> Result<LastModel> {
    let mut shortfall = None;
    if let Some(spec) = model.case.adapt.clone() {
        model.case.output.fields = false;
        let system = model.system()?;
        let solution;
        (model, solution) = adapt(&spec, model, system, registry, watcher)?;
        model.overview = solution.summary.overview;
        solution.failure.map_or(Ok(()), Err)?;
        shortfall = solution.shortfall;
    } else if !model.problem.is_linear() {
        let system = model.system()?;
        let (solved, ()) = solve_and(&mut model, system, watcher, |_, _, _| Ok(()))?;
        solved.outcome.failure().map_or(Ok(()), Err)?;
    }
    Ok(LastModel { model, shortfall })
}
