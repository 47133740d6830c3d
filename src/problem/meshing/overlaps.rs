//! Points out bodies of an imported mesh that overlap, or that touch without sharing their nodes.

use rustc_hash::FxHashSet;

use super::plan::{Plan, groups_of};
use super::wording::JOIN;
use crate::fem::Parts;
use crate::input::show_point;
use crate::mesh::{Group, Overlap};

pub(super) fn review(plan: &mut Plan) {
    let mesh = &plan.mesh;
    let overlaps = mesh.overlaps();
    let Some(first) = overlaps.first() else { return };
    let place = |overlap: &Overlap| show_point(&mesh.facet_centre(mesh.exterior[overlap.facet]));
    let bodies = if mesh.dimension() == 2 { "surfaces" } else { "volumes" };

    if let Some(overlap) = overlaps.iter().find(|overlap| overlap.opposite.is_none()) {
        plan.warnings.push(format!(
            "two {bodies} of the mesh overlap, as at {}, and each is solved as if the other were not there; in Gmsh, \
             subtract a solid with `BooleanDifference`, or join them with {JOIN}",
            place(overlap)
        ));
    } else if let Some(slit) = unintended_slit(plan, &overlaps) {
        plan.warnings.push(format!(
            "cells touch without sharing their nodes, as at {}, so the mesh has a slit there that counts as boundary; \
             join the {bodies} in Gmsh with {JOIN}, or if the slit is meant, give it a group and an entry of its own",
            place(slit)
        ));
    } else {
        plan.notes.push(format!("the mesh has a slit at {}, whose sides take the entry that names it", place(first)));
    }
}

/// A crack within one body is meant if any entry names it. The seam between two bodies needs a group of its own,
/// because a group of "all the other walls" takes it in by accident.
fn unintended_slit<'a>(plan: &Plan, slits: &'a [Overlap]) -> Option<&'a Overlap> {
    let mesh = &plan.mesh;
    let slit_facets: FxHashSet<usize> = slits.iter().flat_map(sides).collect();

    let mut named = FxHashSet::default();
    let mut named_apart = FxHashSet::default();
    for group in plan.entries.iter().flat_map(|entry| groups_of(entry, mesh)) {
        named.extend(members(group));
        if members(group).all(|facet| slit_facets.contains(&facet)) {
            named_apart.extend(members(group));
        }
    }

    let components = Parts::new(&mesh.vertices, std::iter::empty());
    let component = |facet: usize| components.of_cell(mesh.exterior[facet].cell as usize);
    slits.iter().find(|slit| {
        let is_crack = sides(slit).all(|facet| component(facet) == component(slit.facet));
        let intended = if is_crack { &named } else { &named_apart };
        !sides(slit).any(|facet| intended.contains(&facet))
    })
}

/// As indices into the exterior.
fn sides(slit: &Overlap) -> impl Iterator<Item = usize> + use<> {
    std::iter::once(slit.facet).chain(slit.opposite)
}

fn members(group: &Group) -> impl Iterator<Item = usize> {
    group.members.iter().map(|&facet| facet as usize)
}
