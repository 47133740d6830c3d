//! The weight of the fluid across an opening.
//!
//! In a straight channel the pressure over a cross-section carries the force along that section. An opening at one
//! pressure does not, and the fluid falls through it.

use super::cross_section::CrossSection;
use super::hydrostatic::HydrostaticPressure;
use super::layers::Layers;
use crate::Result;
use crate::boundary::context::Context;
use crate::boundary::effects::Effects;
use crate::boundary::facet_effect::FacetEffect;
use crate::boundary::selection::BoundaryEntry;
use crate::fem::Constraints;
use crate::input::show_number;
use crate::parallel::Communicator;

/// A weight of less than this fraction of the pressure gradient that drives the flow is not worth a warning.
const NOTICEABLE: f64 = 0.01;
/// Openings that lie this many times their own height apart are meant to drain under the weight.
const DRAINING: f64 = 3.0;

/// Adds the hydrostatic pressure to the entries that ask for it, and warns of openings that lack it.
pub(crate) fn carry_weight(
    entries: &[BoundaryEntry],
    context: &Context,
    effects: &mut Effects,
    constraints: &Constraints,
    layers: &Layers,
) -> Result<()> {
    if context.force.iter().all(|component| component.as_constant() == Some(0.0)) {
        return Ok(());
    }
    for (index, entry) in entries.iter().enumerate() {
        let follows_weight = effects.hydrostatic_openings.contains(&index);
        if !follows_weight && !entry.description.needs_normal_stress {
            continue;
        }
        let section = CrossSection::new(&entry.facets, context, constraints)?;
        let Some(pressure) = HydrostaticPressure::new(&section, &effects.facets, layers)? else { continue };

        let label = entry.label();
        if follows_weight {
            add_loads(&section, &pressure, layers, effects)?;
            if pressure.is_flat.contains(&false) {
                effects.warnings.push(format!(
                    "{label} is not flat, so its pressure cannot follow the weight in `force`, and the fluid falls \
                     through it; give each flat side an entry of its own, or use `pressure` with the hydrostatic \
                     formula"
                ));
            }
        } else {
            let variation = variation(context.communicator(), pressure.values.iter().copied())?;
            if lacks_weight(&section, &pressure, variation, &effects.facets)? {
                effects.warnings.push(format!(
                    "{label} has one pressure all over, but the weight in `force` makes that of a channel vary by {} \
                     across it, so the fluid falls through it; add the hydrostatic pressure to its formula",
                    show_number(variation)
                ));
            }
        }
    }
    Ok(())
}

/// Adds −∫ p n·v to the loads.
fn add_loads(
    section: &CrossSection,
    pressure: &HydrostaticPressure,
    layers: &Layers,
    effects: &mut Effects,
) -> Result<()> {
    let context = section.context;
    section.integrate_with_ghosts(|point| {
        let force = -point.normal * (point.weight * pressure.at(point, context, layers));
        effects.facets[point.facet].load += force / context.surface.measure(point.facet);
        for v in &point.functions {
            effects.loads.push((v.node, force * v.value));
        }
        Ok(())
    })
}

/// Whether the cross-section has one pressure, although the weight across it matters beside the differences between
/// the openings. `hydrostatic_variation` is the range of `hydrostatic`.
fn lacks_weight(
    section: &CrossSection,
    hydrostatic: &HydrostaticPressure,
    hydrostatic_variation: f64,
    effects: &[FacetEffect],
) -> Result<bool> {
    let context = section.context;
    let mesh = context.mesh();
    let communicator = section.communicator();
    let mut own_facets = section.facets.iter().map(|&facet| facet as usize);
    let open_facets = (0..effects.len()).filter(|&facet| effects[facet].is_open());
    let given_pressure = |facet: usize| -effects[facet].load.dot(&mesh.facet_normal(mesh.exterior[facet]));

    let own_variation = variation(communicator, own_facets.clone().map(given_pressure))?;
    let is_uniform = own_variation < NOTICEABLE * hydrostatic_variation;

    let driving_difference = variation(communicator, open_facets.clone().map(given_pressure))?;
    let [min, max] = mesh.whole_bounds()?;
    let is_noticeable = hydrostatic.mean_force * (max - min).norm() > NOTICEABLE * driving_difference;

    let is_porous = communicator.any(own_facets.any(|facet| effects[facet].resists()))?;

    let mut potentials = Vec::new();
    for facet in open_facets {
        let centre = mesh.vertices.cell_centre(mesh.exterior[facet].cell as usize);
        potentials.push(context.force_at(&centre)?.dot(&(centre - min)));
    }
    let drains = variation(communicator, potentials.into_iter())? > DRAINING * hydrostatic_variation;

    Ok(is_uniform && is_noticeable && !is_porous && !drains)
}

/// The greatest of all ranks' values less the least.
fn variation(communicator: Communicator, values: impl Iterator<Item = f64>) -> Result<f64> {
    let [least, most] = communicator.range(values)?;
    Ok(most - least)
}
