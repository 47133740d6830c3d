//! How a solve ended.

use serde_json::{Map, Value};

use crate::Error;

/// A run that stagnates below this residual has reached rounding errors, and the method is not to blame.
const ROUNDING_LEVEL: f64 = 1e-10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    OutOfIterations,
    Diverged,
    Stagnated,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct IterationRecord {
    pub residual: f64,
    pub seconds: f64,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub method: &'static str,
    pub solution: Vec<f64>,
    pub ending: Ending,
    /// From iteration 0. The last residual is that of `solution`, computed afresh.
    pub history: Vec<IterationRecord>,
    pub tolerance: f64,
    pub parameters: Map<String, Value>,
    pub warnings: Vec<String>,
    /// If it is there, `history` runs through all linear solves, and its residuals are the nonlinear problem's.
    pub nonlinear: Option<NonlinearOutcome>,
    pub(super) advice: &'static str,
}

#[derive(Debug)]
pub(crate) struct NonlinearOutcome {
    pub steps: usize,
    pub failure: Option<Error>,
    /// Whether the solution of a run that has failed is that of an easier problem, and worth keeping.
    pub is_partial: bool,
}

impl Outcome {
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    pub fn residual(&self) -> f64 {
        self.history[self.iterations()].residual
    }

    /// Why the run did not converge and what to change. `None` if it did.
    pub fn failure(&self) -> Option<Error> {
        if let Some(nonlinear) = &self.nonlinear {
            return nonlinear.failure.clone();
        }
        let Self { method, tolerance, advice, .. } = *self;
        let residual = self.residual();
        let iterations = self.iterations();
        let error = |what_happened: &str| {
            Error::failure(format!(
                "the solver did not converge: `{method}` {what_happened}, with residual {residual:.2e} at iteration \
                 {iterations} (tolerance {tolerance:e})"
            ))
        };

        match self.ending {
            Ending::Converged => None,
            Ending::OutOfIterations => {
                Some(error("reached `max_iterations`").cure(format!("raise `max_iterations`, or {advice}")))
            }
            Ending::Diverged => Some(error("diverged").cure(advice)),
            Ending::Stagnated if residual < ROUNDING_LEVEL => {
                Some(error("stalled at rounding errors").cure("loosen `tolerance`"))
            }
            Ending::Stagnated => Some(error("stagnated").cure(advice)),
        }
    }
}
