//! The method `multigrid`: Newton's steps, and if several make no headway, the interior-point method once.

use super::interior_point::InteriorPoint;
use super::newton::NewtonMultigrid;
use super::system::ComplementaritySystem;
use crate::Result;
use crate::linalg::multigrid::{Hierarchy, Transfer};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Iteration, Prepared, Progress, Setup, SolveContext};

pub(super) const METHOD: BuiltIn<ComplementaritySystem> = BuiltIn::new(
    description("multigrid", "truncated nonsmooth Newton multigrid from the coarser level's solution; needs no tuning"),
    prepare,
);

/// Newton's steps are judged in groups of this many.
const JUDGED_STEPS: usize = 4;
/// A group has made headway if the gain of a step has fallen to this fraction of what it was.
const HEADWAY: f64 = 3e-3;
/// After this many interior-point steps, Newton's steps finish more cheaply.
const MOST_RESCUE_STEPS: usize = 45;

/// This method's limits, under any name.
pub(super) const fn description(name: &'static str, help: &'static str) -> MethodDescription {
    MethodDescription::new(name, help).max_iterations(500).patience(50).advice("try method = \"active-set\"")
}

pub(super) fn prepare(
    system: &ComplementaritySystem,
    setup: &mut Setup,
) -> Result<Box<dyn Prepared<ComplementaritySystem>>> {
    let levels = system.build_levels();
    setup.report("levels", levels.matrices.len());
    Ok(Box::new(levels))
}

impl Prepared<ComplementaritySystem> for Hierarchy {
    fn start<'a>(
        &'a mut self,
        context: SolveContext<'a, ComplementaritySystem>,
        _: &[f64],
    ) -> Result<Box<dyn Iteration + 'a>> {
        Ok(Box::new(NewtonWithRescue::new(context.system, self, context.is_warm)))
    }
}

pub(super) struct NewtonWithRescue<'a> {
    system: &'a ComplementaritySystem,
    transfers: &'a [Transfer],
    newton: NewtonMultigrid<'a>,
    /// Present during its turn.
    rescue: Option<InteriorPoint<'a>>,
    rescue_steps: usize,
    /// The gain at the end of the last group.
    earlier_gain: f64,
}

impl<'a> NewtonWithRescue<'a> {
    pub fn new(system: &'a ComplementaritySystem, levels: &'a Hierarchy, is_warm: bool) -> Self {
        Self {
            system,
            transfers: &levels.transfers,
            newton: NewtonMultigrid::new(system, &levels.transfers, &levels.matrices[1..], is_warm),
            rescue: None,
            rescue_steps: 0,
            earlier_gain: 0.0,
        }
    }

    /// At the end of a group of steps, starts the rescue if they have made no headway.
    fn judge_headway(&mut self, u: &[f64]) {
        let Some(gain) = self.newton.last_gain else { return };
        let is_first_group = self.newton.steps == JUDGED_STEPS;
        if !is_first_group && gain.abs() > HEADWAY * self.earlier_gain {
            self.rescue = InteriorPoint::new(self.system, self.transfers, u, &self.newton.residual);
        }
        self.earlier_gain = gain;
    }
}

impl Iteration for NewtonWithRescue<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if let Some(rescue) = &mut self.rescue {
            rescue.step(u, &mut self.newton.correction, &mut self.newton.spare)?;
            self.rescue_steps += 1;
            if self.rescue_steps == MOST_RESCUE_STEPS {
                self.rescue = None;
                self.newton.update_residual(u);
            }
        } else {
            self.newton.step(u)?;
            if self.rescue_steps == 0 && self.newton.steps.is_multiple_of(JUDGED_STEPS) {
                self.judge_headway(u);
            }
        }
        Ok(Progress::Updated)
    }
}
