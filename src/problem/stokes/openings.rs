//! Warnings for open boundaries whose pressures drive a flow that was probably not meant.

use rustc_hash::FxHashSet;

use super::{Discretization, Hydrostatic};
use crate::Result;
use crate::boundary::BoundaryEntry;
use crate::fem::{CellValues, Material};
use crate::input::show_number;
use crate::mesh::Point;

/// A load that is within this share of one pressure all over stands for that pressure.
const UNIFORM: f64 = 0.02;

/// Facets whose normals differ by this much do not lie in one plane.
const BENT: f64 = 0.1;
/// Outlets are level if their heads differ by less than this share of the hydrostatic pressure's range.
const LEVEL: f64 = 1e-3;

fn normal(base: &Discretization, facet: usize) -> Point {
    base.mesh().facet_normal(base.mesh().exterior[facet])
}

/// The pressure in a facet's load.
fn pressure(base: &Discretization, facet: usize) -> f64 {
    -base.applied.effects.facets[facet].load.dot(&normal(base, facet))
}

fn outflow_facets(base: &Discretization) -> impl Iterator<Item = usize> {
    let ranks = &base.applied.effects.hydrostatic_openings;
    ranks.iter().flat_map(|&rank| &base.entries[rank].facets).map(|&facet| facet as usize)
}

/// For a traction that is an ambient pressure, which only cancels if it is the same all round. `what` names the entry.
pub(super) fn ambient_traction(base: &Discretization, entry: &BoundaryEntry, what: &str) -> Result<Option<String>> {
    let is_traction = entry.description.needs_true_stress && !entry.description.needs_normal_stress;
    if !is_traction {
        return Ok(None);
    }
    let effects = &base.applied.effects.facets;
    let is_free = |&facet: &usize| effects[facet].is_open() && effects[facet].resistance.trace() == 0.0;
    let facets: Vec<usize> = entry.facets.iter().map(|&facet| facet as usize).filter(is_free).collect();
    let [least, most] = base.communicator().range(facets.iter().map(|&facet| pressure(base, facet)))?;
    let is_normal = |&facet: &usize| effects[facet].load.cross(&normal(base, facet)).norm() < UNIFORM * most.abs();
    let is_ambient = base.communicator().all(facets.iter().all(is_normal))? && most - least < UNIFORM * most.abs();
    if !least.is_finite() || !is_ambient {
        return Ok(None);
    }
    let nodes = |facet: usize| base.surface.facets[facet].iter().map(|at| at.node);
    let on_outflow: FxHashSet<u32> = outflow_facets(base).flat_map(nodes).collect();
    let meets_outflow = facets.iter().flat_map(|&facet| nodes(facet)).any(|node| on_outflow.contains(&node));
    let ambient = show_number(most);
    if base.communicator().any(meets_outflow)? {
        return Ok(Some(format!(
            "{what} presses with {ambient} beside an `outflow`, which is at zero pressure, so the fluid is squeezed out \
             there; if that is the atmosphere, leave it out, or give the outlet as `pressure`"
        )));
    }
    let is_bent = facets.iter().any(|&facet| (normal(base, facet) - normal(base, facets[0])).norm() > BENT);
    let open = (0..effects.len()).filter(|&facet| effects[facet].is_open());
    let [lowest, highest] = base.communicator().range(open.map(|facet| pressure(base, facet)))?;
    let is_all_round = highest - lowest < UNIFORM * most.abs();
    let is_faceted = base.communicator().any(is_bent)? && is_all_round && base.elements.quadratic.is_none();
    Ok(is_faceted.then(|| {
        format!(
            "{what} presses with about {ambient} on a curved wall, whose facets have other normals than the formula, \
             and the difference stirs the fluid; if that is the atmosphere, leave it out, or use `pressure`"
        )
    }))
}

/// For a given inflow that leaves through outlets at different heights, under a force that is all weight.
pub(super) fn uneven_outlets(
    base: &Discretization,
    hydrostatic: &Hydrostatic,
    excess_force: &[Material],
) -> Result<Option<String>> {
    let is_fed = base
        .applied
        .effects
        .facets
        .iter()
        .any(|effect| effect.is_inlet || effect.flux.is_some_and(|flux| !flux.is_impermeable && flux.net < 0.0));
    if hydrostatic.is_zero() || !excess_force.iter().all(Material::is_zero) || !base.communicator().any(is_fed)? {
        return Ok(None);
    }
    let mut cell = CellValues::new(base.elements.highest());
    let head = |facet: usize| {
        let force: Point = hydrostatic.forces(base, facet, &mut cell).into_iter().sum();
        pressure(base, facet) - force.dot(&normal(base, facet)) / base.surface.measure(facet)
    };
    let [least, most] = base.communicator().range(outflow_facets(base).map(head))?;
    let [top, bottom] = base
        .communicator()
        .range(base.mesh().exterior.iter().map(|&at| hydrostatic.at(&base.mesh().facet_centre(at))))?;
    Ok((bottom > top && most - least > LEVEL * (bottom - top)).then(|| {
        format!(
            "each `outflow` is at zero pressure though their heights differ by a head of {}, so the fluid falls from the \
             upper to the lower; for outlets into one fluid, give `pressure` with the hydrostatic formula",
            show_number(most - least)
        )
    }))
}
