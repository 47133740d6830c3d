//! What `auto` means for a system of which only the matrix is known.

use super::a_approx::ApproximateA;
use super::block::{BlockInverses, SaddlePreconditioner};
use super::direct::{self, Factorization, IterativeRefinement};
use super::gmres::Gmres;
use super::krylov::Preconditioner;
use super::system::SaddleSystem;
use crate::Result;
use crate::input::Choice;
use crate::solver::method::{Iteration, Prepared, Progress, Setup, SolveContext};
use crate::solver::system::{Structure, System};

/// Up to this many unknowns a factorisation is as quick as an iteration.
const SMALL: usize = 5000;
/// The steps that GMRES is given before a factorisation takes over.
const TRIAL_STEPS: usize = 200;
/// It takes over sooner if this many steps do not halve the residual.
const IDLE_STEPS: usize = 60;

pub(super) fn prepare(system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Prepared<SaddleSystem>>> {
    if system.structure != Structure::Symmetric || system.size() <= SMALL {
        return hand_over_to_direct(system, setup);
    }
    let levels = system.a_levels();
    if levels.transfers.is_empty() {
        return hand_over_to_direct(system, setup);
    }

    setup.report("preconditioner", Preconditioner::BlockTriangular.word());
    let p = ApproximateA::multigrid(&levels, setup)?;
    let preconditioner = BlockInverses::new(system, p, setup)?.triangular(system)?;
    setup.report("direct_after", TRIAL_STEPS);
    Ok(Box::new(GmresThenDirect { preconditioner, factorization: None }))
}

fn hand_over_to_direct(system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Prepared<SaddleSystem>>> {
    setup.description = direct::METHOD.description;
    Ok(Box::new(Factorization::new(system)?))
}

struct GmresThenDirect {
    preconditioner: SaddlePreconditioner,
    /// Once GMRES has failed, later solves use these factors at once.
    factorization: Option<Factorization>,
}

impl Prepared<SaddleSystem> for GmresThenDirect {
    fn start<'a>(&'a mut self, context: SolveContext<'a, SaddleSystem>, _: &[f64]) -> Result<Box<dyn Iteration + 'a>> {
        let Self { preconditioner, factorization } = self;
        Ok(match factorization {
            Some(factorization) => Box::new(IterativeRefinement::new(context.system, factorization)),
            None => Box::new(WithFallback {
                system: context.system,
                current: Box::new(Gmres::<f64>::new(context.system, preconditioner, context.weights)),
                factorization: Some(factorization),
                steps: 0,
                last_gmres_step: IDLE_STEPS,
                last_halved_norm: f64::INFINITY,
                reduction: 0.0,
            }),
        })
    }
}

struct WithFallback<'a> {
    system: &'a SaddleSystem,
    current: Box<dyn Iteration + 'a>,
    /// Where the factors go. `None` once they have been tried.
    factorization: Option<&'a mut Option<Factorization>>,
    steps: usize,
    /// The last step that GMRES may take, unless it halves the residual by then.
    last_gmres_step: usize,
    /// The residual when it last did.
    last_halved_norm: f64,
    /// What the iteration loop last asked for.
    reduction: f64,
}

impl WithFallback<'_> {
    /// If the factors do not fit in memory, GMRES carries on.
    fn change_to_direct(&mut self, u: &mut [f64]) {
        if let Some(slot) = self.factorization.take()
            && let Ok(factorization) = Factorization::new(self.system)
        {
            self.current.update_iterate(u);
            self.current = Box::new(IterativeRefinement::new(self.system, slot.insert(factorization)));
            self.current.aim(self.reduction, 1);
        }
    }
}

impl Iteration for WithFallback<'_> {
    fn aim(&mut self, reduction: f64, _: usize) {
        self.reduction = reduction;
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        self.steps += 1;
        if self.steps > self.last_gmres_step {
            self.change_to_direct(u);
        }

        let progress = self.current.step(u)?;
        if let Progress::Estimated(norm) = progress
            && 2.0 * norm < self.last_halved_norm
            && self.steps <= self.last_gmres_step
        {
            self.last_halved_norm = norm;
            self.last_gmres_step = TRIAL_STEPS.min(self.steps + IDLE_STEPS);
        }
        Ok(progress)
    }

    fn update_iterate(&mut self, u: &mut [f64]) {
        self.current.update_iterate(u);
    }

    fn restart(&mut self) {
        self.current.restart();
    }

    fn adopt_residual(&mut self, residual: &mut Vec<f64>) {
        self.current.adopt_residual(residual);
    }
}
