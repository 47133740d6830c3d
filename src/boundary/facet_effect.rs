//! What the conditions have made of one facet, for the checks and hints that need no more than a summary.

use super::vector::{Tensor, Vector};

#[derive(Clone, Debug, Default)]
pub(crate) struct FacetEffect {
    /// Present where the normal velocity is prescribed.
    pub flux: Option<PrescribedFlux>,
    /// The mean over the facet.
    pub resistance: Tensor,
    /// The mean over the facet.
    pub load: Vector,
    /// The integral of the prescribed values less their interpolant. Zero unless the run is adaptive.
    pub interpolation_error: Vector,
    /// Of a moving wall that fixes only the normal part of its velocity.
    pub wall_speed_times_area: f64,
    /// Whether it has a law that can hold the fluid.
    pub has_holding_law: bool,
    /// Whether it has a developed flow.
    pub is_inlet: bool,
    pub is_periodic: bool,
    /// Whether it lies on an axis of revolution, where no entry holds.
    pub is_on_axis: bool,
}

/// The outward flux that a condition asks of a facet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PrescribedFlux {
    /// By a fine quadrature, so before the elements approximate it.
    pub net: f64,
    /// From its values at the nodes.
    pub at_nodes: f64,
    /// Whether nothing passes between the nodes, whatever their own values suggest.
    pub is_impermeable: bool,
}

impl FacetEffect {
    /// Whether the stress on the facet, rather than a given speed or a partner, decides what passes it.
    pub fn is_open(&self) -> bool {
        self.flux.is_none() && !self.is_inlet && !self.is_periodic && !self.is_on_axis
    }

    /// Whether its traction opposes the fluid's motion.
    pub fn resists(&self) -> bool {
        self.resistance.trace() > 0.0 || self.has_holding_law
    }
}
