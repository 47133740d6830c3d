//! A set that covers part of the boundary.

use std::collections::BTreeMap;

use super::edge::Edge;
use super::{Cuts, LevelSet, smoothed};
use crate::Result;
use crate::fem::Elements;
use crate::mesh::Point;

/// The edge of the set where `share` exceeds one half, on some facets of the exterior. A node with no share takes
/// after its neighbours.
pub(in crate::post) fn on_facets(
    elements: &Elements,
    facets: &[u32],
    share: impl Fn(u32) -> Option<f64>,
) -> Result<Edge> {
    let mesh = &elements.mesh;
    let facets = || facets.iter().map(|&facet| mesh.exterior[facet as usize]);
    let mut around: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
    for corners in facets().map(|facet| mesh.facet_vertices(facet)) {
        for &node in &corners {
            around.entry(node).or_default().extend(corners.iter().filter_map(|&corner| share(corner)));
        }
    }
    let mut values = vec![0.0; mesh.vertices.len()];
    for (node, shares) in around {
        let mean = shares.iter().sum::<f64>() / shares.len().max(1) as f64;
        values[node as usize] = share(node).map_or(mean, |own| smoothed(own, mean));
    }
    let set = LevelSet { elements, values };
    let own = facets().filter(|facet| mesh.owned_cells().contains(&(facet.cell as usize)));
    let cuts: Vec<Cuts> =
        own.map(|facet| set.across(&mesh.facet_vertices(facet))).filter(|cuts| !cuts.is_empty()).collect();
    Ok(Edge { dimension: elements.dimension() - 2, cuts: set.pooled(&cuts)? })
}

impl LevelSet<'_> {
    /// The cut across a line starts and ends at one point.
    fn across(&self, corners: &[u32]) -> Cuts {
        let mut cuts = Cuts::new();
        self.cut(corners, Point::zeros(), &mut cuts);
        cuts
    }
}
