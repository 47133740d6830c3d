//! A solver for loops: prepared once, then updated and started from a guess any number of times.

use super::chosen::ChosenMethod;
use super::complementarity::ComplementaritySystem;
use super::iteration_loop::Observer;
use super::outcome::Outcome;
use super::prepared::PreparedMethod;
use super::registry::Solvable;
use super::saddle::SaddleSystem;
use crate::linalg::Matrix;
use crate::{Error, Result};

/// A system with a method that is prepared for it.
///
/// It owns the system, so the matrices can change only through [`Solver::update_system`], which tells the method
/// of it. Under `mpirun`, all ranks must make the same calls.
pub(crate) struct Solver<S> {
    system: S,
    method: ChosenMethod<S>,
    /// `None` after a set-up that failed, or after [`Solver::release`].
    prepared: Option<PreparedMethod<S>>,
}

impl<S: Solvable> Solver<S> {
    /// Does the costly set-up: multigrid levels, factorisations, and the choice of parameters.
    pub fn prepare(system: S, method: ChosenMethod<S>) -> Result<Self> {
        let prepared = Some(method.prepare(&system)?);
        Ok(Self { system, method, prepared })
    }

    pub fn method(&self) -> &ChosenMethod<S> {
        &self.method
    }

    pub fn system(&self) -> &S {
        &self.system
    }

    /// Takes new matrices, and prepares the method afresh unless it can keep its set-up.
    pub fn update_system(&mut self, system: S) -> Result<()> {
        if self.prepared.as_mut().is_some_and(|prepared| prepared.carry_over(&system)) {
            self.system = system;
            return Ok(());
        }
        self.release()?;
        self.system = system;
        self.prepared = Some(self.method.prepare(&self.system)?);
        Ok(())
    }

    /// For the solves to come, which are steps of an outer iteration.
    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.method.stopping.tolerance = tolerance;
        self.method.stopping.is_inner = true;
        if let Some(prepared) = &mut self.prepared {
            prepared.stopping = self.method.stopping;
        }
    }

    /// Iterates from `guess`, once that is moved within the bounds. Without one, the start is cold.
    ///
    /// The tolerance is relative to the residual of a cold start, so a good guess saves iterations.
    pub fn solve(&mut self, guess: Option<Vec<f64>>, observer: Observer) -> Result<Outcome> {
        if let Some(guess) = &guess {
            self.check_length("the guess", guess)?;
        }
        let prepared = match &mut self.prepared {
            Some(prepared) => prepared,
            None => self.prepared.insert(self.method.prepare(&self.system)?),
        };
        prepared.solve(&self.system, guess, observer)
    }

    /// Frees the set-up. Dropping the solver does that too, but for PETSc's memory.
    pub fn release(&mut self) -> Result<()> {
        self.prepared.take().map_or(Ok(()), PreparedMethod::release)
    }

    /// Frees the set-up, and gives the system back.
    pub fn into_system(mut self) -> Result<S> {
        self.release()?;
        Ok(self.system)
    }

    fn check_length(&self, name: &str, values: &[f64]) -> Result<()> {
        let size = self.system.size();
        if values.len() == size {
            return Ok(());
        }
        Err(Error::failure(format!("{name} has {} entries, but the system has {size} unknowns", values.len())))
    }
}

impl Solver<SaddleSystem> {
    /// Frees the system, and all of the set-up that will not serve the next, to make room for assembling that.
    /// Until [`Solver::update_system`] it has one without unknowns.
    pub fn clear_system(&mut self) -> Result<()> {
        if !self.prepared.as_ref().is_some_and(PreparedMethod::outlasts_system) {
            self.release()?;
        }
        let empty = Matrix::identity(0);
        self.system = SaddleSystem::with_transpose(empty.clone(), empty.clone(), empty.clone(), empty);
        Ok(())
    }

    /// Takes a new f and g, and keeps the set-up.
    pub fn update_load(&mut self, load: Vec<f64>) -> Result<()> {
        self.check_length("the load", &load)?;
        self.system.load = load;
        Ok(())
    }
}

impl Solver<ComplementaritySystem> {
    /// Takes a new f, and keeps the set-up.
    pub fn update_load(&mut self, f: Vec<f64>) -> Result<()> {
        self.check_length("the load", &f)?;
        self.system.f = f.into();
        Ok(())
    }

    /// Takes new bounds, and keeps the set-up. They may prescribe other unknowns than before.
    pub fn update_bounds(&mut self, lower: Vec<f64>, upper: Vec<f64>) -> Result<()> {
        self.check_length("the lower bound", &lower)?;
        self.check_length("the upper bound", &upper)?;
        self.system.lower = lower.into();
        self.system.upper = upper.into();
        Ok(())
    }
}
