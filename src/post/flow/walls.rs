//! Which parts of the boundary are walls.

use crate::problem::Discretization;

/// A prescribed velocity runs along a facet if less than this fraction of it passes through. The facets of a turning
/// cylinder are not quite round.
const GLANCING: f64 = 0.05;

/// Whether an exterior facet holds the fluid in, be it at rest, moving, slippery or tight only up to a threshold.
pub(super) fn is_wall(base: &Discretization, facet: usize) -> bool {
    let effect = &base.applied.effects.facets[facet];
    let Some(flux) = effect.flux else { return effect.has_holding_law };
    flux.is_impermeable || flux.net.abs() <= GLANCING * base.prescribed_flow(facet).speed_times_area
}
