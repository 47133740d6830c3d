//! MINRES (Paige and Saunders, 1975) with a symmetric positive definite preconditioner.

use std::mem::swap;

use super::system::SaddleSystem;
use crate::Result;
use crate::linalg::{Operator, vector};
use crate::solver::method::{Iteration, Progress};
use crate::solver::system::System;

/// The recurrence restarts once its own residual has fallen this far, since the true one no longer follows.
const RESTART_REDUCTION: f64 = 1e-12;

pub(super) struct Minres<'a> {
    system: &'a SaddleSystem,
    preconditioner: &'a mut dyn Operator,
    /// `None` at a restart.
    recurrence: Option<Recurrence>,
    /// The last two Lanczos vectors, not normalised.
    lanczos: Vec<f64>,
    older_lanczos: Vec<f64>,
    /// The last two search directions.
    direction: Vec<f64>,
    older_direction: Vec<f64>,
    /// The latest Lanczos vector, preconditioned.
    preconditioned: Vec<f64>,
    spare: Vec<f64>,
}

/// The scalars that one step hands to the next.
#[derive(Clone, Copy)]
struct Recurrence {
    /// Of the last two Lanczos vectors, in the preconditioner's norm.
    length: f64,
    older_length: f64,
    /// The last two Givens rotations.
    cos: f64,
    sin: f64,
    older_cos: f64,
    older_sin: f64,
    /// The residual in the preconditioner's norm, with a sign.
    eta: f64,
    restart_eta: f64,
}

impl<'a> Minres<'a> {
    pub fn new(system: &'a SaddleSystem, preconditioner: &'a mut dyn Operator) -> Self {
        let size = system.size();
        Self {
            system,
            preconditioner,
            recurrence: None,
            lanczos: vec![0.0; size],
            older_lanczos: vec![0.0; size],
            direction: vec![0.0; size],
            older_direction: vec![0.0; size],
            preconditioned: vec![0.0; size],
            spare: vec![0.0; size],
        }
    }

    /// Makes the residual of `u` the first Lanczos vector.
    fn begin(&mut self, u: &[f64]) -> Recurrence {
        self.system.residual(u, &mut self.lanczos);
        self.older_lanczos.fill(0.0);
        self.direction.fill(0.0);
        self.older_direction.fill(0.0);

        self.preconditioner.apply(&self.lanczos, &mut self.preconditioned);
        let eta = vector::dot(&self.lanczos, &self.preconditioned).sqrt();
        Recurrence {
            length: eta,
            older_length: eta,
            cos: 1.0,
            sin: 0.0,
            older_cos: 1.0,
            older_sin: 0.0,
            eta,
            restart_eta: eta,
        }
    }
}

impl Iteration for Minres<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let recurrence = self.recurrence.take().unwrap_or_else(|| self.begin(u));
        let Recurrence { length, older_length, cos, sin, older_cos, older_sin, eta, restart_eta } = recurrence;
        let Self { lanczos, older_lanczos, direction, older_direction, preconditioned, spare, .. } = self;
        if !length.is_normal() {
            return Ok(Progress::Updated);
        }

        // The next Lanczos vector overwrites the older one.
        self.system.multiply(preconditioned, spare);
        let diagonal = vector::dot(preconditioned, spare) / (length * length);
        vector::update(older_lanczos, |chunk, next| {
            for (i, next) in chunk.zip(next) {
                *next = (spare[i] - diagonal * lanczos[i]) / length - length / older_length * *next;
            }
        });
        self.preconditioner.apply(older_lanczos, spare);
        let next_length = vector::dot(older_lanczos, spare).max(0.0).sqrt();

        // The new column of the tridiagonal matrix, after the last two rotations. The first column has no entries
        // above its diagonal, but there they multiply zero directions.
        let two_above = older_sin * length;
        let above = sin * diagonal + older_cos * cos * length;
        let rotated = cos * diagonal - older_cos * sin * length;
        let pivot = rotated.hypot(next_length);
        if !pivot.is_normal() {
            return Ok(Progress::Updated);
        }
        let next_cos = rotated / pivot;
        let next_sin = next_length / pivot;

        // The next direction overwrites the older one.
        vector::update(older_direction, |chunk, next| {
            for (i, next) in chunk.zip(next) {
                *next = (preconditioned[i] / length - two_above * *next - above * direction[i]) / pivot;
            }
        });
        vector::add_scaled(u, next_cos * eta, older_direction);

        swap(lanczos, older_lanczos);
        swap(direction, older_direction);
        swap(preconditioned, spare);
        let next_eta = -next_sin * eta;
        if next_eta.abs() > RESTART_REDUCTION * restart_eta {
            self.recurrence = Some(Recurrence {
                length: next_length,
                older_length: length,
                cos: next_cos,
                sin: next_sin,
                older_cos: cos,
                older_sin: sin,
                eta: next_eta,
                restart_eta,
            });
        }
        Ok(Progress::Updated)
    }
}
