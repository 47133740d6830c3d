//! What a solve gives back.

use nalgebra::DVector;
use serde_json::{Map, Value};

use crate::solver::Outcome;
use crate::{Error, Result};

/// The last iterate of a solve, and how it got there. **It may not have converged**: look at
/// [`converged`](Self::converged), or call [`into_result`](Self::into_result).
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use = "the solve may not have converged"]
pub struct Solved {
    /// The unknowns that A acts on.
    pub x: DVector<f64>,
    /// The multipliers of a saddle-point system, with zero mean where their level is free. Otherwise it is empty.
    pub y: DVector<f64>,
    /// Whether the criterion is met.
    pub converged: bool,
    /// The method that ran. `auto` may have handed over to `direct`.
    pub method: &'static str,
    /// The steps taken.
    pub iterations: usize,
    /// The last relative residual, computed afresh.
    pub residual: f64,
    /// The relative residual at the start and after each step.
    pub history: Vec<f64>,
    /// The method's parameters, given or chosen, as in a summary's `solver.parameters`.
    pub parameters: Map<String, Value>,
    /// Doubts about the problem or the result.
    pub warnings: Vec<String>,
    failure: Option<Error>,
}

impl Solved {
    /// `unknowns` are in the user's order, and the first `primal_size` of them are x.
    pub(super) fn new(outcome: Outcome, unknowns: &[f64], primal_size: usize) -> Self {
        let (x, y) = unknowns.split_at(primal_size);
        let failure = outcome.failure();
        Self {
            x: DVector::from_column_slice(x),
            y: DVector::from_column_slice(y),
            converged: failure.is_none(),
            method: outcome.method,
            iterations: outcome.iterations(),
            residual: outcome.residual(),
            history: outcome.history.iter().map(|record| record.residual).collect(),
            parameters: outcome.parameters,
            warnings: outcome.warnings,
            failure,
        }
    }

    /// Itself, if it has converged.
    ///
    /// # Errors
    /// Why it has not, and what to change.
    pub fn into_result(self) -> Result<Self> {
        match self.failure {
            Some(failure) => Err(failure),
            None => Ok(self),
        }
    }
}
