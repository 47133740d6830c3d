//! Matches the sides of cells, and so finds the exterior.

use arrayvec::ArrayVec;

use super::entities::EntityTable;
use super::{Entity, Facet, Listed};

/// A facet, as the side of the first cell that has it.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub facet: Facet,
    /// Whether a second cell has it.
    pub is_inner: bool,
    sense: bool,
}

/// All the facets of a mesh.
pub(super) struct Facets {
    /// Those that have a cell on one side only, in rising order.
    pub exterior: Vec<Facet>,
    table: EntityTable,
    sides: Vec<Side>,
}

impl Facets {
    /// Fails with a cell that lies on the same side of a facet as another.
    pub fn of(listed: &Listed) -> Result<Self, usize> {
        let mut table = EntityTable::new(listed.points.len());
        let mut sides: Vec<Side> = Vec::new();
        for (cell, vertices) in listed.cells.iter().enumerate() {
            for (side, corners) in (0..).zip(listed.shapes[cell].facets()) {
                let ring: ArrayVec<u32, 4> = corners.iter().map(|&corner| vertices[corner]).collect();
                let sense = sense(&ring);
                let entity = Entity::new(ring);
                match table.find(entity).map(|known| &mut sides[known]) {
                    Some(first) if !first.is_inner && first.sense != sense => first.is_inner = true,
                    Some(_) => return Err(cell),
                    None => {
                        table.add(entity);
                        sides.push(Side { facet: Facet { cell: cell as u32, side }, is_inner: false, sense });
                    }
                }
            }
        }
        let exterior = sides.iter().filter(|side| !side.is_inner).map(|side| side.facet).collect();
        Ok(Self { exterior, table, sides })
    }

    pub fn find(&self, entity: Entity) -> Option<Side> {
        self.table.find(entity).map(|index| self.sides[index])
    }
}

/// Tells the two ways round a facet apart, wherever they start.
fn sense(ring: &[u32]) -> bool {
    if let [from, to] = ring {
        return from < to;
    }
    let lowest = (0..ring.len()).min_by_key(|&corner| ring[corner]).unwrap_or(0);
    ring[(lowest + 1) % ring.len()] < ring[(lowest + ring.len() - 1) % ring.len()]
}
