//! What meshing hands on to the discretisation.

use crate::boundary::BoundaryEntry;
use crate::mesh::{self, Coordinates, Group, Mesh};

/// A case's mesh and boundary entries, before any element is made.
pub(crate) struct Plan {
    pub mesh: Mesh,
    pub coordinates: Coordinates,
    pub entries: Vec<BoundaryEntry>,
    /// What the whole run is expected to need.
    pub estimated_bytes: f64,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub is_for_petsc: bool,
    pub adaptation: Adaptation,
}

/// Which mesh of an adaptive run this is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Adaptation {
    None,
    First,
    /// It may have other shapes than the first.
    Refined,
}

/// What the user should know of a plan.
#[derive(Clone, Default)]
pub(crate) struct Remarks {
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// The boundaries that an entry names. A name that the mesh lacks is refused elsewhere.
pub(super) fn groups_of<'a>(entry: &BoundaryEntry, mesh: &'a Mesh) -> Vec<&'a Group> {
    entry.names().flat_map(|name| mesh::find_groups(&mesh.boundaries, name, "boundary").unwrap_or_default()).collect()
}
