//! The loop around every method: when to stop, what to record, and when to give up.

use std::time::Instant;

use serde_json::{Map, Value};

use super::gauge::Gauge;
use super::method::{ChosenMethod, Progress, Setup, System};
use crate::Result;
use crate::linalg::vector;

/// A residual this many times the first has diverged.
const DIVERGED: f64 = 1e10;
/// A round of polishing takes at most this many steps, or as many as reaching the tolerance took.
const POLISHING_STEPS: usize = 10;
/// Polishing goes on while each round cuts the shortfall by this factor. Less means that rounding errors are reached.
const POLISHING_GAIN: f64 = 2.0;
/// A true residual this many times a method's estimate shows that its recurrences have drifted.
const DRIFT: f64 = 1.01;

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

/// Steps beyond the tolerance, for a solution of which the residual's norm says too little.
#[derive(Clone, Copy)]
struct Polishing {
    /// The residual and the iteration at which this round ends.
    target: f64,
    last_step: usize,
    /// The steps that a round may take.
    length: usize,
    /// As it was when the round began.
    shortfall: f64,
}

impl Polishing {
    /// The round that follows `last`, if one is needed and worth its while.
    fn next(last: Option<Self>, shortfall: f64, residual: f64, count: usize) -> Option<Self> {
        let is_gaining = last.is_none_or(|last| POLISHING_GAIN * shortfall <= last.shortfall);
        let length = last.map_or(count.max(POLISHING_STEPS), |last| last.length);
        let target = residual / (POLISHING_GAIN * shortfall);
        (shortfall > 1.0 && is_gaining).then_some(Self { target, last_step: count + length, length, shortfall })
    }
}

pub(super) fn drive<S: System>(system: &S, choice: &ChosenMethod<S>, observer: Observer) -> Result<Outcome> {
    let clock = Instant::now();
    let ChosenMethod { method, settings, stopping: Stopping { criterion, tolerance, max_iterations } } = choice;
    let mut u = system.origin();
    let is_plain = *criterion == Criterion::Residual;
    let weights = &if is_plain { vec![1.0; u.len()] } else { system.weights() };
    let mut gauge = Gauge::new(system, weights, *criterion, *tolerance)?;
    let mut history = vec![Record { residual: gauge.measure(&u)?, seconds: 0.0 }];
    let mut setup = Setup { settings, weights, parameters: Map::new(), warnings: Vec::new() };
    let mut iteration = (method.start)(system, &mut setup)?;

    let by_step = *criterion == Criterion::Step;
    let mut previous = if by_step { u.clone() } else { Vec::new() };
    let (mut best, mut best_at) = (f64::INFINITY, 0);
    let is_solved = history[0].residual <= if by_step { 0.0 } else { *tolerance };
    let mut ending = is_solved.then_some(Ending::Converged);
    let mut polishing: Option<Polishing> = None;
    let ending = loop {
        if let Some(ending) = ending {
            break ending;
        }
        let (mut count, before) = (history.len(), history[history.len() - 1].residual);
        let (target, last_step) = match polishing {
            Some(round) if before <= *tolerance => (round.target, round.last_step.min(*max_iterations)),
            _ => (*tolerance, *max_iterations),
        };
        iteration.aim(target / before, last_step.saturating_sub(count - 1).max(1));
        let is_stalled = count - best_at > method.patience.max(best_at);
        let may_end = by_step || is_stalled || count >= last_step;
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
                let estimate = gauge.relative(norm);
                if estimate > target && estimate < DIVERGED && !may_end {
                    estimate
                } else {
                    iteration.settle(&mut u);
                    let fresh = gauge.measure(&u)?;
                    if estimate <= target && fresh > target.max(DRIFT * gauge.relative(norm)) {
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
        let is_met = if by_step {
            has_settled(&mut previous, &u, *tolerance)
        } else if residual <= *tolerance && (residual <= target || is_stalled || count >= last_step) {
            polishing = Polishing::next(polishing, gauge.shortfall(&u, residual)?, residual, count);
            polishing.is_none() || is_stalled || count >= *max_iterations
        } else {
            false
        };
        ending = if residual.is_nan() || residual >= DIVERGED {
            Some(Ending::Diverged)
        } else if is_met {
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
    if ending == Ending::Converged {
        warnings.extend(gauge.warning());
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
