//! What `auto` means for a system of which only the matrix is known.

use super::direct::Direct;
use super::gmres::Gmres;
use super::{SaddleSystem, krylov};
use crate::Result;
use crate::solver::method::{Form, Iteration, Progress, Setup};

/// Up to this many unknowns a factorisation is as quick as an iteration.
const SMALL: usize = 5000;
/// The steps that GMRES is given before a factorisation takes over.
const TRIAL_STEPS: usize = 200;

pub(super) fn calls_for_direct(system: &SaddleSystem) -> bool {
    system.form != Form::Symmetric || system.load.len() <= SMALL || system.a_levels().transfers.is_empty()
}

pub(super) fn start<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let iteration = Box::new(Gmres::new(system, krylov::preconditioner(system, setup)?, setup.weights));
    setup.report("direct_after", TRIAL_STEPS);
    Ok(Box::new(WithFallback { system, iteration, steps: 0 }))
}

struct WithFallback<'a> {
    system: &'a SaddleSystem,
    iteration: Box<dyn Iteration + 'a>,
    steps: usize,
}

impl Iteration for WithFallback<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        self.steps += 1;
        // If the factors do not fit in memory, GMRES carries on.
        if self.steps == TRIAL_STEPS + 1
            && let Ok(direct) = Direct::new(self.system)
        {
            self.iteration = Box::new(direct);
        }
        self.iteration.step(u)
    }

    fn settle(&mut self, u: &mut [f64]) {
        self.iteration.settle(u);
    }

    fn restart(&mut self) {
        self.iteration.restart();
    }
}
