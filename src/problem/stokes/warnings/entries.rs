//! Entries that their neighbours overrule.

use crate::Result;
use crate::boundary::{BoundaryEntry, Strictness};
use crate::input::show_number;
use crate::problem::discretization::Discretization;

/// An entry may lose this fraction of its flux to its neighbours without a warning.
const LOST_FLUX: f64 = 0.02;
/// An entry is a moving wall rather than an opening if its flux is under this fraction of speed times area.
const GLANCING: f64 = 0.1;

fn owned_facets(base: &Discretization, entry: &BoundaryEntry) -> impl Iterator<Item = usize> {
    entry.facets.iter().map(|&facet| facet as usize).filter(|&facet| base.mesh().owns_facet(facet))
}

/// For a natural condition all of whose nodes the walls beside it fix.
pub(super) fn closed_opening(base: &Discretization, entry: &BoundaryEntry) -> Result<Option<String>> {
    let is_closed = entry.description.strictness == Strictness::Natural
        && base.communicator().any(!entry.facets.is_empty())?
        && base.communicator().all(owned_facets(base, entry).all(|facet| base.is_facet_fixed(facet)))?;
    Ok(is_closed.then(|| format!("{} has no free node, so it acts as a wall; refine the mesh", entry.label())))
}

/// For an entry whose neighbours overrule so many of its nodes that its flux changes.
pub(super) fn lost_flux(base: &Discretization, entry: &BoundaryEntry) -> Result<Option<String>> {
    let has_flux = |facet: usize| base.applied.effects.facets[facet].flux.is_some_and(|flux| flux.net != 0.0);
    if !base.communicator().any(owned_facets(base, entry).any(has_flux))? {
        return Ok(None);
    }

    let mut asked = 0.0;
    let mut carried = 0.0;
    let mut gross = 0.0;
    let mut speed_times_area = 0.0;
    for facet in owned_facets(base, entry) {
        let Some(flux) = base.applied.effects.facets[facet].flux else { continue };
        if flux.is_impermeable || !base.is_facet_fixed(facet) {
            continue;
        }
        let flow = base.prescribed_flow(facet);
        asked += flux.at_nodes;
        carried += flow.flux;
        gross += flux.net.abs();
        speed_times_area += flow.speed_times_area;
    }
    let [asked, carried, gross, speed_times_area] =
        base.communicator().sums([asked, carried, gross, speed_times_area])?;

    let is_lost = gross > GLANCING * speed_times_area && (carried - asked).abs() > LOST_FLUX * gross;
    Ok(is_lost.then(|| {
        format!(
            "{} carries an outward flux of {} instead of {}, since its neighbours prevail on its rim; use type = \
             \"inflow\", a velocity that falls to theirs there, or a finer mesh",
            entry.label(),
            show_number(carried),
            show_number(asked)
        )
    }))
}
