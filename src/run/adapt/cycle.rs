//! The work on one mesh: the solution, its estimate, and what each cell adds to the error that counts.

use super::goal::{Adjoint, GoalEstimate};
use crate::post::Estimate;
use crate::run::model::{AnySystem, Model};
use crate::run::steady::{self, Solved};
use crate::run::watcher::Watcher;
use crate::{Error, Result};

pub(super) struct Cycle {
    pub model: Model,
    pub solved: Solved,
    /// `None` if the solver has not converged.
    pub assessment: Option<Assessment>,
}

pub(super) struct Assessment {
    pub estimate: Estimate,
    pub goal: Option<GoalEstimate>,
}

impl Assessment {
    /// Parts that add up, and that fall alike when a cell is split.
    pub fn cell_errors(&self) -> &[f64] {
        self.goal.as_ref().map_or(&self.estimate.of_cells, |goal| &goal.of_cells)
    }
}

impl Cycle {
    pub fn run(mut model: Model, system: AnySystem, watcher: &dyn Watcher) -> Result<Self> {
        let (mut solved, adjoint) = steady::solve_and(&mut model, system, watcher, |model, solver, outcome| {
            let goal = model.goal.as_ref().filter(|_| outcome.failure().is_none());
            goal.map(|goal| Adjoint::solve(goal, model, solver, &outcome.solution)).transpose()
        })?;
        let Some(estimate) = solved.estimate(&model)? else { return Ok(Self { model, solved, assessment: None }) };

        let goal = match model.goal.as_ref().zip(adjoint) {
            Some((goal, adjoint)) => Some(adjoint.estimate(goal, &model, &solved, &estimate.of_cells)?),
            None => None,
        };
        let assessment = Assessment { estimate, goal };
        if !assessment.cell_errors().iter().all(|error| error.is_finite()) {
            return Err(
                Error::failure("the estimate of the error is not finite").cure("choose units that are nearer to 1")
            );
        }
        Ok(Self { model, solved, assessment: Some(assessment) })
    }
}
