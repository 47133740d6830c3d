//! Newton's method at one density.

use super::progress::Progress;
use super::regularization::Regularization;
use super::steps::{Newton, Setback, Step};
use crate::Result;
use crate::linalg::vector;
use crate::problem::{Derivative, Problem, Stage};
use crate::solver::NewtonMeter;

/// Picard's steps give way to Newton's once they are this small, or after so many.
const PICARD_UNTIL: f64 = 0.3;
const MOST_PICARD_STEPS: usize = 5;
/// Picard's steps may grow a little on their way, but not beyond this.
const LONGEST_PICARD_STEP: f64 = 0.5;
/// Newton's method is given up on trial if its first step is longer than this.
const LONGEST_TRIAL_STEP: f64 = 0.35;
/// A flow that is only passed through is solved until its step is this small.
const ROUGH: f64 = 0.03;
/// The stabilisation stops following the flow after a step this small, or after a larger one if it slows the steps down.
const SETTLED: f64 = 1e-3;
const NEARLY_SETTLED: f64 = 1e-2;
/// A step whose terms are this fraction of the load is rounding.
const ROUNDING: f64 = 1e-13;
/// Steps are relative to at least this fraction of the first flow's speed.
const AT_REST: f64 = 1e-2;
/// Steps without progress: where a lower density can be tried instead, where it cannot, and before they are halved.
const PATIENCE: usize = 4;
const LAST_PATIENCE: usize = 20;
const STALLS_BEFORE_DAMPING: usize = 4;
/// A step that undoes the last but for this fraction of itself is part of a cycle, and is halved at once.
const CYCLE: f64 = 0.3;
const MOST_STEPS: usize = 100;
/// A step into shear rates at which the viscosity is not valid is halved. This many halvings in all end the run.
const MOST_HALVINGS: usize = 12;
/// The loosest relative tolerances of a linear solve. A rheology's stress unknown needs the tighter one.
const LOOSEST_FORCING: f64 = 1e-2;
const LOOSEST_WITH_RHEOLOGY: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Accuracy {
    Rough,
    Full,
}

/// What the state is that an attempt starts from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// The creeping flow, whose equations the problem still has.
    Creeping,
    /// A flow without inertia, from before the last attempt.
    WithoutInertia,
    /// The creeping flow, on the chance that inertia changes it little.
    Trial,
    /// The flow of a similar problem.
    Nearby,
}

#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub inertia_share: f64,
    pub origin: Origin,
    pub accuracy: Accuracy,
}

/// An attempt under way.
struct Course {
    stage: Stage,
    regularization: Option<Regularization>,
    progress: Progress,
    /// Whether the regularisation has come to its end.
    is_final: bool,
    halvings: usize,
    /// What was added to the state last. Empty at first.
    last_move: Vec<f64>,
}

