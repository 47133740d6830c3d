//! The sizes of a nonlinear problem's residuals and steps, on the scales that a linear solve would use.

use std::ops::Range;

use super::convergence::{DUAL_ROUNDING_FRACTION, ROUNDING_FRACTION};
use super::layout::{ParallelLayout, sum_over};
use super::saddle::SaddleSystem;
use super::stopping::Criterion;
use super::system::System;
use crate::Result;
use crate::linalg::vector;

/// Made from one of Newton's systems, it serves the states near that linearisation.
pub(crate) struct NewtonMeter {
    weights: Vec<f64>,
    velocities: Range<usize>,
    layout: Option<ParallelLayout>,
    /// What residuals are relative to.
    reference: f64,
}

impl NewtonMeter {
    /// `system` is J d = −R at `state`. Residuals are relative to J · state − R, which for a linear problem is its load.
    pub fn new(system: &SaddleSystem, state: &[f64], criterion: Criterion) -> Result<Self> {
        let weights = match criterion {
            Criterion::Scaled | Criterion::Step => system.weights(),
            Criterion::Residual => vec![1.0; system.size()],
        };
        let mut meter =
            Self { weights, velocities: 0..system.primal_size(), layout: system.layout.clone(), reference: 0.0 };

        let mut load = vec![0.0; state.len()];
        system.multiply(state, &mut load);
        vector::add_scaled(&mut load, 1.0, &system.load);
        meter.reference = meter.norm(0..load.len(), |i| load[i] * meter.weights[i])?;
        if criterion != Criterion::Residual {
            let own_term = |i: usize| state[i] / meter.weights[i];
            let of_velocity = ROUNDING_FRACTION * meter.norm(meter.velocities.clone(), own_term)?;
            let of_pressure = DUAL_ROUNDING_FRACTION * meter.norm(meter.velocities.end..state.len(), own_term)?;
            meter.reference = meter.reference.max(of_velocity).max(of_pressure);
        }
        Ok(meter)
    }

    pub fn relative(&self, residual: &[f64]) -> Result<f64> {
        let norm = self.norm(0..residual.len(), |i| residual[i] * self.weights[i])?;
        Ok(if norm == 0.0 { 0.0 } else { norm / self.reference })
    }

    /// The plain norm of the velocities in a state or a step.
    pub fn speed(&self, state: &[f64]) -> Result<f64> {
        self.norm(self.velocities.clone(), |i| state[i])
    }

    /// The terms of those velocities, on the scale of the residuals.
    pub fn relative_terms(&self, state: &[f64]) -> Result<f64> {
        let norm = self.norm(self.velocities.clone(), |i| state[i] / self.weights[i])?;
        Ok(if norm == 0.0 { 0.0 } else { norm / self.reference })
    }

    /// Over all ranks.
    fn norm(&self, unknowns: Range<usize>, entry: impl Fn(usize) -> f64 + Sync) -> Result<f64> {
        Ok(sum_over(self.layout.as_ref(), unknowns, |i| entry(i).powi(2))?.sqrt())
    }
}
