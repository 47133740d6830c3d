//! Facets, and the matching of the cells' sides that tells inner facets from exterior ones.

use arrayvec::ArrayVec;

use super::entity::{Entity, EntityTable};
use crate::mesh::Listed;
use crate::mesh::geometry::MAX_FACET_VERTICES;

/// One side of a cell: `side` indexes the facets of its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Facet {
    pub cell: u32,
    pub side: u8,
}

/// In order around the facet.
pub(crate) type FacetVertices = ArrayVec<u32, MAX_FACET_VERTICES>;

#[derive(Clone, Copy)]
pub(in crate::mesh) struct MatchedFacet {
    /// As the side of the first cell that has it.
    pub facet: Facet,
    /// Whether a second cell has it.
    pub is_inner: bool,
    orientation: bool,
}

/// All the facets of a mesh, each once.
pub(in crate::mesh) struct FacetTable {
    /// Those that have a cell on one side only, in rising order.
    pub exterior: Vec<Facet>,
    numbers: EntityTable,
    facets: Vec<MatchedFacet>,
}

impl FacetTable {
    /// Fails with a cell that lies on the same side of a facet as another.
    pub fn new(listed: &Listed) -> Result<Self, usize> {
        let mut numbers = EntityTable::new(listed.points.len());
        let mut facets: Vec<MatchedFacet> = Vec::new();
        for (cell, cell_vertices) in listed.cells.iter().enumerate() {
            for (side, corners) in (0..).zip(listed.shapes[cell].facets()) {
                let vertices: FacetVertices = corners.iter().map(|&corner| cell_vertices[corner]).collect();
                let orientation = orientation(&vertices);
                let entity = Entity::new(vertices);

                let Some(number) = numbers.find(entity) else {
                    let facet = Facet { cell: cell as u32, side };
                    numbers.add(entity);
                    facets.push(MatchedFacet { facet, is_inner: false, orientation });
                    continue;
                };
                let known = &mut facets[number];
                if known.is_inner || known.orientation == orientation {
                    return Err(cell);
                }
                known.is_inner = true;
            }
        }
        let exterior = facets.iter().filter(|matched| !matched.is_inner).map(|matched| matched.facet).collect();
        Ok(Self { exterior, numbers, facets })
    }

    pub fn find(&self, entity: Entity) -> Option<MatchedFacet> {
        self.numbers.find(entity).map(|number| self.facets[number])
    }
}

/// Tells the two ways round a facet apart, wherever they start.
fn orientation(vertices: &[u32]) -> bool {
    if let [from, to] = vertices {
        return from < to;
    }
    let count = vertices.len();
    let lowest = (0..count).min_by_key(|&corner| vertices[corner]).unwrap_or(0);
    let next = vertices[(lowest + 1) % count];
    let previous = vertices[(lowest + count - 1) % count];
    next < previous
}
