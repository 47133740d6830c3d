//! Many methods on one assembled system.

use std::time::Instant;

use serde::Serialize;
use serde_json::Map;

use super::model::{AnySystem, Model};
use super::publish::convergence_curve;
use super::summary::{SolverSummary, write_json};
use super::watcher::Watcher;
use crate::config::Case;
use crate::output::{self, ConvergenceCurve, ResultFolder, Steps};
use crate::solver::{ChosenMethod, Solvable};
use crate::{Error, Result};

#[derive(Default, Serialize)]
pub(crate) struct Comparison {
    pub runs: Vec<Entrant>,
    /// The first error that kept a method from iterating to an end, such as a lack of memory.
    #[serde(skip)]
    pub breakdown: Option<Error>,
    #[serde(skip)]
    curves: Vec<ConvergenceCurve>,
    #[serde(skip)]
    tolerance: f64,
}

/// How one method did.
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
    pub fn run(model: &Model, system: &AnySystem, names: &[String], watcher: &dyn Watcher) -> Result<Self> {
        match system {
            AnySystem::Saddle(system) => Self::on(&**system, &model.case, names, watcher),
            AnySystem::Complementarity(system) => Self::on(&**system, &model.case, names, watcher),
        }
    }

    fn on<S: Solvable>(system: &S, case: &Case, names: &[String], watcher: &dyn Watcher) -> Result<Self> {
        let mut comparison = Self::default();
        for choice in choices(system, case, names)? {
            comparison.add(system, &choice, watcher);
        }
        Ok(comparison)
    }

    /// A method that fails is recorded, and does not stop the rest.
    fn add<S: Solvable>(&mut self, system: &S, choice: &ChosenMethod<S>, watcher: &dyn Watcher) {
        let method = choice.name();
        let tolerance = choice.stopping.tolerance;
        self.tolerance = tolerance;

        let clock = Instant::now();
        watcher.stage(method);
        let result = choice.solve_once(system, &|count, residual| watcher.iteration(count, residual, tolerance));
        let seconds = clock.elapsed().as_secs_f64();

        match result {
            Ok(outcome) => {
                self.curves.push(convergence_curve(&outcome));
                let solver = SolverSummary::from(&outcome);
                let failure = outcome.failure().map(|error| error.cause().to_owned());
                self.runs.push(Entrant { solver, seconds, failure, warnings: outcome.warnings });
            }
            Err(error) => {
                // Residuals are relative, so that of a method which never started is 1.
                let solver = SolverSummary {
                    method,
                    converged: false,
                    iterations: 0,
                    nonlinear_iterations: None,
                    residual: 1.0,
                    parameters: Map::new(),
                };
                let failure = Some(error.cause().to_owned());
                self.runs.push(Entrant { solver, seconds, failure, warnings: Vec::new() });
                self.breakdown.get_or_insert(error);
            }
        }
    }

    pub fn publish(&self, title: &str, mut folder: ResultFolder) -> Result<()> {
        let Self { curves, tolerance, .. } = self;
        folder.write("convergence.svg", |out| {
            output::write_convergence_svg(out, title, Steps::Iterations, curves, *tolerance)
        })?;
        folder.write("summary.json", |out| write_json(out, self))?;
        folder.commit()
    }
}

/// The methods that are named, or else all that can take the system.
fn choices<S: Solvable>(system: &S, case: &Case, names: &[String]) -> Result<Vec<ChosenMethod<S>>> {
    let choose = |name: &str| ChosenMethod::for_comparison(&case.solver, &case.methods, name);
    if !names.is_empty() {
        return names.iter().map(|name| choose(name)).collect();
    }
    let all = case.methods.descriptions::<S>().into_iter().filter_map(|method| choose(method.name).ok());
    Ok(all.filter(|choice| choice.check(system).is_ok()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::testing::{model, string};

    fn compared(model: &Model, names: &[&str]) -> Result<Comparison> {
        let names: Vec<String> = names.iter().map(|&name| name.to_owned()).collect();
        Comparison::run(model, &model.system()?, &names, &())
    }

    #[test]
    fn a_method_that_runs_out_of_iterations_does_not_stop_the_next() {
        let model = model(&string().with("mesh.cells", [32, 2]).with("solver.max_iterations", 3));
        let comparison = compared(&model, &["psor", "active-set"]).unwrap();
        let [slow, direct] = &comparison.runs[..] else { panic!("not two runs") };

        assert_eq!((slow.solver.method, slow.solver.converged, slow.solver.iterations), ("psor", false, 3));
        assert!(slow.failure.is_some());
        assert_eq!((direct.solver.method, direct.solver.converged), ("active-set", true));
        assert!(direct.failure.is_none() && comparison.breakdown.is_none());
        assert_eq!(comparison.curves[0].errors.len(), 4);
    }

    #[test]
    fn only_the_methods_of_the_problem_take_part() {
        let model = model(&string());
        let runs = compared(&model, &[]).unwrap().runs;
        let has_run = |name: &str| runs.iter().any(|run| run.solver.method == name);

        assert!(has_run("psor") && has_run("active-set") && !has_run("uzawa"));
        assert!(compared(&model, &["psor", "uzawa"]).is_err_and(|error| error.is_bad_input()));
    }
}
