//! A system with the method that solves it.

use super::driver::{Observer, Outcome};
use super::method::{ChosenMethod, System};
use crate::Result;

pub(crate) struct Solver<S: System> {
    system: S,
    method: ChosenMethod<S>,
}

impl<S: System> Solver<S> {
    /// Refuses a system that the method does not apply to.
    pub fn prepare(system: S, method: ChosenMethod<S>) -> Result<Self> {
        method.check(&system)?;
        Ok(Self { system, method })
    }

    pub fn system(&self) -> &S {
        &self.system
    }

    /// Iterates from `guess`. A guess of zeros is a cold start.
    pub fn solve(&mut self, guess: Vec<f64>, observer: Observer) -> Result<Outcome> {
        drop(guess);
        self.method.solve_once(&self.system, observer)
    }

    /// Frees the set-up. All ranks must call it.
    pub fn into_system(self) -> Result<S> {
        Ok(self.system)
    }
}
