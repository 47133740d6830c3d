//! Which side of a thin wall a point reads that lies exactly on it.
//!
//! Left to the order of the cells, a line along the wall would change sides from point to point.

use std::collections::BTreeMap;

use crate::Result;
use crate::fem::LocatedPoint;
use crate::mesh::{Mesh, Point};

/// Unit normals whose sum is shorter than this belong to the two sides of one facet.
const OPPOSITE: f64 = 1e-6;
/// A wall faces along the first axis in which its unit normal has this much. It is the cosine of no round angle.
const FACING: f64 = 0.3;

/// The side of a thin wall that lies towards the lower end of an axis.
pub(super) struct WallSide {
    pub axis: usize,
    /// Only one rank has it.
    pub location: Option<LocatedPoint>,
}

/// A facet through a point, as all ranks know it.
struct Hit {
    rank: usize,
    /// Its place in that rank's list.
    index: usize,
    normal: Point,
}

/// By index, for those of `points` that lie on a thin wall.
pub(super) fn lower_sides(mesh: &Mesh, points: &[Point]) -> Result<BTreeMap<usize, WallSide>> {
    let communicator = mesh.communicator();
    let mut own_hits = if mesh.vertices.as_grid().is_some() { Vec::new() } else { mesh.facets_through(points) };
    own_hits.retain(|(_, projection)| mesh.owns_facet(projection.facet));
    // Where walls meet, the first cell decides, on any number of ranks.
    own_hits.sort_by_key(|(_, projection)| projection.at.cell);

    // The two sides may belong to different ranks.
    let messages = own_hits.iter().map(|(point, projection)| {
        let normal = mesh.facet_normal(mesh.exterior[projection.facet]);
        [*point as f64, normal.x, normal.y, normal.z]
    });
    let mut hits: BTreeMap<usize, Vec<Hit>> = BTreeMap::new();
    for (rank, messages) in communicator.all_gather(messages.collect())?.into_iter().enumerate() {
        for (index, [point, x, y, z]) in messages.into_iter().enumerate() {
            hits.entry(point as usize).or_default().push(Hit { rank, index, normal: Point::new(x, y, z) });
        }
    }

    let mut sides = BTreeMap::new();
    for (point, hits) in hits {
        let is_two_sided = |hit: &&Hit| hits.iter().any(|other| (hit.normal + other.normal).norm() < OPPOSITE);
        // The cells on the lower side look up the axis at the wall.
        let lower = hits.iter().filter(is_two_sided).filter(|hit| hit.normal[facing_axis(hit)] > 0.0);
        let Some(hit) = lower.min_by_key(|hit| facing_axis(hit)) else { continue };
        let location =
            (hit.rank == communicator.rank()).then(|| LocatedPoint::new(mesh, own_hits[hit.index].1.at, 0.0));
        sides.insert(point, WallSide { axis: facing_axis(hit), location });
    }
    Ok(sides)
}

fn facing_axis(hit: &Hit) -> usize {
    hit.normal.iter().position(|component| component.abs() > FACING).unwrap_or_default()
}
