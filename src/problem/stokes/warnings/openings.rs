//! Open boundaries whose pressures drive a flow that was probably not meant.

use rustc_hash::FxHashSet;

use crate::Result;
use crate::boundary::BoundaryEntry;
use crate::fem::{CellValues, Coefficient, Material};
use crate::input::show_number;
use crate::mesh::Point;
use crate::problem::discretization::Discretization;
use crate::problem::stokes::hydrostatic::Hydrostatic;

/// A load that is within this fraction of one pressure all over stands for that pressure.
const UNIFORM: f64 = 0.02;
/// Facets whose normals differ by this much do not lie in one plane.
const BENT: f64 = 0.1;
/// Outlets are level if their heads differ by less than this fraction of the hydrostatic pressure's range.
const LEVEL: f64 = 1e-3;

fn normal(base: &Discretization, facet: usize) -> Point {
    base.mesh().facet_normal(base.mesh().exterior[facet])
}

/// The pressure in a facet's load.
fn pressure(base: &Discretization, facet: usize) -> f64 {
    -base.applied.effects.facets[facet].load.dot(&normal(base, facet))
}

fn outflow_facets(base: &Discretization) -> impl Iterator<Item = usize> {
    let entries = base.applied.effects.hydrostatic_openings.iter().map(|&index| &base.entries[index]);
    entries.flat_map(|entry| &entry.facets).map(|&facet| facet as usize)
}

/// For a traction that is an ambient pressure, which only cancels if it is the same all round.
pub(super) fn ambient_traction(base: &Discretization, entry: &BoundaryEntry) -> Result<Option<String>> {
    let is_traction = entry.description.needs_true_stress && !entry.description.needs_normal_stress;
    if !is_traction {
        return Ok(None);
    }
    let effects = &base.applied.effects.facets;
    let is_free = |&facet: &usize| effects[facet].is_open() && !effects[facet].resists();
    let facets: Vec<usize> = entry.facets.iter().map(|&facet| facet as usize).filter(is_free).collect();
    let Some(ambient) = uniform_pressure(base, &facets)? else { return Ok(None) };

    let what = entry.label();
    let shown = show_number(ambient);
    if meets_outflow(base, &facets)? {
        return Ok(Some(format!(
            "{what} presses with {shown} beside an `outflow`, which is at zero pressure, so the fluid is squeezed out \
             there; if that is the atmosphere, leave it out, or give the outlet as `pressure`"
        )));
    }

    let [lowest, highest] = base.communicator().range(base.open_facets().map(|facet| pressure(base, facet)))?;
    let is_all_round = highest - lowest < UNIFORM * ambient.abs();
    let is_bent = facets.iter().any(|&facet| (normal(base, facet) - normal(base, facets[0])).norm() > BENT);
    let is_faceted = base.communicator().any(is_bent)? && base.elements.quadratic.is_none();
    Ok((is_faceted && is_all_round).then(|| {
        format!(
            "{what} presses with about {shown} on a curved wall, whose facets have other normals than the formula, \
             and the difference stirs the fluid; if that is the atmosphere, leave it out, or use `pressure`"
        )
    }))
}

/// The pressure that the load on some facets amounts to, if it is normal to them and the same all over.
fn uniform_pressure(base: &Discretization, facets: &[usize]) -> Result<Option<f64>> {
    let [least, most] = base.communicator().range(facets.iter().map(|&facet| pressure(base, facet)))?;
    let tolerance = UNIFORM * most.abs();
    let shear = |facet: usize| base.applied.effects.facets[facet].load.cross(&normal(base, facet)).norm();
    let is_normal = base.communicator().all(facets.iter().all(|&facet| shear(facet) < tolerance))?;
    Ok((least.is_finite() && is_normal && most - least < tolerance).then_some(most))
}

fn meets_outflow(base: &Discretization, facets: &[usize]) -> Result<bool> {
    let nodes = |facet: usize| base.surface.facets[facet].iter().map(|at| at.node);
    let on_outflow: FxHashSet<u32> = outflow_facets(base).flat_map(nodes).collect();
    base.communicator().any(facets.iter().flat_map(|&facet| nodes(facet)).any(|node| on_outflow.contains(&node)))
}

/// For a given inflow that leaves through outlets at different heights, under a force that is all weight.
pub(super) fn uneven_outlets(
    base: &Discretization,
    hydrostatic: &Hydrostatic,
    excess_force: &[Material],
) -> Result<Option<String>> {
    let is_all_weight = !hydrostatic.is_zero() && excess_force.iter().all(Material::is_zero);
    if !is_all_weight || !has_given_inflow(base)? {
        return Ok(None);
    }
    let mut cell = CellValues::new(base.elements.highest());
    let head = |facet: usize| {
        let force: Point = hydrostatic.forces(base, facet, &mut cell).into_iter().sum();
        pressure(base, facet) - force.dot(&normal(base, facet)) / base.surface.measure(facet)
    };
    let [least_head, greatest_head] = base.communicator().range(outflow_facets(base).map(head))?;
    let difference = greatest_head - least_head;

    let mesh = base.mesh();
    let on_boundary = mesh.exterior.iter().map(|&facet| hydrostatic.at(&mesh.facet_centre(facet)));
    let [at_top, at_bottom] = base.communicator().range(on_boundary)?;
    Ok((at_bottom > at_top && difference > LEVEL * (at_bottom - at_top)).then(|| {
        format!(
            "each `outflow` is at zero pressure though their heights differ by a head of {}, so the fluid falls from the \
             upper to the lower; for outlets into one fluid, give `pressure` with the hydrostatic formula",
            show_number(difference)
        )
    }))
}

fn has_given_inflow(base: &Discretization) -> Result<bool> {
    let mut effects = base.applied.effects.facets.iter();
    let is_fed =
        effects.any(|effect| effect.is_inlet || effect.flux.is_some_and(|flux| !flux.is_impermeable && flux.net < 0.0));
    base.communicator().any(is_fed)
}
