//! Truncated nonsmooth Newton multigrid (Gräser and Kornhuber, 2009), started from the coarser level's solution.
//!
//! A step holds the unknowns that press on a bound, solves roughly for the rest, projects and smooths. It is
//! shortened until the energy falls, so the iteration cannot cycle. A slow step is followed by a monotone cycle.

use super::ComplementaritySystem;
use super::monotone::MonotoneCycle;
use super::newton::TruncatedSolver;
use super::system::project;
use crate::Result;
use crate::linalg::multigrid::Transfer;
use crate::linalg::{Matrix, vector};
use crate::solver::method::{Form, Iteration, Method, Progress, Setup, System};

pub(super) const METHOD: Method<ComplementaritySystem> = Method {
    name: "multigrid",
    help: "truncated nonsmooth Newton multigrid from the coarser level's solution; needs no tuning",
    keys: &[],
    max_iterations: 500,
    patience: 50,
    advice: "try method = \"active-set\"",
    accepts: Form::Symmetric,
    check: |_| Ok(()),
    start,
};

/// The shares of Newton's correction that are tried in turn. The last leaves only the smoothing.
const STEP_LENGTHS: [f64; 5] = [1.0, 0.5, 0.2, 0.04, 0.0];

/// A step that gains more than this share of what the one before did shows that the iteration is slow.
const SLOW: f64 = 0.01;

fn start<'a>(system: &'a ComplementaritySystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let levels = system.levels();
    setup.report("levels", levels.matrices.len());
    Ok(Box::new(NewtonMultigrid::new(system, &levels.transfers, &levels.matrices[1..])))
}

struct NewtonMultigrid<'a> {
    system: &'a ComplementaritySystem,
    transfers: &'a [Transfer],
    coarse_matrices: &'a [Matrix],
    newton: TruncatedSolver<'a>,
    monotone: Option<MonotoneCycle<'a>>,
    /// The fall in energy at the last step.
    last_gain: Option<f64>,
    was_slow: bool,
    /// f − Au.
    residual: Vec<f64>,
    correction: Vec<f64>,
    trial: Vec<f64>,
    spare: Vec<f64>,
}

impl<'a> NewtonMultigrid<'a> {
    fn new(system: &'a ComplementaritySystem, transfers: &'a [Transfer], coarse_matrices: &'a [Matrix]) -> Self {
        let [residual, correction, trial, spare] = std::array::from_fn(|_| vec![0.0; system.f.len()]);
        let newton = TruncatedSolver::new(&system.a, transfers);
        let (monotone, last_gain, was_slow) = (None, None, false);
        Self {
            system,
            transfers,
            coarse_matrices,
            newton,
            monotone,
            last_gain,
            was_slow,
            residual,
            correction,
            trial,
            spare,
        }
    }

    /// Aggregates leave a rougher start and a dearer Newton step, so more smoothing pays there.
    fn smoothing_pairs(&self) -> usize {
        if self.transfers.first().is_some_and(|transfer| transfer.is_algebraic) { 3 } else { 1 }
    }

    /// Replaces `u` by the solution of the next coarser problem, if that has less energy.
    fn start_from_coarser(&mut self, u: &mut [f64]) -> Result<()> {
        if let (Some((transfer, transfers)), Some((a, matrices))) =
            (self.transfers.split_first(), self.coarse_matrices.split_first())
        {
            let at_twins = |bound: &[f64]| transfer.twins.iter().map(|&twin| bound[twin as usize]).collect();
            let (lower, upper) = rayon::join(|| at_twins(&self.system.lower), || at_twins(&self.system.upper));
            let coarse = ComplementaritySystem::new(a.clone(), transfer.restrict.times(&self.system.f), lower, upper);
            let (mut iteration, mut solution) = (NewtonMultigrid::new(&coarse, transfers, matrices), coarse.origin());
            for _ in 0..if a.rows() < 2000 { 8 } else { 2 } {
                iteration.step(&mut solution)?;
            }
            transfer.prolong.multiply(&solution, &mut self.trial);
            self.system.project(&mut self.trial);
            if self.system.energy(&self.trial) < self.system.energy(u) {
                vector::copy(u, &self.trial);
            }
        }
        self.system.smooth(u, &mut self.spare, 1);
        self.system.a.residual(&self.system.f, u, &mut self.residual);
        Ok(())
    }

    /// Puts the smoothed point at `length` along the correction in `trial` and its residual in `spare`, and returns
    /// how far its energy lies below that of `u`.
    fn try_step(&mut self, u: &[f64], length: f64) -> f64 {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        vector::update(&mut self.trial, |range, trial| {
            let [u, c, lower, upper] =
                [u, &self.correction, lower, upper].map(|all| &all[range.start..][..trial.len()]);
            (0..trial.len()).for_each(|i| trial[i] = project(u[i] + length * c[i], lower[i], upper[i]));
        });
        let pairs = self.smoothing_pairs();
        self.system.smooth(&mut self.trial, &mut self.spare, pairs);
        // Formed from residuals, the difference stays accurate long after two energies would agree to rounding.
        a.sweep_and_sum(&self.trial, &mut self.spare, |chunk, after| {
            let (first, count) = (chunk.rows.start, after.len());
            let [f, u, trial, before] = [f, u, &self.trial, &self.residual].map(|all| &all[first..][..count]);
            after.iter_mut().zip(f).zip(chunk.products).for_each(|((after, f), product)| *after = f - product);
            (0..count).map(|i| 0.5 * (trial[i] - u[i]) * (before[i] + after[i])).sum()
        })
    }
}

impl Iteration for NewtonMultigrid<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        let is_first = self.last_gain.is_none();
        if is_first {
            self.start_from_coarser(u)?;
        }
        if self.was_slow {
            let cycle = self.monotone.get_or_insert_with(|| MonotoneCycle::new(self.transfers, self.coarse_matrices));
            cycle.improve(self.system, u, &mut self.spare);
            a.residual(f, u, &mut self.residual);
        }
        let r = &self.residual;
        self.newton
            .choose(|i| (u[i] > lower[i] || r[i] > 0.0) && (u[i] < upper[i] || r[i] < 0.0) && lower[i] < upper[i]);
        // The first step mostly finds out which unknowns are held, and an accurate solve would be wasted on it.
        self.newton.solve(r, &mut self.correction, &mut self.spare, if is_first { 1 } else { 2 }, 0.0)?;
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
        Ok(Progress::Updated)
    }
}
