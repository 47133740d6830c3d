//! Compares a mesh file with the boundary entries, and points out what was drawn but will not count.

use rustc_hash::FxHashSet;

use super::Plan;
use super::thin_walls::{groups_of, subject};
use crate::boundary::BoundaryEntry;
use crate::fem::Parts;
use crate::input::{self, Name, show_point, show_text};
use crate::mesh::{self, Corners, Geometry, Group, Mesh, Overlap, Point};
use crate::{Error, Result};

/// A stray is sampled this share of the way from each corner to its centre, where even a chord is near its curve.
const OFF_THE_CORNER: f64 = 0.05;
const JOIN: &str = "`Coherence` or `BooleanFragments`";

pub(super) fn review(plan: &mut Plan) -> Result<()> {
    let Plan { mesh, entries, warnings, notes, .. } = plan;
    for entry in entries.iter() {
        for name in entry.names() {
            check_name(name, entry, mesh)?;
        }
        warnings.extend(left_out_inside(entry, mesh));
    }
    let named: Vec<&Group> = entries.iter().flat_map(|entry| groups_of(entry, mesh)).collect();
    review_groups(mesh, &named, warnings, notes);
    review_overlaps(mesh, &named, warnings, notes);
    Ok(())
}

/// Points out the lines and faces that take no condition. `named` are the groups that the entries name.
fn review_groups(mesh: &Mesh, named: &[&Group], warnings: &mut Vec<String>, notes: &mut Vec<String>) {
    let facets = facet_word(mesh);
    let walls: FxHashSet<_> = named.iter().flat_map(|group| &group.inner).collect();
    // A body that was left out by mistake lays bare a boundary that nobody has named.
    let is_all_named = members_of(mesh.boundaries.iter()).len() == mesh.exterior.len();
    let mut unused = Vec::new();
    for (group, lost) in mesh.boundaries.iter().zip(strays_in_the_domain(mesh)) {
        let label = show_text(&group.label());
        if !named.iter().any(|other| other.number == group.number) {
            if !lost.is_empty() || group.inner.iter().any(|facet| !walls.contains(facet)) {
                unused.push(group.label());
            }
        } else if let Some(place) = lost.first() {
            warnings.push(format!(
                "{label} has {facets} in the domain or on its boundary, as at {}, that are the side of no cell, so its \
                 condition does not hold there; {}",
                show_point(place),
                cure_for_strays(mesh)
            ));
        } else if let Some(stray) = group.strays.first() {
            let place = show_point(&centre(stray));
            let fact = format!("{label} also has {facets} that are the side of no cell, as at {place}, and are unused");
            match is_all_named {
                true => notes.push(fact),
                false => warnings.push(format!(
                    "{fact}; if cells are missing there, put them in a physical group, or else take those {facets} out \
                     of {label}"
                )),
            }
        }
    }
    if !unused.is_empty() {
        notes.push(format!(
            "{} {facets} inside the domain, which are unused: only an entry that names them makes a thin wall, not \"*\"",
            subject(&unused, ["has", "have"])
        ));
    }
    if !mesh.lower_groups.is_empty() {
        notes.push(format!("{} unused: {}", subject(&mesh.lower_groups, ["is", "are"]), needs_facets(mesh)));
    }
}

/// Refuses a name under which the entry would find no facet.
fn check_name(name: &Name, entry: &BoundaryEntry, mesh: &Mesh) -> Result<()> {
    let label = show_text(&name.text);
    let refuse = |cause: String, cure: String| Err(Error::input(cause).at(&name.place).cure(cure));
    let groups = match mesh::find_groups(&mesh.boundaries, name, "boundary") {
        Err(_) if mesh.lower_groups.iter().any(|other| input::same_name(other, &name.text)) => {
            let cause = format!("{label} is not a boundary: {}", needs_facets(mesh));
            return refuse(
                cause,
                format!("name a group of {}, and choose a part of it with `where`", facet_word(mesh)),
            );
        }
        found => found?,
    };
    let is_inside = groups.iter().any(|group| !group.inner.is_empty());
    if groups.iter().any(|group| !group.members.is_empty()) || is_inside && entry.suits_thin_wall() {
        return Ok(());
    }
    if is_inside {
        let cause = format!("{label} lies inside the domain, where `{}` cannot hold", entry.description.name);
        return refuse(
            cause,
            "remove the entry, or make it a thin wall with a condition such as `no-slip` or `dirichlet`".into(),
        );
    }
    let cause = format!("none of the {} of {label} is the side of a cell", facet_word(mesh));
    refuse(cause, format!("put the cells beside it in a physical group; or {}", cure_for_strays(mesh)))
}

