//! A set that covers part of the boundary.

use std::collections::BTreeMap;

use super::isocontour::Isocontour;
use super::level_set::{Cuts, LevelSet, smoothed};
use crate::Result;
use crate::fem::{Constraints, Elements};
use crate::mesh::{Mesh, Point};

/// The isocontour of the set where `fraction` exceeds one half, on some facets of the exterior. A vertex with no fraction
/// takes after its neighbours.
pub(crate) fn on_facets(
    elements: &Elements,
    periodic: &Constraints,
    facets: &[u32],
    fraction: impl Fn(u32) -> Option<f64>,
) -> Result<Isocontour> {
    let mesh = &elements.mesh;
    let set = LevelSet { elements, values: smoothed_on_facets(mesh, facets, fraction) };

    let mut all_cuts = Vec::new();
    for &facet in facets.iter().filter(|&&facet| mesh.owns_facet(facet as usize)) {
        let mut cuts = Cuts::new();
        set.cut(&mesh.facet_vertices(mesh.exterior[facet as usize]), Point::zeros(), &mut cuts);
        if !cuts.is_empty() {
            all_cuts.push(cuts);
        }
    }
    set.isocontour(elements.dimension() - 2, &all_cuts, periodic)
}

/// At each vertex of the facets, its fraction smoothed with the mean over the facets around it.
fn smoothed_on_facets(mesh: &Mesh, facets: &[u32], fraction: impl Fn(u32) -> Option<f64>) -> Vec<f64> {
    let mut around: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
    for &facet in facets {
        let corners = mesh.facet_vertices(mesh.exterior[facet as usize]);
        for &vertex in &corners {
            around.entry(vertex).or_default().extend(corners.iter().filter_map(|&corner| fraction(corner)));
        }
    }

    let mut values = vec![0.0; mesh.vertices.len()];
    for (vertex, fractions) in around {
        let mean = fractions.iter().sum::<f64>() / fractions.len().max(1) as f64;
        values[vertex as usize] = fraction(vertex).map_or(mean, |own| smoothed(own, mean));
    }
    values
}
