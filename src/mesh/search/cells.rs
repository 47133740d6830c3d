//! Finds the cells that contain some points.
//!
//! The points go into a tree, and each cell asks for those near it. That needs no path from cell to cell, so
//! thin cells, gaps and overlaps make no difference.

use rayon::prelude::*;

use super::box_tree::BoxTree;
use crate::mesh::curved::{CurvedCell, CurvedVertices};
use crate::mesh::geometry::{BoundingBox, area_vector};
use crate::mesh::{Corners, Grid, Listed, Mesh, Nodes, Point};

/// The fraction of a cell by which rounding may put a point of its side outside.
pub(super) const ON_THE_SIDE: f64 = 1e-8;
/// No point of a quadratic cell lies further from its straight position than this many times the furthest node does.
pub(super) const OVERSHOOT: f64 = 2.0;

/// How to see the cells of a second-order mesh.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Geometry {
    Straight,
    Curved,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CellPoint {
    pub cell: usize,
    /// In the reference cell.
    pub xi: Point,
}

impl Mesh {
    /// For each point, the first cell that contains it among those for which `admits(point, cell)`.
    pub fn cells_containing(
        &self,
        points: &[Point],
        geometry: Geometry,
        admits: impl Fn(usize, usize) -> bool + Sync,
    ) -> Vec<Option<CellPoint>> {
        if points.is_empty() {
            return Vec::new();
        }
        let search = CellSearch { mesh: self, points, geometry, admits };
        match &self.vertices {
            Nodes::Grid(grid) => (0..points.len()).into_par_iter().map(|point| search.in_grid(grid, point)).collect(),
            Nodes::Listed(listed) => search.in_unstructured(listed),
        }
    }

    /// A cell's first vertex, and the cell as seen from there, so that it keeps its digits far from the origin.
    pub(in crate::mesh) fn local_cell(&self, cell: usize, geometry: Geometry) -> (Point, CurvedCell) {
        let (shape, vertices) = self.vertices.cell(cell);
        let origin = self.vertices.point(vertices[0] as usize);
        let corners = vertices.iter().map(|&vertex| self.vertices.point(vertex as usize) - origin);
        let middle_of = |entity| match geometry {
            Geometry::Straight => None,
            Geometry::Curved => self.curved.get(&entity).map(|middle| middle - origin),
        };
        (origin, CurvedCell::from_corners(shape, &vertices, corners, middle_of))
    }
}

struct CellSearch<'a, F> {
    mesh: &'a Mesh,
    points: &'a [Point],
    geometry: Geometry,
    admits: F,
}

impl<F: Fn(usize, usize) -> bool + Sync> CellSearch<'_, F> {
    fn in_grid(&self, grid: &Grid, point: usize) -> Option<CellPoint> {
        let mut found = None;
        grid.for_cells_around(grid.nearest_node(&self.points[point]), |cell| {
            if found.is_none() && (self.admits)(point, cell) {
                found = self.in_cell(point, cell);
            }
        });
        found
    }

    fn in_unstructured(&self, listed: &Listed) -> Vec<Option<CellPoint>> {
        let tree = BoxTree::new(self.points.iter().copied().map(BoundingBox::at));
        let curved_vertices = CurvedVertices::new(listed.points.len(), &self.mesh.curved);
        let points_in = |cell: usize| self.points_in(listed, cell, &tree, &curved_vertices);
        let hits: Vec<_> = (0..listed.shapes.len()).into_par_iter().flat_map_iter(points_in).collect();

        let mut found = vec![None; self.points.len()];
        for (point, cell_point) in hits {
            found[point].get_or_insert(cell_point);
        }
        found
    }

    /// The points of the `tree` that lie in one cell.
    fn points_in(
        &self,
        listed: &Listed,
        cell: usize,
        tree: &BoxTree,
        curved_vertices: &CurvedVertices,
    ) -> Vec<(usize, CellPoint)> {
        let vertices = &listed.cells[cell];
        let mut bulges = Vec::new();
        if self.geometry == Geometry::Curved && curved_vertices.may_bend(vertices) {
            let (_, map) = self.mesh.local_cell(cell, self.geometry);
            bulges.extend(map.bulges().map(|bulge| bulge.offset));
        }
        let largest_bulge = bulges.iter().map(Point::amax).fold(0.0, f64::max);
        let corners = vertices.iter().map(|&vertex| listed.points[vertex as usize]);
        let bounds = BoundingBox::around(corners).widened(OVERSHOOT * largest_bulge);
        let slack = ON_THE_SIDE * bounds.diagonal().max();

        let mut hits = Vec::new();
        for point in tree.overlapping(bounds.widened(slack)) {
            if (self.admits)(point, cell)
                && may_contain(listed, cell, &bulges, &self.points[point], slack)
                && let Some(cell_point) = self.in_cell(point, cell)
            {
                hits.push((point, cell_point));
            }
        }
        hits
    }

    fn in_cell(&self, point: usize, cell: usize) -> Option<CellPoint> {
        let (origin, map) = self.mesh.local_cell(cell, self.geometry);
        let xi = map.reference_point(&(self.points[point] - origin))?;
        (map.shape.distance_outside(&xi) <= ON_THE_SIDE).then_some(CellPoint { cell, xi })
    }
}

/// False if the plane of a facet, moved out to the cell's furthest reach, has the point outside. It is much cheaper
/// than inverting the cell's map.
fn may_contain(listed: &Listed, cell: usize, bulges: &[Point], point: &Point, slack: f64) -> bool {
    let vertices = &listed.cells[cell];
    let from_point = |corner: usize| listed.points[vertices[corner] as usize] - point;
    listed.shapes[cell].facets().iter().all(|facet| {
        let corners: Corners = facet.iter().map(|&corner| from_point(corner)).collect();
        let normal = area_vector(&corners).normalize();
        let heights = (0..vertices.len()).map(|corner| normal.dot(&from_point(corner)));
        let straight_reach = heights.fold(f64::NEG_INFINITY, f64::max);
        let bulge = bulges.iter().map(|bulge| normal.dot(bulge).abs()).fold(0.0, f64::max);
        straight_reach + OVERSHOOT * bulge + slack >= 0.0
    })
}
