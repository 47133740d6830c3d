//! What every stabilisation is given.

use super::flow_means::FlowMeans;
use crate::fem::{Coefficient, Heights, Material, PerCell};
use crate::problem::discretization::Discretization;

pub(crate) struct Stabilization<'a> {
    pub base: &'a Discretization,
    pub heights: &'a PerCell<Heights>,
    /// The body force's components, beyond what the hydrostatic pressure carries.
    pub force: &'a [Material],
    pub flow: &'a FlowMeans,
}

impl Stabilization<'_> {
    /// The components of the force that are not zero, each with its axis.
    pub(super) fn acting_force(&self) -> impl Iterator<Item = (usize, &Material)> {
        self.force.iter().enumerate().filter(|(_, component)| !component.is_zero())
    }
}

/// `factor` times the permeability h²/12 of a plane channel as wide as the cell's shortest height.
pub(crate) fn cell_permeability(heights: &PerCell<Heights>, factor: f64) -> PerCell<f64> {
    heights.map(|Heights { shortest, .. }| factor * shortest * shortest / 12.0)
}

/// What resists a flow of this permeability k. With it, τ = k / viscosity tends to half the mobility 1/drag of a
/// porous medium, and A stays definite (Masud and Hughes, 2002).
#[inline]
pub(crate) fn effective_viscosity(viscosity: f64, drag: f64, permeability: f64) -> f64 {
    viscosity + 2.0 * drag * permeability
}
