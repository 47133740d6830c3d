//! The loop around every method: where to start, when to stop, what to record, and when to give up.

use std::time::{Duration, Instant};

use super::convergence::ResidualMeter;
use super::description::MethodDescription;
use super::method::{InnerStep, Iteration, Progress};
use super::outcome::{Ending, IterationRecord};
use super::polishing::PolishingRound;
use super::stopping::{Criterion, Stopping};
use super::system::System;
use crate::Result;
use crate::linalg::vector;

/// A relative residual of this size has diverged.
const DIVERGED: f64 = 1e10;
/// A guess whose residual is this many times the origin's is dropped: removing it would cost more digits than there are.
const USELESS_GUESS: f64 = 1e6;
/// A true residual this many times a method's estimate shows that its recurrences have drifted.
const DRIFT: f64 = 1.01;
/// A residual counts as progress if it is below this fraction of the best so far.
const PROGRESS: f64 = 0.99;
/// The `step` criterion draws a warning if it stops at a residual this many times the tolerance.
const EARLY_STOP: f64 = 10.0;

/// Told the number and the residual of each iteration.
pub(crate) type Observer<'a> = &'a (dyn Fn(usize, f64) + Sync);

/// One solve.
pub(super) struct IterationLoop<'a, S> {
    system: &'a S,
    meter: ResidualMeter<'a, S>,
    criterion: Criterion,
    tolerance: f64,
    max_iterations: usize,
    patience: usize,
    started: Instant,
    /// The time of the method's set-up, which the history includes.
    setup_time: Duration,
    history: Vec<IterationRecord>,
    best_residual: f64,
    best_iteration: usize,
    polishing: Option<PolishingRound>,
    /// The iterate before the last step, for the `step` criterion.
    previous: Vec<f64>,
}

/// Where the iteration begins.
pub(super) struct StartingPoint {
    pub u: Vec<f64>,
    /// Whether `u` is a guess, rather than the system's origin.
    pub is_warm: bool,
    residual: f64,
}

/// What the next steps head for: the tolerance, or the end of a round of polishing.
#[derive(Clone, Copy)]
struct Goal {
    residual: f64,
    last_iteration: usize,
}

impl<'a, S: System> IterationLoop<'a, S> {
    pub fn new(
        system: &'a S,
        weights: &'a [f64],
        stopping: Stopping,
        method: &MethodDescription,
        setup_time: Duration,
    ) -> Result<Self> {
        Ok(Self {
            started: Instant::now(),
            system,
            meter: ResidualMeter::new(system, weights, stopping.criterion, stopping.tolerance)?,
            criterion: stopping.criterion,
            tolerance: stopping.tolerance,
            max_iterations: stopping.max_iterations.unwrap_or(method.max_iterations),
            patience: method.patience,
            setup_time,
            history: Vec::new(),
            best_residual: f64::INFINITY,
            best_iteration: 0,
            polishing: None,
            previous: Vec::new(),
        })
    }

    /// Measures the origin, which fixes the scale of all residuals, and chooses between it and the guess.
    pub fn starting_point(&mut self, guess: Option<Vec<f64>>) -> Result<StartingPoint> {
        let origin = self.system.origin();
        let mut origin_residual = self.meter.measure(&origin)?;
        let Some(mut guess) = guess else {
            return Ok(StartingPoint { u: origin, is_warm: false, residual: origin_residual });
        };

        self.system.make_feasible(&mut guess);
        let is_given = self.system.communicator().any(guess != origin)?;
        if is_given && !self.is_solution(origin_residual) {
            let residual = self.meter.measure(&guess)?;
            if self.meter.relative_to_origin(residual) < USELESS_GUESS {
                return Ok(StartingPoint { u: guess, is_warm: true, residual });
            }
            // The meter's scale follows the last point that it has measured.
            origin_residual = self.meter.measure(&origin)?;
        }
        Ok(StartingPoint { u: origin, is_warm: false, residual: origin_residual })
    }

    /// Steps from `start` to the end, and leaves the last iterate in it.
    pub fn run(&mut self, method: &mut dyn Iteration, start: &mut StartingPoint, observer: Observer) -> Result<Ending> {
        self.history.push(IterationRecord { residual: start.residual, seconds: 0.0 });
        if self.is_solution(start.residual) {
            if start.is_warm {
                self.plan_polishing(&start.u, start.residual)?;
            }
            if self.polishing.is_none() {
                return Ok(Ending::Converged);
            }
        }
        if self.criterion == Criterion::Step {
            self.previous.clone_from(&start.u);
        }

        loop {
            if let Some(ending) = self.iterate_once(method, &mut start.u, observer)? {
                return Ok(ending);
            }
        }
    }

