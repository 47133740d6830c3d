//! The way from a creeping flow to the full density: in one leap if Newton's method allows, and otherwise in stages.

use super::attempt::{Accuracy, Attempt, Origin};
use super::steps::{Newton, Setback};
use crate::input::show_number;
use crate::problem::{Derivative, Problem, Stage, Stokes};
use crate::run::watcher::Watcher;
use crate::solver::{ChosenMethod, Criterion, NewtonMeter, Outcome, SaddleSystem, Solver};
use crate::{Error, Result};

/// A stride in the density is divided by this after a setback, and multiplied by the next after a success.
const SHORTENING: f64 = 3.0;
const LENGTHENING: f64 = 1.5;
/// The search ends at a stride of this fraction of the density reached, or if it has reached none, of the whole.
const LEAST_STRIDE: f64 = 0.02;
const LEAST_FIRST_STRIDE: f64 = 1e-6;
/// No further attempt is begun after this many steps.
const MOST_STEPS: usize = 200;
/// The last flows that are kept to fall back on. One that was solved roughly may turn out to be no solution.
const KEPT_FLOWS: usize = 6;
/// The regularisation follows a flow only so far below the shear rate of its guess. A slower one starts again, cold.
const SLOWEST_FROM_GUESS: f64 = 1e-3;

/// A flow at a share of the density.
struct Reached {
    share: f64,
    state: Vec<f64>,
}

/// Solves the flow, from a `guess` if that leads to it. `system` is the problem's at a cold start.
///
/// It leaves `stokes` with the equations that the outcome's state solves.
pub(in crate::run) fn solve(
    stokes: &mut Stokes,
    method: ChosenMethod<SaddleSystem>,
    system: SaddleSystem,
    guess: Option<Vec<f64>>,
    watcher: &dyn Watcher,
) -> Result<(Outcome, Solver<SaddleSystem>)> {
    let (mut outcome, solver) = search(Newton::new(stokes, method, watcher), system, guess)?;
    outcome.warnings.extend(stokes.falling_stress_warning()?);
    Ok((outcome, solver))
}

fn search(
    mut newton: Newton,
    system: SaddleSystem,
    guess: Option<Vec<f64>>,
) -> Result<(Outcome, Solver<SaddleSystem>)> {
    let full_share = f64::from(newton.stokes.base.density.is_some());
    let mut system = Some(system);
    if let Some(guess) = guess {
        system = None;
        if newton.start_warm(guess, full_share)? {
            return newton.finish(None, false);
        }
    }
    let setback = match newton.start_cold(system)? {
        None if full_share > 0.0 => return newton.add_inertia(),
        None => newton.attempt(Attempt::in_full(0.0, Origin::Creeping))?,
        setback => setback,
    };
    let failure = setback.map(|setback| newton.explain(setback));
    newton.finish(failure, false)
}

impl Attempt {
    fn in_full(inertia_share: f64, origin: Origin) -> Self {
        Self { inertia_share, origin, accuracy: Accuracy::Full }
    }
}

