//! Newton's method at one density.
//!
//! Progress is judged by the size of the steps, which no scaling of the equations changes. The residual's norm rises
//! and falls on the way as walls begin to slide and plugs form.

use super::regularization::Regularization;
use super::steps::{Newton, Setback, Step};
use crate::linalg::vector;
use crate::problem::{Derivative, Problem, Stage};
use crate::{Error, Result};

/// Picard's steps give way to Newton's once they are this small, or after so many.
const PICARD_UNTIL: f64 = 0.25;
const MOST_PICARD_STEPS: usize = 6;
/// A flow that is only passed through is solved until its step is this small.
const ROUGH: f64 = 0.03;
/// The stabilisation stops following the flow after a step this small.
const SETTLED: f64 = 1e-3;
/// The velocity's estimated error may exceed the tolerance by this factor, as in a linear solve.
const SLACK: f64 = 30.0;
/// A step whose terms are this fraction of the load is rounding.
const ROUNDING: f64 = 1e-13;
/// Steps that stall below this size, at a residual within the tolerance, are rounding too.
const NOISE: f64 = 1e-5;
/// Steps are relative to at least this fraction of the first flow's speed.
const AT_REST: f64 = 1e-2;
/// A step counts as progress if it is below this fraction of the least so far.
const PROGRESS: f64 = 0.8;
/// Steps without progress: where a lower density can be tried instead, where it cannot, and before they are halved.
const PATIENCE: usize = 4;
const LAST_PATIENCE: usize = 20;
const STALLS_BEFORE_DAMPING: usize = 4;
/// A Newton step with inertia has left the region of convergence if it grows, and is larger than this.
const RUNAWAY: f64 = 0.1;
const MOST_STEPS: usize = 100;
/// A step into shear rates at which the viscosity is not valid is halved. This many halvings in all end the run.
const MOST_HALVINGS: usize = 12;

/// The bounds of a linear solve's relative tolerance (Eisenstat and Walker, 1996).
const LOOSEST_FORCING: f64 = 1e-2;
const TIGHTEST_FORCING: f64 = 1e-6;
/// It aims this far below what the step can gain, and below the tolerance.
const MARGIN: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Accuracy {
    Rough,
    Full,
}

#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub inertia_share: f64,
    pub first_derivative: Derivative,
    pub accuracy: Accuracy,
}

/// The sizes of the steps so far, relative to the velocity.
struct Progress {
    last: f64,
    least: f64,
    stalls: usize,
}

impl Progress {
    const NEW: Self = Self { last: f64::INFINITY, least: f64::INFINITY, stalls: 0 };

    fn add(&mut self, size: f64) {
        self.stalls = if size < PROGRESS * self.least { 0 } else { self.stalls + 1 };
        self.least = self.least.min(size);
        self.last = size;
    }
}

impl Newton<'_> {
    /// Iterates from the present state. After a setback, that is of no use.
    pub fn attempt(&mut self, attempt: Attempt) -> Result<Option<Setback>> {
        let mut regularization = match self.stokes.base.rheology {
            Some(_) => Some(Regularization::new(self.first_rate, self.stokes.mean_shear_rate(&self.state)?)),
            None => None,
        };
        let has_inertia = attempt.inertia_share > 0.0;
        let mut stage = Stage {
            inertia_share: attempt.inertia_share,
            derivative: if has_inertia { attempt.first_derivative } else { Derivative::Newton },
            least_rate: regularization.as_ref().map_or(0.0, Regularization::least_rate),
            follows_step: false,
            keeps_means: false,
        };
        self.stokes.set_stage(&self.state, stage)?;
        let mut residual = self.stokes.residual(&self.state)?;
        stage.follows_step = true;

        let mut progress = Progress::NEW;
        let mut last_residual = 0.0;
        let mut halvings = 0;
        for count in 1..=MOST_STEPS {
            let tolerance = self.tolerance;
            let has_rheology = regularization.is_some();
            let forcing = |residual: f64| {
                let useful = MARGIN * progress.last.powi(2).max(tolerance / residual.max(last_residual).max(tolerance));
                let useful = if residual <= tolerance { LOOSEST_FORCING } else { useful };
                useful.clamp(TIGHTEST_FORCING, if has_rheology { 1e-3 } else { LOOSEST_FORCING })
            };
            let Step { mut change, meter } = match self.solve(self.system(residual)?, forcing)? {
                Ok(step) => step,
                Err(setback) => return Ok(Some(setback)),
            };

            let mut reached = self.state.clone();
            vector::add_scaled(&mut reached, 1.0, &change);
            let speed = meter.speed(&self.state)?.max(meter.speed(&reached)?).max(AT_REST * self.first_speed);
            let is_rounding = meter.relative_terms(&change)? <= ROUNDING;
            let size = if is_rounding { 0.0 } else { meter.speed(&change)? / speed };
            let is_newton = stage.derivative == Derivative::Newton;
            let runs_away = has_inertia && is_newton && size > RUNAWAY.max(progress.last);
            progress.add(size);

            let mut are_equations_final = true;
            if let Some(regularization) = &mut regularization {
                are_equations_final = regularization.advance(size, self.stokes.mean_shear_rate(&reached)?);
                if stage.least_rate != regularization.least_rate() {
                    progress.least = f64::INFINITY;
                }
                stage.least_rate = regularization.least_rate();
            }
            if !is_newton && (size < PICARD_UNTIL || count == MOST_PICARD_STEPS) {
                stage.derivative = Derivative::Newton;
                progress.least = f64::INFINITY;
            }
            if progress.stalls >= STALLS_BEFORE_DAMPING {
                halve(&mut change);
            }
            self.advance(change, stage, &mut halvings)?;
            stage.keeps_means = are_equations_final && (stage.keeps_means || size < SETTLED);

            residual = self.stokes.residual(&self.state)?;
            let relative = meter.relative(&residual)?;
            self.record(relative);

            // The next step would be smaller than this one by about as much as the residual has fallen.
            let error = size * (relative / last_residual).min(1.0);
            last_residual = relative;
            let is_accurate = error <= SLACK * tolerance || (progress.stalls > 0 && size <= NOISE);
            let is_solved = are_equations_final && relative <= tolerance && is_accurate;
            if is_solved || (attempt.accuracy == Accuracy::Rough && is_newton && size <= ROUGH) {
                return Ok(None);
            }
            let patience = if has_inertia && size > SETTLED { PATIENCE } else { LAST_PATIENCE };
            if runs_away || progress.stalls >= patience || !relative.is_finite() {
                break;
            }
        }
        Ok(Some(Setback::Diverged))
    }

    /// Takes as much of a step as keeps the viscosity valid, and sets the stage there.
    fn advance(&mut self, mut change: Vec<f64>, stage: Stage, halvings: &mut usize) -> Result<()> {
        vector::add_scaled(&mut self.state, 1.0, &change);
        loop {
            // A rank's error would reach the others in the midst of their next call.
            let may_retry = *halvings < MOST_HALVINGS && !self.stokes.base.communicator().is_mpi();
            match self.stokes.set_stage(&self.state, stage) {
                Err(error) if may_retry && Error::is_bad_input(&error) => *halvings += 1,
                result => return result,
            }
            halve(&mut change);
            vector::add_scaled(&mut self.state, -1.0, &change);
        }
    }
}

fn halve(change: &mut [f64]) {
    for entry in change {
        *entry /= 2.0;
    }
}