    /// Doubts about a run that has converged.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let residual = self.last_residual();
        if residual > EARLY_STOP * self.tolerance {
            warnings.push(format!(
                "the steps have become small but the residual is still {residual:.1e}: the `step` criterion stops slow \
                 methods early"
            ));
        }
        warnings.extend(self.meter.warning());
        warnings
    }

    pub fn into_history(self) -> Vec<IterationRecord> {
        self.history
    }

    /// Takes a step, records it, and tells whether the run is over.
    fn iterate_once(
        &mut self,
        method: &mut dyn Iteration,
        u: &mut [f64],
        observer: Observer,
    ) -> Result<Option<Ending>> {
        let goal = self.goal();
        let steps_left = goal.last_iteration.saturating_sub(self.iterations()).max(1);
        method.aim(goal.residual / self.last_residual(), steps_left);

        let coming = self.iterations() + 1;
        let is_stalled = coming - self.best_iteration > self.patience.max(self.best_iteration);
        let may_be_last = self.criterion == Criterion::Step || is_stalled || coming >= goal.last_iteration;
        let residual = self.step(method, u, goal.residual, may_be_last)?;

        self.record(residual, Instant::now());
        let iteration = self.iterations();
        observer(iteration, residual);
        if residual < PROGRESS * self.best_residual {
            self.best_residual = residual;
            self.best_iteration = iteration;
        }

        let has_converged = self.has_converged(u, goal, is_stalled)?;
        Ok(if residual.is_nan() || residual >= DIVERGED {
            Some(Ending::Diverged)
        } else if has_converged {
            Some(Ending::Converged)
        } else if is_stalled && self.best_iteration < iteration {
            Some(Ending::Stagnated)
        } else if iteration >= self.max_iterations {
            Some(Ending::OutOfIterations)
        } else {
            None
        })
    }

    fn goal(&self) -> Goal {
        match self.polishing {
            Some(round) if self.last_residual() <= self.tolerance => {
                Goal { residual: round.target, last_iteration: round.last_iteration.min(self.max_iterations) }
            }
            Some(_) | None => Goal { residual: self.tolerance, last_iteration: self.max_iterations },
        }
    }

    /// Lets the method step, and returns the new residual. It is a mere estimate only where the run cannot end.
    fn step(&mut self, method: &mut dyn Iteration, u: &mut [f64], target: f64, may_be_last: bool) -> Result<f64> {
        if let Some(residual) = self.meter.take_residual() {
            method.adopt_residual(residual);
        }
        match method.step(u)? {
            Progress::Updated => self.meter.measure(u),
            Progress::Round(steps) => {
                self.record_all_but_last(&steps);
                self.meter.measure(u)
            }
            Progress::Estimated(norm) => {
                let estimate = self.meter.relative(norm);
                if estimate > target && estimate < DIVERGED && !may_be_last {
                    return Ok(estimate);
                }

                method.update_iterate(u);
                let residual = self.meter.measure(u)?;
                // Measuring has moved the scale, so the estimate is made relative again.
                let has_drifted = residual > target.max(DRIFT * self.meter.relative(norm));
                if estimate <= target && has_drifted {
                    method.restart();
                }
                Ok(residual)
            }
        }
    }

    /// Whether the last iterate, `u`, meets the criterion and needs no polishing.
    fn has_converged(&mut self, u: &[f64], goal: Goal, is_stalled: bool) -> Result<bool> {
        if self.criterion == Criterion::Step {
            return Ok(self.is_step_small(u));
        }

        let residual = self.last_residual();
        let is_at_goal = residual <= goal.residual || is_stalled || self.iterations() >= goal.last_iteration;
        if !(residual <= self.tolerance && is_at_goal) {
            return Ok(false);
        }
        self.plan_polishing(u, residual)?;
        Ok(self.polishing.is_none() || is_stalled || self.iterations() >= self.max_iterations)
    }

    fn plan_polishing(&mut self, u: &[f64], residual: f64) -> Result<()> {
        let shortfall = self.meter.shortfall(u, residual)?;
        self.polishing = PolishingRound::after(self.polishing, shortfall, residual, self.iterations());
        Ok(())
    }

    /// Whether ‖u − previous‖∞ ≤ tolerance · ‖u‖∞. Leaves `u` in `previous`.
    fn is_step_small(&mut self, u: &[f64]) -> bool {
        vector::add_scaled(&mut self.previous, -1.0, u);
        let change = vector::max_abs(&self.previous);
        vector::copy(&mut self.previous, u);
        change <= self.tolerance * vector::max_abs(u)
    }

    /// Whether a point with this residual meets the criterion before any step.
    fn is_solution(&self, residual: f64) -> bool {
        match self.criterion {
            Criterion::Scaled | Criterion::Residual => residual <= self.tolerance,
            Criterion::Step => residual == 0.0,
        }
    }

    /// The last step of a round is recorded with its true residual.
    fn record_all_but_last(&mut self, steps: &[InnerStep]) {
        let before = self.last_residual();
        for step in &steps[..steps.len().saturating_sub(1)] {
            self.record(before * step.reduction, step.ended);
        }
    }

    fn record(&mut self, residual: f64, time: Instant) {
        let seconds = (self.setup_time + (time - self.started)).as_secs_f64();
        self.history.push(IterationRecord { residual, seconds });
    }

    fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    fn last_residual(&self) -> f64 {
        self.history[self.iterations()].residual
    }
}
