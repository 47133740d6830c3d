//! Truncated nonsmooth Newton multigrid (Gräser and Kornhuber, 2009), started from the coarser level's solution.
//!
//! A step holds the unknowns that press on a bound, solves roughly for the rest, projects and smooths. It is
//! shortened until the energy falls, so the iteration cannot cycle. A slow step is followed by a monotone cycle,
//! and if several make no headway, an interior-point method takes over once.

use super::ComplementaritySystem;
use super::interior_point::InteriorPoint;
use super::monotone::MonotoneCycle;
use super::newton::TruncatedSolver;
use super::system::project;
use crate::Result;
use crate::linalg::multigrid::Transfer;
use crate::linalg::{Matrix, vector};
use crate::solver::method::{Iteration, Method, Progress, Setup, Structure, System};

pub(super) const METHOD: Method<ComplementaritySystem> = Method {
    name: "multigrid",
    help: "truncated nonsmooth Newton multigrid from the coarser level's solution; needs no tuning",
    keys: &[],
    max_iterations: 500,
    patience: 50,
    advice: "try method = \"active-set\"",
    accepts: Structure::Symmetric,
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
    let newton = NewtonMultigrid::new(system, &levels.transfers, &levels.matrices[1..]);
    Ok(Box::new(Rescued { newton, rescue: None, rescue_steps: 0, earlier_gain: 0.0 }))
}

/// Newton's steps are judged in groups of this many, by whether the gain has fallen to [`HEADWAY`] of what it was.
const JUDGED_STEPS: usize = 4;
const HEADWAY: f64 = 3e-3;
const MOST_RESCUE_STEPS: usize = 45;

struct Rescued<'a> {
    newton: NewtonMultigrid<'a>,
    rescue: Option<InteriorPoint<'a>>,
    rescue_steps: usize,
    earlier_gain: f64,
}

impl Iteration for Rescued<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let Self { newton, rescue, .. } = self;
        if let Some(interior_point) = rescue {
            interior_point.step(u, [&mut newton.correction, &mut newton.spare])?;
            self.rescue_steps += 1;
            if self.rescue_steps == MOST_RESCUE_STEPS {
                *rescue = None;
                newton.system.a.residual(&newton.system.f, u, &mut newton.residual);
            }
            return Ok(Progress::Updated);
        }
        newton.step(u)?;
        if let Some(gain) =
            newton.last_gain.filter(|_| newton.steps.is_multiple_of(JUDGED_STEPS) && self.rescue_steps == 0)
        {
            if newton.steps > JUDGED_STEPS && gain.abs() > HEADWAY * self.earlier_gain {
                *rescue = InteriorPoint::new(newton.system, newton.transfers, u, &newton.residual);
            }
            self.earlier_gain = gain;
        }
        Ok(Progress::Updated)
    }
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
    steps: usize,
    inner_steps: usize,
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
            steps: 0,
            inner_steps: 2,
            residual,
            correction,
            trial,
            spare,
        }
    }

    /// Aggregates leave a rougher start and a dearer Newton step, so more smoothing pays there.
    fn smoothing_pairs(&self) -> usize {
        if self.is_algebraic() { 3 } else { 1 }
    }

    fn is_algebraic(&self) -> bool {
        self.transfers.first().is_some_and(|transfer| transfer.is_algebraic)
    }

    /// Replaces `u` by the solution of the next coarser problem, if that is any better.
    fn start_from_coarser(&mut self, u: &mut [f64]) -> Result<()> {
        if let (Some((transfer, transfers)), Some((a, matrices))) =
            (self.transfers.split_first(), self.coarse_matrices.split_first())
        {
            let at_twins = |bound: &[f64]| transfer.injection.iter().map(|&twin| bound[twin as usize]).collect();
            let (lower, upper) = rayon::join(|| at_twins(&self.system.lower), || at_twins(&self.system.upper));
            let coarse = ComplementaritySystem::new(a.clone(), transfer.restrict.times(&self.system.f), lower, upper);
            let (mut iteration, mut solution) = (NewtonMultigrid::new(&coarse, transfers, matrices), coarse.origin());
            for _ in 0..if a.rows() < 2000 { 8 } else { 2 } {
                iteration.step(&mut solution)?;
            }
            transfer.prolong.multiply(&solution, &mut self.trial);
            self.system.project(&mut self.trial);
            // A coarse problem that has lost every prescribed value and bound may have no solution.
            let is_anchored = coarse.lower.iter().zip(&coarse.upper).any(|(lower, upper)| lower == upper);
            if is_anchored && !transfer.is_algebraic || self.system.energy(&self.trial) < self.system.energy(u) {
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
            0.5 * vector::sum_terms(count, |i| (trial[i] - u[i]) * (before[i] + after[i]))
        })
    }
}

impl Iteration for NewtonMultigrid<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        if self.steps == 0 {
            self.start_from_coarser(u)?;
        }
        if self.was_slow {
            let cycle = self.monotone.get_or_insert_with(|| MonotoneCycle::new(self.transfers, self.coarse_matrices));
            self.inner_steps = (self.inner_steps + 1).min(8);
            cycle.improve(self.system, u, &mut self.spare);
            a.residual(f, u, &mut self.residual);
        }
        let r = &self.residual;
        self.newton.choose(|i| {
            ((u[i] > lower[i]) | (r[i] > 0.0)) & ((u[i] < upper[i]) | (r[i] < 0.0)) & (lower[i] < upper[i])
        });
        // The first steps mostly find out which unknowns are held, and an accurate solve would be wasted on them.
        let is_early = self.steps < if self.is_algebraic() { 1 } else { 2 };
        self.newton.solve(
            r,
            &mut self.correction,
            &mut self.spare,
            if is_early { 1 } else { self.inner_steps },
            0.0,
        )?;
        self.steps += 1;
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
