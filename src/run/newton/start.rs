//! The creeping flow that a cold run starts from.

use super::steps::{Newton, Setback, Step};
use crate::Result;
use crate::linalg::vector;
use crate::problem::Problem;
use crate::solver::SaddleSystem;

/// The first flow is only a guess, and is solved to this tolerance.
const TOLERANCE: f64 = 1e-3;
/// A rheology's first shear rate is sought until the flow's own is within this factor of it, in so many solves at most.
const RATE_FACTOR: f64 = 2.0;
const MOST_CALIBRATIONS: usize = 5;
/// Under a given force, ln(the flow's rate) rises with ln(the assumed one) by 1 less the fluid's index.
const STEEPEST_RESPONSE: f64 = 0.9;
/// A leap in that logarithm beyond this would soon overflow, for a fluid that cannot bear its load.
const LONGEST_LEAP: f64 = 30.0;

/// The logarithms of the shear rate at which the viscosity was taken, and of the one that the flow then had.
#[derive(Clone, Copy)]
struct Trial {
    assumed: f64,
    found: f64,
}

impl Newton<'_> {
    /// `system` is the problem's at a cold start, if the problem is still as it was made.
    pub fn start_cold(&mut self, system: Option<SaddleSystem>) -> Result<Option<Setback>> {
        let system = match system {
            Some(system) => system,
            None => self.creeping_system(None)?,
        };
        self.state = vec![0.0; self.stokes.state_size()];
        if let Some(setback) = self.creep(system)? {
            return Ok(Some(setback));
        }
        let Some(rheology) = &self.stokes.base.rheology else { return Ok(None) };
        let is_calibrated = !rheology.viscosity.depends_on_shear_rate();
        self.first_rate = self.stokes.mean_shear_rate(&self.state)?;
        if is_calibrated || self.first_rate == 0.0 { Ok(None) } else { self.calibrate() }
    }

    /// Finds the Newtonian fluid whose flow has the shear rate that its viscosity was taken at, by the secant method.
    /// In the user's units that rate may be anything.
    fn calibrate(&mut self) -> Result<Option<Setback>> {
        let mut last = Trial { assumed: 0.0, found: self.first_rate.ln() };
        let mut response = 0.0;
        for _ in 0..MOST_CALIBRATIONS {
            let mismatch = last.found - last.assumed;
            if mismatch.abs() < RATE_FACTOR.ln() {
                break;
            }
            let assumed = last.assumed + (mismatch / (1.0 - response)).clamp(-LONGEST_LEAP, LONGEST_LEAP);
            // The flow itself need never reach a rate that was only guessed.
            let Ok(system) = self.unless_invalid(|newton| newton.creeping_system(Some(assumed.exp())))? else { break };
            if let Some(setback) = self.creep(system)? {
                return Ok(Some(setback));
            }

            self.first_rate = self.stokes.mean_shear_rate(&self.state)?;
            let trial = Trial { assumed, found: self.first_rate.ln() };
            response = ((trial.found - last.found) / (trial.assumed - last.assumed)).min(STEEPEST_RESPONSE);
            last = trial;
        }
        Ok(None)
    }

    /// From rest, since the last flow may be off by more digits than a loose solve gains.
    fn creeping_system(&mut self, shear_rate: Option<f64>) -> Result<SaddleSystem> {
        self.stokes.set_creeping(shear_rate)?;
        self.state.fill(0.0);
        self.system(self.stokes.residual(&self.state)?)
    }

    fn creep(&mut self, system: SaddleSystem) -> Result<Option<Setback>> {
        let Step { change, meter } = match self.solve(system, |_| TOLERANCE)? {
            Ok(step) => step,
            Err(setback) => return Ok(Some(setback)),
        };
        vector::add_scaled(&mut self.state, 1.0, &change);
        self.first_speed = meter.speed(&self.state)?;
        Ok(None)
    }
}
