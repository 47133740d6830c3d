//! Moves points that are meant to lie on a wall onto the exterior facets that approximate it.

use rayon::prelude::*;

use super::box_tree::BoxTree;
use super::cells::{CellPoint, Geometry, ON_THE_SIDE, OVERSHOOT};
use crate::mesh::geometry::BoundingBox;
use crate::mesh::{Facet, Mesh, Point, rounding};

/// The fraction of the domain's width by which six digits may move a wall, or a point that is meant to lie on it.
const SIX_DIGITS: f64 = 5e-6;
/// The fraction of its cell's height within which a point may count as on a facet.
const NEAR: f64 = 0.15;
/// A facet's parabola is within this fraction of its bulge of the true curve.
const LEAST_BULGES: f64 = 0.1;
/// The tolerance is at most this many bulges, so that a flat wall whose middles were rounded stays sharp.
const MOST_BULGES: f64 = 100.0;

/// The point of the boundary that is nearest to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    /// An index into the exterior.
    pub facet: usize,
    pub at: CellPoint,
    pub distance: f64,
}

impl Mesh {
    /// For each point, the nearest point of the boundary, if it may be meant to lie on the wall that was drawn.
    pub fn projections(&self, points: &[Point]) -> Vec<Option<Projection>> {
        let mut nearest: Vec<Option<Projection>> = vec![None; points.len()];
        for (point, projection) in self.all_projections(points) {
            if nearest[point].is_none_or(|best| projection.distance < best.distance) {
                nearest[point] = Some(projection);
            }
        }
        nearest
    }

    /// Each point's index with each exterior facet that it lies on but for rounding, in the order of the facets.
    pub fn facets_through(&self, points: &[Point]) -> Vec<(usize, Projection)> {
        let mut hits = self.all_projections(points);
        hits.retain(|&(point, Projection { facet, distance, .. })| {
            distance <= ON_THE_SIDE * self.height_over(self.exterior[facet]) + rounding(&points[point])
        });
        hits
    }

    fn all_projections(&self, points: &[Point]) -> Vec<(usize, Projection)> {
        if points.is_empty() {
            return Vec::new();
        }
        let tree = BoxTree::new(points.iter().copied().map(BoundingBox::at));
        let size = self.vertices.bounds().diagonal();
        let onto_facet = |index: usize| self.projections_onto(index, points, &tree, &size);
        (0..self.exterior.len()).into_par_iter().flat_map_iter(onto_facet).collect()
    }

    /// The points that may be meant to lie on the exterior facet at `index`. `extent` is the size of the domain.
    fn projections_onto(
        &self,
        index: usize,
        points: &[Point],
        tree: &BoxTree,
        extent: &Point,
    ) -> Vec<(usize, Projection)> {
        let facet = self.exterior[index];
        let cell = facet.cell as usize;
        let corners = self.facet_corners(facet);
        let normal = self.facet_normal(facet);
        let bulge = self.facet_bulge(facet);
        let sagitta = self.sagittas.get(index).copied().unwrap_or(0.0);

        let near = NEAR * self.height_over(facet);
        let for_digits = near.min(SIX_DIGITS * normal.abs().dot(extent)) + rounding(&corners[0]);
        let for_curvature = near.clamp(LEAST_BULGES * bulge, MOST_BULGES * bulge);
        let tolerance = for_digits + for_curvature;
        let reach = tolerance + sagitta.abs() + OVERSHOOT * bulge;

        let mut hits = Vec::new();
        for point in tree.overlapping(BoundingBox::around(corners).widened(reach)) {
            let (origin, map) = self.local_cell(cell, Geometry::Curved);
            let local_point = points[point] - origin;
            let xi = map.nearest_on_side(facet.side, &local_point);
            let offset = local_point - map.at(&xi);

            let is_on_side_of_wall = offset.dot(&normal) * sagitta > 0.0;
            let for_faceting = if is_on_side_of_wall { sagitta.abs() } else { 0.0 };
            let distance = offset.norm();
            if distance <= tolerance + for_faceting {
                hits.push((point, Projection { facet: index, at: CellPoint { cell, xi }, distance }));
            }
        }
        hits
    }

    /// How far a facet's cell reaches behind it.
    fn height_over(&self, facet: Facet) -> f64 {
        let on_facet = self.facet_corners(facet)[0];
        let normal = self.facet_normal(facet);
        let (_, vertices) = self.vertices.cell(facet.cell as usize);
        let depth = |&vertex: &u32| normal.dot(&(on_facet - self.vertices.point(vertex as usize)));
        vertices.iter().map(depth).fold(0.0, f64::max)
    }

    /// The greatest distance of a facet's middles from their straight positions.
    fn facet_bulge(&self, facet: Facet) -> f64 {
        if self.curved.is_empty() {
            return 0.0;
        }
        let (_, map) = self.local_cell(facet.cell as usize, Geometry::Curved);
        let corners = map.shape.facets()[facet.side as usize];
        let on_facet = map.bulges().filter(|bulge| bulge.corners.iter().all(|corner| corners.contains(corner)));
        on_facet.map(|bulge| bulge.offset.norm()).fold(0.0, f64::max)
    }
}
