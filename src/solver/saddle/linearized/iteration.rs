//! GMRES that watches its own pace, and changes its preconditioner when that pays.

use super::kept_factors::{KeptFactors, steps_for};
use crate::Result;
use crate::linalg::multifrontal::Precision;
use crate::machine;
use crate::solver::method::{Iteration, Progress, SolveContext};
use crate::solver::saddle::block::SaddlePreconditioner;
use crate::solver::saddle::gmres::Gmres;
use crate::solver::saddle::system::SaddleSystem;
use crate::solver::saddle::whole_matrix;

/// The steps that tell the pace with factors, and with multigrid.
const TRIAL_STEPS: usize = 3;
pub(super) const MULTIGRID_TRIAL_STEPS: usize = 60;
/// A step with multigrid takes as long as so many multiplications of a factorisation, for each entry of the matrix.
const OPERATIONS_PER_ENTRY: f64 = 100.0;

pub(super) struct RefreshingGmres<'a> {
    context: SolveContext<'a, SaddleSystem>,
    gmres: Gmres<'a, f64>,
    factors: &'a mut Option<KeptFactors>,
    /// With the present preconditioner.
    steps: usize,
    /// The factor by which the residual has yet to fall.
    reduction: f64,
    steps_left: usize,
}

impl<'a> RefreshingGmres<'a> {
    pub fn new(
        context: SolveContext<'a, SaddleSystem>,
        preconditioner: &'a mut SaddlePreconditioner,
        factors: &'a mut Option<KeptFactors>,
    ) -> Self {
        let gmres = Gmres::new(context.system, preconditioner, context.weights);
        Self { context, gmres, factors, steps: 0, reduction: 0.0, steps_left: 0 }
    }

    /// The mean factor by which a step since the last restart has reduced the residual, once there are so many.
    fn pace(&self, trial_steps: usize) -> Option<f64> {
        let (steps, gained) = self.gmres.progress();
        if self.gmres.has_broken_down() {
            return Some(1.0);
        }
        (steps >= trial_steps).then(|| gained.powf((steps as f64).recip()))
    }

    fn expected_steps(&self, trial_steps: usize) -> Option<f64> {
        self.pace(trial_steps).map(|pace| steps_for(self.reduction, pace))
    }

    fn wants_new_factors(&self) -> Result<bool> {
        let SolveContext { system, weights, .. } = self.context;
        Ok(match &self.factors {
            Some(factors) if self.steps == 0 => factors.are_useless(weights, self.reduction),
            Some(factors) => self
                .expected_steps(TRIAL_STEPS)
                .is_some_and(|expected| factors.should_be_replaced(weights.len(), self.steps, expected)),
            None => match self.expected_steps(MULTIGRID_TRIAL_STEPS) {
                Some(expected) if self.steps.is_multiple_of(MULTIGRID_TRIAL_STEPS / 2) => {
                    let analysis = whole_matrix::analysis(system)?;
                    let worth = analysis.operations() / (OPERATIONS_PER_ENTRY * system.entry_count() as f64);
                    let fits = Precision::Half.bytes(&analysis) as f64 <= machine::available_memory();
                    fits && (self.steps as f64 + expected > worth || expected > self.steps_left as f64)
                }
                Some(_) | None => false,
            },
        })
    }
}

impl Iteration for RefreshingGmres<'_> {
    fn aim(&mut self, reduction: f64, steps_left: usize) {
        self.reduction = reduction;
        self.steps_left = steps_left;
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if self.wants_new_factors()? {
            let SolveContext { system, weights, .. } = self.context;
            let factors = self.factors.get_or_insert_default();
            self.gmres
                .change_preconditioner(u, || factors.renew(system, weights).map(SaddlePreconditioner::Factors))?;
            self.steps = 0;
        }
        if self
            .factors
            .as_ref()
            .is_some_and(|factors| self.gmres.progress().0 >= factors.restart_length().max(TRIAL_STEPS))
        {
            self.gmres.update_iterate(u);
            self.gmres.restart();
        }
        self.steps += 1;
        let progress = self.gmres.step(u)?;
        let pace = self.pace(TRIAL_STEPS);
        if let Some(factors) = self.factors {
            factors.count_step(self.steps, pace);
        }
        Ok(progress)
    }

    fn update_iterate(&mut self, u: &mut [f64]) {
        self.gmres.update_iterate(u);
    }

    fn restart(&mut self) {
        self.gmres.restart();
    }

    fn adopt_residual(&mut self, residual: &mut Vec<f64>) {
        self.gmres.adopt_residual(residual);
    }
}
