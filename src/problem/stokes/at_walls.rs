//! Hands the state of a Stokes problem to the laws of its walls.

use super::problem::{Flow, Stokes};
use super::walls::WallFlow;
use crate::Result;
use crate::solver::SaddleSystem;

impl Stokes {
    /// Completes Newton's `system` at a `state` with the laws.
    pub(super) fn add_walls(&self, state: &[f64], system: &mut SaddleSystem) -> Result<()> {
        match self.walls_at(state)? {
            Some(walls) => walls.linearize(&self.velocities, &self.pressures, system),
            None => Ok(()),
        }
    }

    pub(super) fn walls_at(&self, state: &[f64]) -> Result<Option<WallFlow<'_>>> {
        if self.walls.is_none() {
            return Ok(None);
        }
        let fields = self.distribute(state);
        self.wall_flow(&fields.u, &fields.p)
    }

    /// For each exterior facet whose law tells, the measure of the part that has yielded. Empty if no law does.
    pub fn yielded_measures(&self, flow: &Flow) -> Result<Vec<Option<f64>>> {
        let is_told = self.base.applied.effects.laws.iter().any(|law| law.kind.reports_yield);
        if self.walls.is_none() || !self.base.communicator().any(is_told)? {
            return Ok(Vec::new());
        }
        let mut pressure = flow.pressure.clone();
        self.hydrostatic.add_to(self.pressure_space(), -1.0, &mut pressure);
        Ok(self.wall_flow(&flow.velocity, &pressure)?.map(|walls| walls.yielded()).unwrap_or_default())
    }
}
