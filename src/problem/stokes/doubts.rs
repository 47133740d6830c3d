//! Warnings for boundary conditions that the mesh cannot carry out as they were meant.

use super::{Discretization, Hydrostatic, openings, polygon};
use crate::Result;
use crate::boundary::{BoundaryEntry, Strictness};
use crate::fem::Material;
use crate::input::show_number;

/// An entry may lose this share of its flux to its neighbours without a warning.
const LOST_FLUX: f64 = 0.02;
/// An entry is a moving wall rather than an opening if its flux is under this share of speed times measure.
const GLANCING: f64 = 0.1;

pub(super) fn warnings(
    base: &Discretization,
    hydrostatic: &Hydrostatic,
    excess_force: &[Material],
) -> Result<Vec<String>> {
    let mut warnings = Vec::from_iter(wrong_form(base));
    for entry in &base.entries {
        let what = entry.label();
        if is_closed_opening(base, entry)? {
            warnings.push(format!("{what} has no free node, so it acts as a wall; refine the mesh"));
        }
        warnings.extend(lost_flux(base, entry, &what)?);
        warnings.extend(polygon::warning(base, entry, &what)?);
        warnings.extend(openings::ambient_traction(base, entry, &what)?);
    }
    warnings.extend(openings::uneven_outlets(base, hydrostatic, excess_force)?);
    if hydrostatic.breaks_periodicity {
        warnings.push(
            "the periodic sides are rotations of each other but `force` is the same vector everywhere, so the whole \
             domain does not repeat this sector; mesh the whole, or give a force that turns with the sector"
                .to_owned(),
        );
    }
    Ok(warnings)
}

/// A warning if the Laplace form would not do.
fn wrong_form(base: &Discretization) -> Option<String> {
    let reason = match base.entries.iter().find(|entry| entry.description.needs_true_stress) {
        _ if base.is_stress_form => return None,
        Some(entry) => format!("a `{}` boundary", entry.description.name),
        None => base.diffusivity.as_constant().is_none().then(|| "a viscosity that varies".to_owned())?,
    };
    Some(format!("with {reason}, viscous_form = \"laplace\" is in general not the physics of a fluid; leave it out"))
}

fn owned_facets(base: &Discretization, entry: &BoundaryEntry) -> impl Iterator<Item = usize> {
    entry.facets.iter().map(|&facet| facet as usize).filter(|&facet| base.mesh().owns_facet(facet))
}

/// Whether the walls beside a natural condition hold all its nodes.
fn is_closed_opening(base: &Discretization, entry: &BoundaryEntry) -> Result<bool> {
    let mut nodes = owned_facets(base, entry).flat_map(|facet| &base.surface.facets[facet]);
    Ok(entry.description.strictness == Strictness::Natural
        && base.communicator().any(!entry.facets.is_empty())?
        && base.communicator().all(nodes.all(|at| base.applied.constraints.is_fixed(at.node)))?)
}

/// A warning if an entry's neighbours overrule so many of its nodes that its flux changes.
fn lost_flux(base: &Discretization, entry: &BoundaryEntry, what: &str) -> Result<Option<String>> {
    let constraints = &base.applied.constraints;
    let mut asked = 0.0;
    let mut carried = 0.0;
    let mut gross = 0.0;
    let mut stirring = 0.0;
    for facet in owned_facets(base, entry) {
        let nodes = &base.surface.facets[facet];
        let Some(flux) = base.applied.effects.facets[facet].flux.filter(|flux| !flux.is_impermeable) else { continue };
        if nodes.iter().all(|at| constraints.is_fixed(at.node)) {
            asked += flux.at_nodes;
            carried += base.surface.flux(facet, |node| constraints.inhomogeneity(node));
            gross += flux.net.abs();
            stirring += nodes.iter().map(|at| at.measure * constraints.inhomogeneity(at.node).norm()).sum::<f64>();
        }
    }
    let [asked, carried, gross, stirring] = base.communicator().sums([asked, carried, gross, stirring])?;
    let is_lost = gross > GLANCING * stirring && (carried - asked).abs() > LOST_FLUX * gross;
    Ok(is_lost.then(|| {
        format!(
            "{what} carries an outward flux of {} instead of {}, since its neighbours prevail on its rim; use type = \
             \"inflow\", a velocity that falls to theirs there, or a finer mesh",
            show_number(carried),
            show_number(asked)
        )
    }))
}
