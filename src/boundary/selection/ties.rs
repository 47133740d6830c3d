//! Matches the periodic boundaries of a whole mesh, before it is partitioned.

use super::entry::BoundaryEntry;
use super::facets::select;
use crate::Result;
use crate::boundary::periodic::Pairing;
use crate::error::Place;
use crate::fem::{Order, Space};
use crate::mesh::{Coordinates, Mesh, Tie};

/// Whether a `where` may bear on the ties. It speaks of the refined mesh, so they have to wait for that.
pub(crate) fn ties_depend_on_where(entries: &[BoundaryEntry]) -> bool {
    has_partners(entries) && entries.iter().any(|entry| entry.spec.filter.is_some())
}

/// One for each periodic entry that has facets.
pub(crate) fn ties(entries: &[BoundaryEntry], mesh: &Mesh, coordinates: Coordinates, case: &Place) -> Result<Vec<Tie>> {
    if !has_partners(entries) {
        return Ok(Vec::new());
    }
    // The warnings come again when each rank selects its own facets.
    let mut entries = entries.to_vec();
    select(&mut entries, mesh, coordinates, case, &mut Vec::new())?;

    let vertices = Space { nodes: &mesh.vertices, order: Order::Linear, coordinates };
    let mut ties = Vec::new();
    for (index, entry) in entries.into_iter().enumerate() {
        let name_count = entry.partner_names().len();
        if name_count == 0 || entry.facets.is_empty() {
            continue;
        }
        let BoundaryEntry { facets, partner_facets: mut partners, spec, .. } = entry;
        let pairing = Pairing::new(index, &facets, &partners, name_count, mesh, vertices);
        let motion = pairing.map_err(|error| error.at(&spec.place))?.motion;
        partners.sort_unstable();
        ties.push(Tie { entry: index, facets, partners, motion });
    }
    Ok(ties)
}

fn has_partners(entries: &[BoundaryEntry]) -> bool {
    entries.iter().any(|entry| !entry.partner_names().is_empty())
}
