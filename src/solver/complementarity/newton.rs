//! Truncated nonsmooth Newton multigrid (Gräser and Kornhuber, 2009), started from the coarser level's solution.
//!
//! A step fixes the unknowns that press on a bound, solves roughly for the rest, projects and smooths. It is shortened
//! until the energy falls, so the iteration cannot cycle. A slow step is followed by a monotone cycle.

use super::band::relax_band;
use super::monotone::MonotoneCycle;
use super::system::{ComplementaritySystem, project};
use super::truncated::TruncatedSolver;
use crate::Result;
use crate::linalg::multigrid::Transfer;
use crate::linalg::{Matrix, vector};
use crate::solver::system::System;

/// The fractions of Newton's correction that are tried in turn. The last leaves only the smoothing.
const STEP_LENGTHS: [f64; 5] = [1.0, 0.5, 0.2, 0.04, 0.0];
/// A step that gains more than this fraction of what the one before did shows that the iteration is slow.
const SLOW: f64 = 0.01;
/// The steps of conjugate gradients in a Newton step. Each slow step adds one.
const FIRST_INNER_STEPS: usize = 2;
const MOST_INNER_STEPS: usize = 8;
/// The Newton steps on a coarser problem, whose solution is only a start.
const COARSE_STEPS: usize = 2;
/// On a level with fewer unknowns than this they cost next to nothing, so there are more.
const CHEAP_LEVEL: usize = 2000;
const CHEAP_COARSE_STEPS: usize = 8;

/// How the effort is divided, by the kind of the first transfer.
#[derive(Clone, Copy)]
struct Effort {
    smoothing_pairs: usize,
    /// The first steps mostly find out which unknowns are active, and more than one inner step would be wasted on them.
    rough_steps: usize,
    relaxes_band: bool,
}

impl Effort {
    fn smooth(self, system: &ComplementaritySystem, u: &mut [f64], spare: &mut [f64], pairs: usize) {
        system.smooth(u, spare, pairs);
        if self.relaxes_band {
            relax_band(system, u);
        }
    }
}

const GEOMETRIC: Effort = Effort { smoothing_pairs: 1, rough_steps: 2, relaxes_band: false };
/// Aggregates leave a rougher start and a dearer Newton step, so more smoothing pays.
const ALGEBRAIC: Effort = Effort { smoothing_pairs: 2, rough_steps: 1, relaxes_band: true };

pub(super) struct NewtonMultigrid<'a> {
    system: &'a ComplementaritySystem,
    transfers: &'a [Transfer],
    coarse_matrices: &'a [Matrix],
    effort: Effort,
    is_warm: bool,
    linear_solver: TruncatedSolver<'a>,
    /// Built at the first slow step.
    monotone: Option<MonotoneCycle<'a>>,
    was_slow: bool,
    inner_steps: usize,
    pub steps: usize,
    /// The fall in energy at the last step.
    pub last_gain: Option<f64>,
    /// f − Au.
    pub residual: Vec<f64>,
    trial: Vec<f64>,
    /// These two are free between steps.
    pub correction: Vec<f64>,
    pub spare: Vec<f64>,
}

impl<'a> NewtonMultigrid<'a> {
    /// `coarse_matrices` are those below each of the `transfers`.
    pub fn new(
        system: &'a ComplementaritySystem,
        transfers: &'a [Transfer],
        coarse_matrices: &'a [Matrix],
        is_warm: bool,
    ) -> Self {
        let is_algebraic = transfers.first().is_some_and(|transfer| transfer.is_algebraic);
        let zeros = || vec![0.0; system.size()];
        Self {
            system,
            transfers,
            coarse_matrices,
            effort: if is_algebraic { ALGEBRAIC } else { GEOMETRIC },
            is_warm,
            linear_solver: TruncatedSolver::with_levels(&system.a, transfers, coarse_matrices),
            monotone: None,
            was_slow: false,
            inner_steps: FIRST_INNER_STEPS,
            steps: 0,
            last_gain: None,
            residual: zeros(),
            trial: zeros(),
            correction: zeros(),
            spare: zeros(),
        }
    }

    pub fn step(&mut self, u: &mut [f64]) -> Result<()> {
        if self.steps == 0 {
            self.start_from_coarser(u)?;
            self.effort.smooth(self.system, u, &mut self.spare, 1);
            self.update_residual(u);
        }
        if self.was_slow {
            self.inner_steps = (self.inner_steps + 1).min(MOST_INNER_STEPS);
            let cycle = self.monotone.get_or_insert_with(|| MonotoneCycle::new(self.transfers, self.coarse_matrices));
            cycle.improve(self.system, u, &mut self.spare);
            self.update_residual(u);
        }

        self.compute_correction(u)?;
        self.line_search(u);
        self.steps += 1;
        Ok(())
    }