impl Newton<'_> {
    /// Returns whether it has solved the flow.
    fn start_warm(&mut self, guess: Vec<f64>, inertia_share: f64) -> Result<bool> {
        self.state = guess;
        if self.stokes.base.rheology.is_some() {
            self.first_rate = self.stokes.mean_shear_rate(&self.state)?;
        }
        // The guess may have shear rates that this fluid never reaches.
        let attempt = Attempt::in_full(inertia_share, Origin::Nearby);
        if !matches!(self.unless_invalid(|newton| newton.attempt(attempt))?, Ok(None)) {
            return Ok(false);
        }
        Ok(self.first_rate == 0.0 || self.stokes.mean_shear_rate(&self.state)? >= SLOWEST_FROM_GUESS * self.first_rate)
    }

    /// From the creeping flow.
    fn add_inertia(mut self) -> Result<(Outcome, Solver<SaddleSystem>)> {
        let creeping = self.state.clone();
        let is_newtonian = self.stokes.base.rheology.is_none();
        for origin in is_newtonian.then_some(Origin::Trial).into_iter().chain([Origin::Creeping]) {
            match self.attempt(Attempt::in_full(1.0, origin))? {
                None => return self.finish(None, false),
                Some(Setback::Unsolved(error)) if origin != Origin::Trial => return self.finish(Some(error), false),
                Some(_) => self.state.clone_from(&creeping),
            }
        }

        // The rheology or the walls may have been to blame.
        let steps_before = self.count;
        let without_inertia = Attempt { inertia_share: 0.0, origin: Origin::WithoutInertia, accuracy: Accuracy::Rough };
        if let Some(setback) = self.attempt(without_inertia)? {
            let failure = self.explain(setback);
            return self.finish(Some(failure), false);
        }
        let first_stride = if self.count > steps_before + 1 { 1.0 } else { SHORTENING.recip() };

        let mut reached = vec![Reached { share: 0.0, state: self.state.clone() }];
        match self.raise_density(first_stride, &mut reached)? {
            None => self.finish(None, false),
            Some(setback) => self.fall_back(reached, setback),
        }
    }

    /// Leaves in `reached` the last flows that it has passed through.
    fn raise_density(&mut self, mut stride: f64, reached: &mut Vec<Reached>) -> Result<Option<Setback>> {
        let mut last_share = 0.0;
        loop {
            let share = (last_share + stride).min(1.0);
            let origin = if last_share == 0.0 { Origin::WithoutInertia } else { Origin::Nearby };
            let accuracy = if share == 1.0 { Accuracy::Full } else { Accuracy::Rough };
            match self.attempt(Attempt { inertia_share: share, origin, accuracy })? {
                None if share == 1.0 => return Ok(None),
                None => {
                    reached.drain(..reached.len().saturating_sub(KEPT_FLOWS - 1));
                    reached.push(Reached { share, state: self.state.clone() });
                    last_share = share;
                    stride *= LENGTHENING;
                }
                unsolved @ Some(Setback::Unsolved(_)) => return Ok(unsolved),
                setback => {
                    if let Some(last) = reached.last() {
                        self.state.clone_from(&last.state);
                    }
                    stride = (share - last_share) / SHORTENING;
                    if stride < (LEAST_STRIDE * last_share).max(LEAST_FIRST_STRIDE) || self.count >= MOST_STEPS {
                        return Ok(setback);
                    }
                }
            }
        }
    }

    /// Ends the run with the densest of the flows `reached` that can be solved in full.
    fn fall_back(mut self, reached: Vec<Reached>, setback: Setback) -> Result<(Outcome, Solver<SaddleSystem>)> {
        for Reached { share, state } in reached.into_iter().rev().filter(|flow| flow.share > 0.0) {
            self.state = state;
            if self.attempt(Attempt::in_full(share, Origin::Nearby))?.is_none() {
                self.record_full_residual()?;
                return self.finish(Some(no_steady_state(share, setback)), true);
            }
        }
        let failure = self.explain(setback);
        self.finish(Some(failure), false)
    }

    /// That which the flow of a lower density leaves in the equations that were asked for.
    fn record_full_residual(&mut self) -> Result<()> {
        let reached = Stage {
            inertia_share: self.stokes.base.inertia_share,
            derivative: Derivative::Newton,
            least_rate: self.stokes.base.rheology.as_ref().map_or(0.0, |rheology| rheology.least_rate),
            follows_step: false,
            keeps_means: true,
        };
        self.stokes.set_stage(&self.state, Stage { inertia_share: 1.0, ..reached })?;
        let residual = self.stokes.residual(&self.state)?;
        let meter = NewtonMeter::new(&self.system(residual.clone())?, &self.state, Criterion::Scaled)?;
        self.record(meter.relative(&residual)?);
        self.stokes.set_stage(&self.state, reached)
    }

    fn explain(&self, setback: Setback) -> Error {
        match setback {
            Setback::Stagnated(error) | Setback::Unsolved(error) => error,
            Setback::Diverged if self.stokes.base.inertia_share > 0.0 => {
                Error::failure(format!("no steady state was found in {} nonlinear steps", self.count)).cure(UNSTEADY)
            }
            Setback::Diverged => {
                Error::failure(format!("Newton's method did not converge in {} steps", self.count)).cure(UNSOUND)
            }
        }
    }
}

const UNSOUND: &str = "check that the fluid's stress rises with the shear rate, and that the walls can bear the load; or \
                       loosen `tolerance`";
const UNSTEADY: &str = "refine the mesh, which may be too coarse for this Reynolds number; or else the flow is unsteady, \
                        and needs a run in [time], which this release does not have yet";

fn no_steady_state(reached: f64, setback: Setback) -> Error {
    let percent = show_number(100.0 * reached);
    let cause = format!(
        "no steady state was found beyond {percent} % of the `density`; the results are those of that last one"
    );
    match setback {
        Setback::Diverged | Setback::Stagnated(_) => Error::failure(cause).cure(UNSTEADY),
        Setback::Unsolved(error) => error.within(&format!("{cause}. Beyond it")),
    }
}
