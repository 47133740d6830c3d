//! Facets, and the matching of the cells' sides that tells inner facets from exterior ones.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::entity::Entity;
use crate::mesh::Listed;
use crate::mesh::geometry::MAX_FACET_VERTICES;

/// Vertices in the unit of threaded work.
const BATCH: usize = 8192;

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
}

/// A cell's side, and what it is matched by.
struct Side {
    entity: Entity,
    facet: Facet,
    orientation: bool,
}

/// The facets that have a cell on one side only, in rising order. Fails with the first cell that lies on the same
/// side of a facet as another.
pub(in crate::mesh) fn exterior_facets(listed: &Listed) -> Result<Vec<Facet>, usize> {
    let match_batch = |vertices: Vec<usize>| {
        let mut exterior = Vec::new();
        let mut overlapping = Vec::new();
        let mut sides = Vec::new();
        for vertex in vertices {
            collect_sides(listed, vertex as u32, &mut sides);
            sides.sort_unstable_by_key(|side| (side.entity, side.facet));
            for alike in sides.chunk_by(|a, b| a.entity == b.entity) {
                match alike {
                    [only] => exterior.push(only.facet),
                    [first, second, ..] if first.orientation == second.orientation => overlapping.push(second.facet),
                    _ => overlapping.extend(alike.get(2).map(|third| third.facet)),
                }
            }
        }
        (exterior, overlapping)
    };
    let batches = (0..listed.points.len()).into_par_iter().chunks(BATCH);
    let (exterior, overlapping): (Vec<_>, Vec<_>) = batches.map(match_batch).unzip();

    if let Some(first) = overlapping.concat().into_iter().min() {
        return Err(first.cell as usize);
    }
    let mut exterior = exterior.concat();
    exterior.sort_unstable();
    Ok(exterior)
}

pub(in crate::mesh) fn find_facet(listed: &Listed, entity: Entity) -> Option<MatchedFacet> {
    let mut sides = Vec::new();
    collect_sides(listed, entity.lowest_vertex(), &mut sides);
    sides.retain(|side| side.entity == entity);
    sides.first().map(|first| MatchedFacet { facet: first.facet, is_inner: sides.len() > 1 })
}

/// Overwrites `sides` with those whose lowest vertex is `vertex`, in rising order.
fn collect_sides(listed: &Listed, vertex: u32, sides: &mut Vec<Side>) {
    sides.clear();
    for &cell in listed.cells_around(vertex as usize) {
        let cell_vertices = &listed.cells[cell as usize];
        for (side, corners) in (0..).zip(listed.shapes[cell as usize].facets()) {
            let vertices = corners.iter().map(|&corner| cell_vertices[corner]);
            if vertices.clone().min() == Some(vertex) {
                let orientation = orientation(&vertices.clone().collect::<FacetVertices>());
                sides.push(Side { entity: Entity::new(vertices), facet: Facet { cell, side }, orientation });
            }
        }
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
