//! What `auto` means for a system of which only the matrix is known.

use super::direct::Direct;
use super::gmres::Gmres;
use super::{SaddleSystem, krylov};
use crate::Result;
use crate::solver::method::{Iteration, Progress, Setup, Structure};

/// Up to this many unknowns a factorisation is as quick as an iteration.
const SMALL: usize = 5000;
/// The steps that GMRES is given before a factorisation takes over.
const TRIAL_STEPS: usize = 200;
/// It takes over sooner if this many steps do not halve the residual.
const IDLE_STEPS: usize = 60;

pub(super) fn calls_for_direct(system: &SaddleSystem) -> bool {
    system.structure != Structure::Symmetric || system.load.len() <= SMALL || system.a_levels().transfers.is_empty()
}

pub(super) fn start<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let iteration = Box::new(Gmres::new(system, krylov::preconditioner(system, setup)?, setup.weights));
    setup.report("direct_after", TRIAL_STEPS);
    Ok(Box::new(WithFallback {
        system,
        iteration,
        steps: 0,
        last_step: IDLE_STEPS,
        halved_norm: f64::INFINITY,
        reduction: 0.0,
    }))
}

struct WithFallback<'a> {
    system: &'a SaddleSystem,
    iteration: Box<dyn Iteration + 'a>,
    steps: usize,
    /// The last that GMRES may take, unless it halves the residual by then.
    last_step: usize,
    /// The residual when it last did.
    halved_norm: f64,
    reduction: f64,
}

impl Iteration for WithFallback<'_> {
    fn aim(&mut self, reduction: f64, _: usize) {
        self.reduction = reduction;
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        self.steps += 1;
        // If the factors do not fit in memory, GMRES carries on.
        if self.steps == self.last_step + 1
            && let Ok(mut direct) = Direct::new(self.system)
        {
            self.iteration.settle(u);
            direct.aim(self.reduction, 1);
            self.iteration = Box::new(direct);
        }
        let progress = self.iteration.step(u)?;
        if let Progress::Estimated(norm) = progress
            && 2.0 * norm < self.halved_norm
            && self.steps <= self.last_step
        {
            self.halved_norm = norm;
            self.last_step = TRIAL_STEPS.min(self.steps + IDLE_STEPS);
        }
        Ok(progress)
    }

    fn settle(&mut self, u: &mut [f64]) {
        self.iteration.settle(u);
    }

    fn restart(&mut self) {
        self.iteration.restart();
    }
}
