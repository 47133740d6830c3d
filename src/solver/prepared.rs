//! A method after its set-up, with all that the iteration loop needs to run it.

use std::time::{Duration, Instant};

use serde_json::{Map, Value};

use super::description::MethodDescription;
use super::iteration_loop::{IterationLoop, Observer};
use super::method::{Algorithm, Prepared, Setup, SolveContext};
use super::outcome::{Ending, Outcome};
use super::stopping::{Criterion, Stopping};
use super::system::System;
use crate::Result;
use crate::input::Settings;

pub(super) struct PreparedMethod<S> {
    prepared: Box<dyn Prepared<S>>,
    description: MethodDescription,
    pub stopping: Stopping,
    weights: Vec<f64>,
    parameters: Map<String, Value>,
    warnings: Vec<String>,
    /// The history of the first solve includes it.
    setup_time: Duration,
}

impl<S: System> PreparedMethod<S> {
    pub fn new(algorithm: &dyn Algorithm<S>, settings: &Settings, stopping: Stopping, system: &S) -> Result<Self> {
        let started = Instant::now();
        let weights = weights(system, stopping.criterion);
        let mut setup = Setup::new(settings, algorithm.description());
        let prepared = algorithm.prepare(system, &mut setup)?;

        let Setup { description, parameters, warnings, .. } = setup;
        Ok(Self { prepared, description, stopping, weights, parameters, warnings, setup_time: started.elapsed() })
    }

    pub fn outlasts_system(&self) -> bool {
        self.prepared.outlasts_system()
    }

    /// Whether the set-up has been kept for a system with other matrices.
    pub fn carry_over(&mut self, system: &S) -> bool {
        let is_kept = self.prepared.carry_over(system);
        if is_kept {
            self.weights = weights(system, self.stopping.criterion);
        }
        is_kept
    }

    /// `system` must have the matrices that the method was prepared for.
    pub fn solve(&mut self, system: &S, guess: Option<Vec<f64>>, observer: Observer) -> Result<Outcome> {
        let setup_time = std::mem::take(&mut self.setup_time);
        let mut iteration_loop =
            IterationLoop::new(system, &self.weights, self.stopping, &self.description, setup_time)?;
        let mut start = iteration_loop.starting_point(guess)?;

        let context = SolveContext { system, weights: &self.weights, is_warm: start.is_warm };
        let mut iteration = self.prepared.start(context, &start.u)?;
        let ending = iteration_loop.run(&mut *iteration, &mut start, observer)?;

        let mut warnings = self.warnings.clone();
        warnings.extend(iteration.finish()?);
        if ending == Ending::Converged && !self.stopping.is_inner {
            warnings.extend(iteration_loop.warnings());
        }
        Ok(Outcome {
            method: self.description.name,
            solution: start.u,
            ending,
            history: iteration_loop.into_history(),
            tolerance: self.stopping.tolerance,
            parameters: self.parameters.clone(),
            warnings,
            nonlinear: None,
            advice: self.description.advice,
        })
    }

    /// Frees the set-up. All ranks must call it.
    pub fn release(mut self) -> Result<()> {
        self.prepared.release()
    }
}

fn weights<S: System>(system: &S, criterion: Criterion) -> Vec<f64> {
    match criterion {
        Criterion::Scaled | Criterion::Step => system.weights(),
        Criterion::Residual => vec![1.0; system.size()],
    }
}
