//! The loop around every method: when to stop, what to record, and when to give up.

use std::time::Instant;

use serde_json::{Map, Value};

use super::method::{Choice, Progress, Setup, System};
use crate::linalg::vector;
use crate::{Result, team};

/// A residual this many times the first has diverged.
const DIVERGED: f64 = 1e10;
/// The `scaled` residual is relative to at least this share of the solution's own terms, since rounding in those
/// would otherwise bar fine meshes and stiff inclusions from a tight tolerance.
const ROUNDING_SHARE: f64 = 1e-4;
/// However large the iterate grows, converging takes a residual this far below the first.
const LEAST_REDUCTION: f64 = 1e-2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Criterion {
    Scaled,
    Residual,
    Step,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopping {
    pub criterion: Criterion,
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// Told the number and the residual of each iteration.
pub(crate) type Observer<'a> = &'a (dyn Fn(usize, f64) + Sync);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    OutOfIterations,
    Diverged,
    Stagnated,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub residual: f64,
    pub seconds: f64,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub method: &'static str,
    pub solution: Vec<f64>,
    pub ending: Ending,
    /// From iteration 0. The last residual is that of `solution`, computed afresh.
    pub history: Vec<Record>,
    pub tolerance: f64,
    pub parameters: Map<String, Value>,
    pub warnings: Vec<String>,
    advice: &'static str,
}

impl Outcome {
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    pub fn residual(&self) -> f64 {
        self.history[self.iterations()].residual
    }

    /// Why the run did not converge and what to change; none if it did.
    pub fn failure(&self) -> Option<crate::Error> {
        let (what, cure) = match self.ending {
            Ending::Converged => return None,
            Ending::OutOfIterations => {
                ("reached `max_iterations`", format!("raise `max_iterations`, or {}", self.advice))
            }
            Ending::Diverged => ("diverged", self.advice.to_owned()),
            Ending::Stagnated if self.residual() < 1e-10 => {
                ("stalled at rounding errors", "loosen `tolerance`".to_owned())
            }
            Ending::Stagnated => ("stagnated", self.advice.to_owned()),
        };
        let Self { method, tolerance, .. } = self;
        let (iterations, residual) = (self.iterations(), self.residual());
        let cause = format!(
            "the solver did not converge: `{method}` {what}, with residual {residual:.2e} at iteration {iterations} \
             (tolerance {tolerance:e})"
        );
        Some(crate::Error::failure(cause).cure(cure))
    }
}

/// Measures relative residuals.
struct Gauge<'a, S> {
    system: &'a S,
    weights: &'a [f64],
    allows_for_rounding: bool,
    most_loosening: f64,
    scratch: Vec<f64>,
    /// What residuals are relative to at the origin, and at the last iterate measured.
    first_reference: f64,
    reference: f64,
}

impl<S: System> Gauge<'_, S> {
    /// The norms of the residual and of the solution's own terms.
    fn norms(&mut self, u: &[f64]) -> Result<[f64; 2]> {
        if let Some(layout) = self.system.layout() {
            let misses = self.system.misses(u, self.weights);
            let primal = layout.own().filter(|&i| self.allows_for_rounding && i < self.system.primal_size());
            let terms = primal.map(|i| (u[i] / self.weights[i]).powi(2)).sum();
            return Ok(team::sums([layout.own().map(|i| misses[i].powi(2)).sum(), terms])?.map(f64::sqrt));
        }
        let residual = self.system.residual_norm(u, self.weights, &mut self.scratch);
        let terms = |range: std::ops::Range<usize>| {
            vector::sum_pairs(&u[range.clone()], &self.weights[range], |u, weight| (u / weight).powi(2))
        };
        let size = if self.allows_for_rounding { vector::sum(self.system.primal_size(), terms).sqrt() } else { 0.0 };
        Ok([residual, size])
    }

    fn measure(&mut self, u: &[f64]) -> Result<f64> {
        let [residual, size] = self.norms(u)?;
        if self.first_reference == 0.0 {
            self.first_reference = residual.max(ROUNDING_SHARE * size);
        }
        self.reference =
            (ROUNDING_SHARE * size).min(self.most_loosening * self.first_reference).max(self.first_reference);
        Ok(if residual == 0.0 { 0.0 } else { residual / self.reference })
    }
}