    pub fn update_residual(&mut self, u: &[f64]) {
        self.system.a.residual(&self.system.f, u, &mut self.residual);
    }

    /// Replaces `u` by the solution of the next coarser problem, if that is any better.
    fn start_from_coarser(&mut self, u: &mut [f64]) -> Result<()> {
        let ([transfer, lower_transfers @ ..], [a, lower_matrices @ ..]) = (self.transfers, self.coarse_matrices)
        else {
            return Ok(());
        };
        let system = self.system;
        let injected = |bound: &[f64]| transfer.injection.iter().map(|&fine| bound[fine as usize]).collect::<Vec<_>>();
        let (lower, upper) = rayon::join(|| injected(&system.lower), || injected(&system.upper));
        let coarse = ComplementaritySystem::new(a.clone(), transfer.restrict.times(&system.f), lower, upper);

        let mut newton = NewtonMultigrid::new(&coarse, lower_transfers, lower_matrices, false);
        let mut solution = coarse.origin();
        let steps = if a.rows() < CHEAP_LEVEL { CHEAP_COARSE_STEPS } else { COARSE_STEPS };
        for _ in 0..steps {
            newton.step(&mut solution)?;
        }
        transfer.prolong.multiply(&solution, &mut self.trial);
        system.make_feasible(&mut self.trial);

        // A coarse problem that has lost every prescribed value and bound may have no solution.
        let is_anchored = coarse.lower.iter().zip(coarse.upper.iter()).any(|(lower, upper)| lower == upper);
        let is_surely_better = is_anchored && !transfer.is_algebraic && !self.is_warm;
        if is_surely_better || system.energy(&self.trial) < system.energy(u) {
            vector::copy(u, &self.trial);
        }
        Ok(())
    }

    /// Solves Newton's equation roughly.
    fn compute_correction(&mut self, u: &[f64]) -> Result<()> {
        let ComplementaritySystem { lower, upper, .. } = self.system;
        let residual = &self.residual;
        // Without short circuits, so that the loop has no branches.
        self.linear_solver.set_free(|i| {
            let leaves_lower = (u[i] > lower[i]) | (residual[i] > 0.0);
            let leaves_upper = (u[i] < upper[i]) | (residual[i] < 0.0);
            leaves_lower & leaves_upper & (lower[i] < upper[i])
        });

        let inner_steps = if self.steps < self.effort.rough_steps { 1 } else { self.inner_steps };
        self.linear_solver.solve(residual, &mut self.correction, &mut self.spare, inner_steps, 0.0)
    }

    /// Moves `u` by the longest fraction of the correction that lowers the energy.
    fn line_search(&mut self, u: &mut [f64]) {
        for length in STEP_LENGTHS {
            let gain = self.try_step(u, length);
            if gain >= 0.0 || length == 0.0 {
                self.was_slow = length < 1.0 || self.last_gain.is_some_and(|last| gain > SLOW * last);
                self.last_gain = Some(gain);
                break;
            }
        }
        vector::copy(u, &self.trial);
        std::mem::swap(&mut self.residual, &mut self.spare);
    }

    /// Puts the smoothed point at `length` along the correction in `trial` and its residual in `spare`. Returns how far
    /// its energy lies below that of `u`.
    fn try_step(&mut self, u: &[f64], length: f64) -> f64 {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        vector::update(&mut self.trial, |chunk, trial| {
            let count = trial.len();
            let [u, correction, lower, upper] =
                [u, &self.correction, lower, upper].map(|all| &all[chunk.start..][..count]);
            for i in 0..count {
                trial[i] = project(u[i] + length * correction[i], lower[i], upper[i]);
            }
        });
        self.effort.smooth(self.system, &mut self.trial, &mut self.spare, self.effort.smoothing_pairs);

        // Formed from residuals, the difference stays accurate long after two energies would agree to rounding.
        a.sweep_and_sum(&self.trial, &mut self.spare, |chunk, after| {
            let count = after.len();
            let [f, u, trial, before] =
                [f, u, &self.trial, &self.residual].map(|all| &all[chunk.rows.start..][..count]);
            for ((after, f), product) in after.iter_mut().zip(f).zip(chunk.products) {
                *after = f - product;
            }
            0.5 * vector::sum_terms(count, |i| (trial[i] - u[i]) * (before[i] + after[i]))
        })
    }
}
