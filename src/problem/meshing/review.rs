//! Compares a mesh with the boundary entries, and points out what was drawn but will not count.

use rustc_hash::FxHashSet;

use super::overlaps;
use super::plan::{Plan, groups_of};
use super::wording::{JOIN, with_verb};
use crate::boundary::BoundaryEntry;
use crate::input::{self, Name, show_number, show_point, show_text};
use crate::mesh::{self, Coordinates, Corners, Facet, Geometry, Group, Mesh, Point, centroid};
use crate::{Error, Result};

/// A stray is sampled this fraction of the way from each corner to its centre, where even a chord is near its curve.
const OFF_THE_CORNER: f64 = 0.05;
/// A boundary that is nearer to the axis than this fraction of its cell's reach was probably meant to lie on it.
const NEAR_MISS: f64 = 1e-3;

pub(super) fn review(plan: &mut Plan) -> Result<()> {
    review_names(plan)?;
    overlaps::review(plan);
    Ok(())
}

/// A generated mesh has no flaws to look for, but the seams of its regions are lines inside the domain.
pub(super) fn review_seams(plan: &mut Plan) -> Result<()> {
    if plan.mesh.boundaries.iter().all(|group| group.inner.is_empty()) {
        return Ok(());
    }
    review_names(plan)
}

fn review_names(plan: &mut Plan) -> Result<()> {
    for entry in &plan.entries {
        for name in entry.names() {
            check_name(name, entry, &plan.mesh)?;
        }
        plan.warnings.extend(left_out_inside(entry, &plan.mesh));
    }
    review_groups(plan);
    Ok(())
}

/// A warning if a boundary runs just beside an axis of revolution, which makes it the wall of a wire.
pub(super) fn near_miss_of_axis(mesh: &Mesh, coordinates: Coordinates) -> Option<String> {
    let radial = coordinates.radial()?;
    let radius = |facet: Facet| mesh.facet_centre(facet)[radial].abs();
    let is_near =
        |facet: Facet| radius(facet) < NEAR_MISS * mesh.vertices.cell_centre(facet.cell as usize)[radial].abs();
    let facet = mesh.exterior.iter().copied().find(|&facet| radius(facet) > 0.0 && is_near(facet))?;
    Some(format!(
        "the boundary at {} misses the axis by only {}, so it is a wire that takes a condition and that the cells cannot \
         resolve; put it on the axis, or make the cells beside it smaller",
        show_point(&mesh.facet_centre(facet)),
        show_number(radius(facet))
    ))
}

/// Refuses a name under which the entry would find no facet.
fn check_name(name: &Name, entry: &BoundaryEntry, mesh: &Mesh) -> Result<()> {
    let label = show_text(&name.text);
    let facets = facet_word(mesh);

    let found = mesh::find_groups(&mesh.boundaries, name, "boundary");
    if found.is_err() && mesh.lower_groups.iter().any(|lower| input::same_name(lower, &name.text)) {
        return Err(Error::input(format!("{label} is not a boundary: {}", needs_facets(mesh)))
            .at(&name.place)
            .cure(format!("name a group of {facets}, and choose a part of it with `where`")));
    }
    let groups = found?;

    let is_on_exterior = groups.iter().any(|group| !group.members.is_empty());
    let is_inside = groups.iter().any(|group| !group.inner.is_empty());
    if is_on_exterior || (is_inside && entry.suits_thin_wall()) {
        return Ok(());
    }
    let error = if is_inside {
        Error::input(format!("{label} lies inside the domain, where `{}` cannot hold", entry.description.name))
            .cure("remove the entry, or make it a thin wall with a condition such as `no-slip` or `dirichlet`")
    } else {
        Error::input(format!("none of the {facets} of {label} is the side of a cell"))
            .cure(format!("put the cells beside it in a physical group; or {}", cure_for_strays(mesh)))
    };
    Err(error.at(&name.place))
}

/// A warning if a condition that makes no thin wall has facets inside the domain as well as on its boundary.
fn left_out_inside(entry: &BoundaryEntry, mesh: &Mesh) -> Option<String> {
    if entry.suits_thin_wall() {
        return None;
    }
    let group = groups_of(entry, mesh).into_iter().find(|group| !group.inner.is_empty())?;
    Some(format!(
        "{} also lies inside the domain, as at {}, where `{}` cannot hold and is left out; take those {} out of \
         the group",
        show_text(&group.label()),
        show_point(&mesh.facet_centre(group.inner[0])),
        entry.description.name,
        facet_word(mesh)
    ))
}

/// Points out the lines and faces that take no condition.
fn review_groups(plan: &mut Plan) {
    let Plan { mesh, coordinates, entries, warnings, notes, .. } = plan;
    let facets = facet_word(mesh);
    let named: Vec<&Group> = entries.iter().flat_map(|entry| groups_of(entry, mesh)).collect();
    let walls: FxHashSet<&Facet> = named.iter().flat_map(|group| &group.inner).collect();

    // A body that was left out by mistake lays bare a boundary that is in no group.
    let grouped: FxHashSet<&u32> = mesh.boundaries.iter().flat_map(|group| &group.members).collect();
    let is_bare = |facet: usize| !grouped.contains(&(facet as u32)) && !mesh.is_on_axis(facet, *coordinates);
    let may_lack_a_body = (0..mesh.exterior.len()).any(is_bare);

    let mut unused = Vec::new();
    for (group, lost) in mesh.boundaries.iter().zip(strays_in_the_domain(mesh)) {
        let label = show_text(&group.label());
        let is_named = named.iter().any(|&other| std::ptr::eq(other, group));
        if !is_named {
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
            if may_lack_a_body {
                warnings.push(format!(
                    "{fact}; if cells are missing there, put them in a physical group, or else take those {facets} out \
                     of {label}"
                ));
            } else {
                notes.push(fact);
            }
        }
    }

    if !unused.is_empty() {
        notes.push(format!(
            "{} {facets} inside the domain, which are unused: only an entry that names them makes a thin wall, \
             not \"*\"",
            with_verb(&unused, "has", "have")
        ));
    }
    if !mesh.lower_groups.is_empty() {
        notes.push(format!("{} unused: {}", with_verb(&mesh.lower_groups, "is", "are"), needs_facets(mesh)));
    }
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
    let is_in_domain = |point: usize| cells[point].is_some() || projections[point].is_some();

    let mut lost_by_group = Vec::new();
    let mut first_sample = 0;
    for group in &mesh.boundaries {
        let is_member = |facet: usize| group.members.binary_search(&(facet as u32)).is_ok();
        let is_on_group = |point: usize| projections[point].is_some_and(|projection| is_member(projection.facet));

        let mut lost = Vec::new();
        for corners in &group.strays {
            let samples = first_sample..first_sample + corners.len();
            first_sample = samples.end;
            if samples.clone().all(is_in_domain) && !samples.clone().all(is_on_group) {
                lost.push(centre(corners));
            }
        }
        lost_by_group.push(lost);
    }
    lost_by_group
}

fn centre(corners: &Corners) -> Point {
    centroid(corners.iter().copied())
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