pub(super) fn drive<S: System>(system: &S, choice: &Choice<S>, observer: Observer) -> Result<Outcome> {
    let clock = Instant::now();
    let Choice { method, settings, stopping: Stopping { criterion, tolerance, max_iterations } } = choice;
    let mut u = system.origin();
    let is_plain = *criterion == Criterion::Residual;
    let weights = &if is_plain { vec![1.0; u.len()] } else { system.weights() };
    let mut gauge = Gauge {
        system,
        weights,
        allows_for_rounding: !is_plain,
        most_loosening: LEAST_REDUCTION / tolerance.max(1e-8),
        scratch: Vec::new(),
        first_reference: 0.0,
        reference: 0.0,
    };
    let mut history = vec![Record { residual: gauge.measure(&u)?, seconds: 0.0 }];
    let mut setup = Setup { settings, weights, parameters: Map::new(), warnings: Vec::new() };
    let mut iteration = (method.start)(system, &mut setup)?;

    let by_step = *criterion == Criterion::Step;
    let mut previous = if by_step { u.clone() } else { Vec::new() };
    let (mut best, mut best_at) = (f64::INFINITY, 0);
    let is_solved = history[0].residual <= if by_step { 0.0 } else { *tolerance };
    let mut ending = is_solved.then_some(Ending::Converged);
    let ending = loop {
        if let Some(ending) = ending {
            break ending;
        }
        let (mut count, before) = (history.len(), history[history.len() - 1].residual);
        iteration.aim(tolerance / before, max_iterations - (count - 1));
        let is_stalled = count - best_at > method.patience.max(best_at);
        let may_end = by_step || is_stalled || count >= *max_iterations;
        let residual = match iteration.step(&mut u)? {
            Progress::Updated => gauge.measure(&u)?,
            Progress::Round(steps) => {
                let inner = steps.iter().take(steps.len().saturating_sub(1));
                history.extend(
                    inner.map(|step| Record { residual: before * step.norm, seconds: (step.at - clock).as_secs_f64() }),
                );
                count = history.len();
                gauge.measure(&u)?
            }
            Progress::Estimated(norm) => {
                let estimate = norm / gauge.reference;
                if estimate > *tolerance && estimate < DIVERGED && !may_end {
                    estimate
                } else {
                    iteration.settle(&mut u);
                    let fresh = gauge.measure(&u)?;
                    if estimate <= *tolerance && fresh > *tolerance {
                        iteration.restart();
                    }
                    fresh
                }
            }
        };
        history.push(Record { residual, seconds: clock.elapsed().as_secs_f64() });
        observer(count, residual);
        if residual < 0.99 * best {
            (best, best_at) = (residual, count);
        }
        ending = if residual.is_nan() || residual >= DIVERGED {
            Some(Ending::Diverged)
        } else if if by_step { has_settled(&mut previous, &u, *tolerance) } else { residual <= *tolerance } {
            Some(Ending::Converged)
        } else if is_stalled && best_at < count {
            Some(Ending::Stagnated)
        } else {
            (count >= *max_iterations).then_some(Ending::OutOfIterations)
        };
    };
    let Setup { parameters, mut warnings, .. } = setup;
    warnings.extend(iteration.finish()?);
    let residual = history[history.len() - 1].residual;
    if ending == Ending::Converged && residual > 10.0 * tolerance {
        warnings.push(format!(
            "the steps have become small but the residual is still {residual:.1e}: the `step` criterion stops slow methods early"
        ));
    }
    let (method, advice) = (method.name, method.advice);
    Ok(Outcome { method, solution: u, ending, history, tolerance: *tolerance, parameters, warnings, advice })
}

/// Whether ‖u − previous‖∞ ≤ tolerance · ‖u‖∞. Leaves `u` in `previous`.
fn has_settled(previous: &mut [f64], u: &[f64], tolerance: f64) -> bool {
    vector::add_scaled(previous, -1.0, u);
    let change = vector::max_abs(previous);
    vector::copy(previous, u);
    change <= tolerance * vector::max_abs(u)
}
