//! What `auto` means for a problem of which only the matrix is known.
//!
//! The cheapest method that applies gets a few steps. Then the interior-point method takes over, and if that does not
//! finish either, the first carries on. The driver sees the best iterate so far.

use super::factorised::Factorised;
use super::{ComplementaritySystem, active_set, contraction, multigrid};
use crate::Result;
use crate::linalg::vector;
use crate::solver::method::{Iteration, Method, Progress, Setup, Structure, System};

pub(super) const METHOD: Method<ComplementaritySystem> = Method {
    max_iterations: 100_000,
    patience: 2 * (MULTIGRID_STEPS + INTERIOR_STEPS),
    advice: "check that A is positive semidefinite or a P-matrix, and that the problem has a solution: a body that \
             its load lifts off has none",
    start,
    ..super::AUTO
};

/// Enough for its own rescue to finish.
const MULTIGRID_STEPS: usize = 100;
/// Enough where the contact set is nearly known, as in a time step.
const ACTIVE_SET_STEPS: usize = 8;
/// Several times what a semidefinite matrix takes.
const INTERIOR_STEPS: usize = 150;

fn start<'a>(system: &'a ComplementaritySystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let (method, trial_steps) = match system.structure {
        Structure::Symmetric => (&multigrid::METHOD, MULTIGRID_STEPS),
        Structure::Unsymmetric => (&active_set::METHOD, ACTIVE_SET_STEPS),
        Structure::General => (&contraction::METHOD, 0),
    };
    setup.report("first_method", method.name);
    setup.report("interior_point_after", trial_steps);
    let attempt = |iteration| Attempt { iteration, u: system.origin() };
    Ok(Box::new(InTurn {
        system,
        weights: setup.weights,
        first: attempt((method.start)(system, setup)?),
        interior: None,
        trial_steps,
        steps: 0,
        best: f64::INFINITY,
    }))
}

struct Attempt<'a> {
    iteration: Box<dyn Iteration + 'a>,
    u: Vec<f64>,
}

struct InTurn<'a> {
    system: &'a ComplementaritySystem,
    weights: &'a [f64],
    first: Attempt<'a>,
    interior: Option<Attempt<'a>>,
    trial_steps: usize,
    steps: usize,
    best: f64,
}

impl Iteration for InTurn<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if self.steps == self.trial_steps {
            let attempt = |method| Attempt { iteration: Box::new(method), u: self.system.origin() };
            self.interior = Factorised::new(self.system).map(attempt);
        } else if self.steps == self.trial_steps + INTERIOR_STEPS {
            self.interior = None;
        }
        self.steps += 1;
        let Attempt { iteration, u: own } = self.interior.as_mut().unwrap_or(&mut self.first);
        let result = iteration.step(own);
        let residual = self.system.residual_norm(own, self.weights, &mut Vec::new());
        if residual < self.best {
            self.best = residual;
            vector::copy(u, own);
        }
        // One method may break down, or run out of memory, where the other does not.
        match result {
            Err(error) if error.is_bad_input() => return Err(error),
            Ok(_) if residual.is_finite() => {}
            _ if self.interior.is_some() => self.interior = None,
            _ if self.steps <= self.trial_steps => self.steps = self.trial_steps,
            other => return other,
        }
        Ok(Progress::Updated)
    }
}
