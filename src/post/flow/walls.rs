//! Which parts of the boundary are walls.

use crate::problem::Discretization;

/// A prescribed velocity runs along a facet if less than this fraction of it passes through. The facets of a turning
/// cylinder are not quite round.
const GLANCING: f64 = 0.05;

/// Whether the fluid cannot pass an exterior facet, be it at rest, moving or slippery.
pub(super) fn is_wall(base: &Discretization, facet: usize) -> bool {
    let Some(flux) = base.applied.effects.facets[facet].flux else { return false };
    flux.is_impermeable || flux.net.abs() <= GLANCING * base.prescribed_flow(facet).speed_times_area
}