impl Newton<'_> {
    /// Iterates from the present state. After a setback, that is of no use.
    pub fn attempt(&mut self, attempt: Attempt) -> Result<Option<Setback>> {
        let mut course = self.begin(attempt)?;
        let has_inertia = attempt.inertia_share > 0.0;
        let loosest = if course.regularization.is_some() { LOOSEST_WITH_RHEOLOGY } else { LOOSEST_FORCING };
        let mut residual = self.stokes.residual(&self.state)?;

        for count in 1..=MOST_STEPS {
            let system = self.next_system(residual)?;
            let step = match self.solve(system, |residual| course.progress.forcing(residual, loosest))? {
                Ok(step) => step,
                Err(setback) => return Ok(Some(setback)),
            };
            let is_newton = course.stage.derivative == Derivative::Newton;
            self.take(&step, count, &mut course)?;

            residual = self.stokes.residual(&self.state)?;
            let relative = step.meter.relative(&residual)?;
            self.record(relative);
            let progress = &mut course.progress;
            progress.add_residual(relative);

            let is_near = attempt.accuracy == Accuracy::Rough && is_newton && progress.size <= ROUGH;
            if is_near || (course.is_final && progress.is_solved()) {
                return Ok(None);
            }
            let patience = match course.regularization {
                _ if !has_inertia || progress.size <= SETTLED => LAST_PATIENCE,
                Some(_) => 2 * PATIENCE,
                None => PATIENCE,
            };
            let is_too_long = attempt.origin == Origin::Trial && progress.size > LONGEST_TRIAL_STEP;
            let is_growing = progress.is_running_away() && (is_newton || progress.size > LONGEST_PICARD_STEP);
            // The steps of a rheology grow now and then on their way.
            let runs_away = has_inertia && course.regularization.is_none() && (is_too_long || is_growing);
            if runs_away || progress.stalls >= patience || !relative.is_finite() {
                break;
            }
        }
        Ok(Some(Setback::Diverged))
    }

    fn begin(&mut self, attempt: Attempt) -> Result<Course> {
        let mut regularization = None;
        if self.stokes.base.rheology.is_some() {
            let mean_rate = self.stokes.mean_shear_rate(&self.state)?;
            regularization = Some(Regularization::new(self.first_rate, mean_rate, attempt.origin == Origin::Nearby));
        }
        let is_far = attempt.inertia_share > 0.0 && matches!(attempt.origin, Origin::Creeping | Origin::WithoutInertia);
        let stage = Stage {
            inertia_share: attempt.inertia_share,
            derivative: if is_far { Derivative::Picard } else { Derivative::Newton },
            least_rate: regularization.as_ref().map_or(0.0, Regularization::least_rate),
            follows_step: attempt.origin == Origin::Creeping,
            keeps_means: false,
        };
        self.stokes.set_stage(&self.state, stage)?;
        Ok(Course {
            stage: Stage { follows_step: true, ..stage },
            is_final: regularization.is_none(),
            regularization,
            progress: Progress::new(self.tolerance),
            halvings: 0,
            last_move: Vec::new(),
        })
    }

    /// Moves the state by the `count`th step, and sets the next stage there.
    fn take(&mut self, Step { change, meter }: &Step, count: usize, course: &mut Course) -> Result<()> {
        let Course { stage, progress, .. } = course;
        let speed_before = meter.speed(&self.state)?;
        if self.count == 1 {
            self.first_speed = speed_before;
        }
        vector::add_scaled(&mut self.state, 1.0, change);
        let speed = speed_before.max(meter.speed(&self.state)?).max(AT_REST * self.first_speed);
        let size = if meter.relative_terms(change)? <= ROUNDING { 0.0 } else { meter.speed(change)? / speed };
        progress.add_step(size);

        if let Some(regularization) = &mut course.regularization {
            course.is_final = regularization.advance(size, self.stokes.mean_shear_rate(&self.state)?);
            if stage.least_rate != regularization.least_rate() {
                stage.least_rate = regularization.least_rate();
                progress.change_equations();
            }
        }
        // Picard's steps may circle the solution, which then lies about halfway along one.
        let is_picard = stage.derivative == Derivative::Picard;
        let is_circling = is_picard && progress.stalls > 0;
        if is_picard && (size < PICARD_UNTIL || is_circling || count == MOST_PICARD_STEPS) {
            stage.derivative = Derivative::Newton;
            progress.change_equations();
        }

        let mut length = 1.0;
        if is_circling || progress.stalls >= STALLS_BEFORE_DAMPING || turns_back(meter, change, &mut course.last_move)?
        {
            length = self.halve(change, length);
        }
        while let Err(error) = self.unless_invalid(|newton| newton.stokes.set_stage(&newton.state, *stage))? {
            if course.halvings == MOST_HALVINGS {
                return Err(error);
            }
            course.halvings += 1;
            length = self.halve(change, length);
        }
        course.last_move = change.iter().map(|entry| length * entry).collect();
        let is_crawling = size < NEARLY_SETTLED && progress.is_slow();
        stage.keeps_means = course.is_final && (stage.keeps_means || size < SETTLED || is_crawling);
        Ok(())
    }

    /// Sets apart the error of a viscosity that is not valid at some shear rate, from which a run may recover. Under
    /// `mpirun` it may not: one rank's error reaches the others in the midst of their next call.
    pub fn unless_invalid<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Result<T>> {
        match work(self) {
            Err(error) if !error.is_bad_input() || self.stokes.base.communicator().is_mpi() => Err(error),
            result => Ok(result),
        }
    }

    /// Takes back half of a step of `length` times `change`, and returns the length that is left.
    fn halve(&mut self, change: &[f64], length: f64) -> f64 {
        vector::add_scaled(&mut self.state, -length / 2.0, change);
        length / 2.0
    }
}

/// Whether a `change` leads back to the state before the `last_move`, which is used up.
fn turns_back(meter: &NewtonMeter, change: &[f64], last_move: &mut [f64]) -> Result<bool> {
    if last_move.is_empty() {
        return Ok(false);
    }
    vector::add_scaled(last_move, 1.0, change);
    Ok(meter.speed(last_move)? < CYCLE * meter.speed(change)?)
}
