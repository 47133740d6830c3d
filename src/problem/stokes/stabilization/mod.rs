//! The block C of each element, and what it adds to g.
//!
//! C acts as a Darcy flow beside the true one. The consistent forms keep that flow negligible: it is driven by
//! ∇p − force, so a hydrostatic pressure drives none, and its permeability comes from a cell's shortest height, so it
//! cannot rival a thin channel however long the cells are.

mod cells;
mod idle_corners;
mod kinks;
mod pressure_gradient;
mod pressure_jumps;
mod slope;
mod wall_distance;

pub(super) use cells::greatest_stretch;
pub(super) use idle_corners::idle_corners;
pub(super) use wall_distance::channel_mobility;

use super::Discretization;
use crate::Result;
use crate::config::StabilizationForm;
use crate::fem::Material;
use crate::linalg::Matrix;

/// What both stabilised elements are given.
pub(super) struct Stabilization<'a> {
    pub base: &'a Discretization,
    pub force: &'a [Material],
    pub form: StabilizationForm,
    /// The user's multiple of C.
    pub factor: Option<f64>,
}

impl Stabilization<'_> {
    /// C for a continuous linear pressure, on all nodes.
    pub fn of_linear_pressure(&self, g: &mut [f64]) -> Result<Matrix> {
        let factor = self.factor.unwrap_or(1.0);
        match self.form {
            StabilizationForm::Consistent => pressure_gradient::consistent(self.base, self.force, factor, g),
            StabilizationForm::Classical => pressure_gradient::classical(self.base, factor),
        }
    }

    /// C for one pressure a cell.
    pub fn of_constant_pressure(&self, g: &mut [f64]) -> Result<Matrix> {
        let factor = self.factor.unwrap_or(pressure_jumps::DEFAULT_FACTOR);
        match self.form {
            StabilizationForm::Consistent => pressure_jumps::consistent(self.base, self.force, factor, g),
            StabilizationForm::Classical => pressure_jumps::classical(self.base, factor),
        }
    }
}
