//! An axis of revolution is no boundary, so an entry that names it may only say what holds there anyway.

use super::entry::BoundaryEntry;
use crate::input::show_text;
use crate::mesh::{self, Coordinates, Mesh};
use crate::{Error, Result};

/// Whether the entry asks for the axis and nothing else. `wanted` are its facets.
///
/// A name that also has other facets, such as one for all edges of a polygon, leaves the axis alone as "*" does.
pub(super) fn check(entry: &BoundaryEntry, wanted: &[u32], mesh: &Mesh, coordinates: Coordinates) -> Result<bool> {
    let Some(axis) = coordinates.axis_name() else { return Ok(false) };
    let is_axis_alone = |facets: &[u32]| -> Result<bool> {
        let are_on_axis = facets.iter().all(|&facet| mesh.is_on_axis(facet as usize, coordinates));
        let is_on_axis = mesh.communicator().all(are_on_axis)?;
        Ok(mesh.communicator().any(!facets.is_empty())? && is_on_axis)
    };
    let refusal = |what: &str| {
        let condition = entry.description.name;
        Error::input(format!(
            "{what} lies on the {axis} axis of an `axisymmetric` mesh, where `{condition}` cannot hold"
        ))
        .cure("the axis is inside the solid and needs no entry; for a wire along it, start the mesh at its radius")
    };

    let asks_for_axis_alone = is_axis_alone(wanted)?;
    if entry.description.is_mirror(&entry.settings) {
        return Ok(asks_for_axis_alone);
    }
    for name in entry.names() {
        let groups = mesh::find_groups(&mesh.boundaries, name, "boundary")?;
        let members: Vec<u32> = groups.iter().flat_map(|group| &group.members).copied().collect();
        if is_axis_alone(&members)? {
            return Err(refusal(&show_text(&name.text)).at(&name.place));
        }
    }
    match asks_for_axis_alone {
        true => Err(refusal("all that this entry selects").at(&entry.spec.place)),
        false => Ok(false),
    }
}