/// A warning if a condition that makes no thin wall has facets inside the domain as well as on its boundary.
fn left_out_inside(entry: &BoundaryEntry, mesh: &Mesh) -> Option<String> {
    let group = groups_of(entry, mesh).into_iter().find(|group| !group.inner.is_empty() && !entry.suits_thin_wall())?;
    Some(format!(
        "{} also lies inside the domain, as at {}, where `{}` cannot hold and is left out; take those {} out of \
         the group",
        show_text(&group.label()),
        show_point(&mesh.facet_centre(group.inner[0])),
        entry.description.name,
        facet_word(mesh)
    ))
}

/// For each boundary, the centres of its strays that lie in the domain or on its boundary, unless the group has the
/// facets there as well. The others belong to something that was not saved.
fn strays_in_the_domain(mesh: &Mesh) -> Vec<Vec<Point>> {
    let mut points = Vec::new();
    for corners in mesh.boundaries.iter().flat_map(|group| &group.strays) {
        points.extend(corners.iter().map(|corner| corner + (centre(corners) - corner) * OFF_THE_CORNER));
    }
    let cells = mesh.cells_containing(&points, Geometry::Curved, |_, _| true);
    let projections = mesh.projections(&points);
    let mut samples = 0..0;
    let mut of_group = |group: &Group| {
        let mut lost = Vec::new();
        for corners in &group.strays {
            samples = samples.end..samples.end + corners.len();
            let is_in_domain = |point: usize| cells[point].is_some() || projections[point].is_some();
            let is_on_group = |point: usize| {
                projections[point].is_some_and(|on| group.members.binary_search(&(on.facet as u32)).is_ok())
            };
            if samples.clone().all(is_in_domain) && !samples.clone().all(is_on_group) {
                lost.push(centre(corners));
            }
        }
        lost
    };
    mesh.boundaries.iter().map(&mut of_group).collect()
}

fn review_overlaps(mesh: &Mesh, named: &[&Group], warnings: &mut Vec<String>, notes: &mut Vec<String>) {
    let overlaps = mesh.overlaps();
    if overlaps.is_empty() {
        return;
    }
    let sides = |it: &Overlap| [Some(it.facet), it.opposite].into_iter().flatten();
    let slits: FxHashSet<usize> = overlaps.iter().flat_map(sides).collect();
    let is_all_slit = |group: &&Group| group.members.iter().all(|&facet| slits.contains(&(facet as usize)));
    let named_at_all = members_of(named.iter().copied());
    let named_apart = members_of(named.iter().copied().filter(is_all_slit));
    let parts = Parts::new(&mesh.vertices, std::iter::empty());
    let part = |facet: usize| parts.of_cell(mesh.exterior[facet].cell as usize);
    // A group of "all the other walls" takes in the seam between unjoined bodies, so that needs a group of its own.
    let is_meant = |it: &Overlap| {
        let is_crack = sides(it).all(|facet| part(facet) == part(it.facet));
        let named = if is_crack { &named_at_all } else { &named_apart };
        sides(it).any(|facet| named.contains(&facet))
    };
    let place = |it: &Overlap| show_point(&mesh.facet_centre(mesh.exterior[it.facet]));
    let bodies = if mesh.dimension() == 2 { "surfaces" } else { "volumes" };
    if let Some(overlap) = overlaps.iter().find(|it| it.opposite.is_none()) {
        warnings.push(format!(
            "two {bodies} of the mesh overlap, as at {}, and each is solved as if the other were not there; in Gmsh, \
             subtract a solid with `BooleanDifference`, or join them with {JOIN}",
            place(overlap)
        ));
    } else if let Some(slit) = overlaps.iter().find(|it| !is_meant(it)) {
        warnings.push(format!(
            "cells touch without sharing their nodes, as at {}, so the mesh has a slit there that counts as boundary; \
             join the {bodies} in Gmsh with {JOIN}, or if the slit is meant, give it a group and an entry of its own",
            place(slit)
        ));
    } else if let Some(slit) = overlaps.first() {
        notes.push(format!("the mesh has a slit at {}, whose sides take the entry that names it", place(slit)));
    }
}

/// As indices into the exterior.
fn members_of<'a>(groups: impl Iterator<Item = &'a Group>) -> FxHashSet<usize> {
    groups.flat_map(|group| &group.members).map(|&facet| facet as usize).collect()
}

fn centre(corners: &Corners) -> Point {
    corners.iter().sum::<Point>() / corners.len() as f64
}

fn facet_word(mesh: &Mesh) -> &'static str {
    if mesh.dimension() == 2 { "lines" } else { "faces" }
}

fn needs_facets(mesh: &Mesh) -> String {
    let lower = if mesh.dimension() == 2 { "points" } else { "points or lines" };
    format!("conditions hold on {}, not on {lower}", facet_word(mesh))
}

fn cure_for_strays(mesh: &Mesh) -> String {
    let embed = if mesh.dimension() == 2 { "`Curve{…} In Surface{…}`" } else { "`Surface{…} In Volume{…}`" };
    format!("in Gmsh, join it to the domain with {JOIN}, or embed it with {embed}")
}
