//! Many methods on one assembled system.

use std::time::Instant;

use serde::Serialize;

use super::model::Algebra;
use super::solution::curve;
use super::summary::{SolverSummary, write_json};
use super::{Model, Watcher};
use crate::config::Case;
use crate::output::{self, Curve, ResultFolder};
use crate::solver::{ChosenMethod, Solvable};
use crate::{Error, Result};

#[derive(Default, Serialize)]
pub(crate) struct Comparison {
    pub runs: Vec<Entrant>,
    /// The first error that kept a method from iterating to an end, such as a lack of memory.
    #[serde(skip)]
    pub breakdown: Option<Error>,
    #[serde(skip)]
    curves: Vec<Curve>,
    #[serde(skip)]
    tolerance: f64,
}

#[derive(Serialize)]
pub(crate) struct Entrant {
    #[serde(flatten)]
    pub solver: SolverSummary,
    pub seconds: f64,
    /// Why it did not converge.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Comparison {
    /// With no `names`, every method that applies.
    pub fn run(model: &Model, names: &[String], watcher: &dyn Watcher) -> Result<Self> {
        match &model.algebra {
            Algebra::Saddle(system) => Self::on(&**system, &model.case, names, watcher),
            Algebra::Complementarity(system) => Self::on(&**system, &model.case, names, watcher),
        }
    }

    fn on<S: Solvable>(system: &S, case: &Case, names: &[String], watcher: &dyn Watcher) -> Result<Self> {
        let choose = |name: &str| ChosenMethod::for_comparison(&case.solver, &case.methods, name);
        let choices: Vec<ChosenMethod<S>> = match names {
            [] => {
                let all = case.methods.descriptions::<S>().into_iter().filter_map(|method| choose(method.name).ok());
                all.filter(|choice| choice.check(system).is_ok()).collect()
            }
            _ => names.iter().map(|name| choose(name)).collect::<Result<_>>()?,
        };
        let mut comparison = Self::default();
        for choice in choices {
            let (method, tolerance, clock) = (choice.name(), choice.stopping.tolerance, Instant::now());
            watcher.stage(method);
            let mut warnings = Vec::new();
            let (solver, failure) = match choice
                .solve_once(system, &|count, residual| watcher.iteration(count, residual, tolerance))
            {
                Ok(outcome) => {
                    comparison.curves.push(curve(&outcome));
                    warnings.clone_from(&outcome.warnings);
                    ((&outcome).into(), outcome.failure())
                }
                Err(error) => {
                    comparison.breakdown.get_or_insert_with(|| error.clone());
                    let parameters = Default::default();
                    (SolverSummary { method, converged: false, iterations: 0, residual: 1.0, parameters }, Some(error))
                }
            };
            let failure = failure.map(|error| error.cause().to_owned());
            comparison.runs.push(Entrant { solver, seconds: clock.elapsed().as_secs_f64(), failure, warnings });
            comparison.tolerance = tolerance;
        }
        Ok(comparison)
    }

    pub fn publish(&self, title: &str, mut folder: ResultFolder) -> Result<()> {
        folder
            .write("convergence.svg", |out| output::write_convergence_svg(out, title, &self.curves, self.tolerance))?;
        folder.write("summary.json", |out| write_json(out, self))?;
        folder.commit()
    }
}
