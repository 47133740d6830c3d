//! Finds the cells that hold some points, and the exterior facets that they lie on.
//!
//! The points go into a tree, and each cell or facet asks for those near it. That needs no path from cell to cell, so
//! thin cells, gaps and overlaps make no difference.

use rayon::prelude::*;

use super::boxes::{BoxTree, widened};
use super::curved::{CurvedCell, CurvedVertices};
use super::{Corners, Facet, Mesh, Nodes, Point, area_vector, rounding};

/// The share of a cell by which rounding may put a point of its side outside.
const ON_THE_SIDE: f64 = 1e-8;
/// No point of a quadratic cell lies further from its straight place than this many times the furthest node does.
const OVERSHOOT: f64 = 2.0;
/// The share of the domain's width by which six digits may move a wall, or a point that is meant to lie on it.
const SIX_DIGITS: f64 = 5e-6;
/// The share of its cell's height within which a point may count as on a facet.
const NEAR: f64 = 0.15;
/// A facet's parabola misses the true curve by less than the first share of its bulge. It counts as a curve only up to
/// the second, so that a flat wall whose middles were rounded stays sharp.
const BULGES: [f64; 2] = [0.1, 100.0];

/// Which shape the cells of a second-order mesh have.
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

/// The point of the boundary that is nearest to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    /// An index into the exterior.
    pub facet: usize,
    pub at: CellPoint,
    pub distance: f64,
}

impl Mesh {
    /// For each point, the first cell that holds it among those for which `admits(point, cell)`.
    pub fn cells_containing(
        &self,
        points: &[Point],
        geometry: Geometry,
        admits: impl Fn(usize, usize) -> bool + Sync,
    ) -> Vec<Option<CellPoint>> {
        if points.is_empty() {
            return Vec::new();
        }
        let inside = |point: usize, cell: usize| {
            let (origin, map) = self.local_cell(cell, geometry);
            let xi = map.reference_point(&(points[point] - origin))?;
            (map.shape.distance_outside(&xi) <= ON_THE_SIDE).then_some(CellPoint { cell, xi })
        };
        if let Nodes::Grid(grid) = &self.vertices {
            let search = |point: usize| {
                let mut cells = Vec::new();
                grid.for_cells_around(grid.nearest_node(&points[point]), |cell| cells.push(cell));
                cells.into_iter().filter(|&cell| admits(point, cell)).find_map(|cell| inside(point, cell))
            };
            return (0..points.len()).into_par_iter().map(search).collect();
        }
        let tree = BoxTree::new(points.iter().map(|&point| [point; 2]));
        let curved_vertices = CurvedVertices::new(self.vertices.len(), &self.curved);
        let search = |cell: usize| {
            let vertices = self.vertices.cell(cell).1;
            let mut bulges = Vec::new();
            if geometry == Geometry::Curved && curved_vertices.may_bend(&vertices) {
                bulges.extend(self.local_cell(cell, geometry).1.bulges().map(|(_, bulge)| bulge));
            }
            let corners = vertices.iter().map(|&vertex| self.vertices.point(vertex as usize));
            let [low, high] = widened(corners, OVERSHOOT * bulges.iter().map(Point::amax).fold(0.0, f64::max));
            let slack = ON_THE_SIDE * (high - low).max();
            let near = tree.overlapping([low.add_scalar(-slack), high.add_scalar(slack)]);
            let near = near.filter(|&point| admits(point, cell) && self.may_hold(cell, &bulges, &points[point], slack));
            near.filter_map(|point| Some((point, inside(point, cell)?))).collect::<Vec<_>>()
        };
        let hits: Vec<_> = (0..self.vertices.cell_count()).into_par_iter().flat_map_iter(search).collect();
        let mut found = vec![None; points.len()];
        for (point, at) in hits {
            found[point].get_or_insert(at);
        }
        found
    }

    /// False if the plane of a facet, moved out to the cell's furthest reach, has the point outside.
    fn may_hold(&self, cell: usize, bulges: &[Point], point: &Point, slack: f64) -> bool {
        let (shape, vertices) = self.vertices.cell(cell);
        let corner = |corner: usize| self.vertices.point(vertices[corner] as usize) - point;
        shape.facets().iter().all(|ring| {
            let normal = area_vector(&ring.iter().map(|&it| corner(it)).collect::<Corners>()).normalize();
            let straight = (0..vertices.len()).map(|it| normal.dot(&corner(it))).fold(f64::NEG_INFINITY, f64::max);
            let bulge = bulges.iter().map(|bulge| normal.dot(bulge).abs()).fold(0.0, f64::max);
            straight + OVERSHOOT * bulge + slack >= 0.0
        })
    }

    /// For each point, the nearest point of the boundary, if it may be meant to lie on the wall that was drawn.
    pub fn projections(&self, points: &[Point]) -> Vec<Option<Projection>> {
        if points.is_empty() {
            return Vec::new();
        }
        let tree = BoxTree::new(points.iter().map(|&point| [point; 2]));
        let [low, high] = self.vertices.bounds();
        let search = |index: usize| {
            let facet = self.exterior[index];
            let corners = self.facet_corners(facet);
            let normal = self.facet_normal(facet);
            let bulge = self.facet_bulge(facet);
            let near = NEAR * self.height_over(facet);
            let of_digits = near.min(SIX_DIGITS * normal.abs().dot(&(high - low))) + rounding(&corners[0]);
            let tolerance = of_digits + near.clamp(BULGES[0] * bulge, BULGES[1] * bulge);
            let sagitta = self.sagittas.get(index).copied().unwrap_or(0.0);
            let project = |point: usize| {
                let (origin, map) = self.local_cell(facet.cell as usize, Geometry::Curved);
                let xi = map.nearest_on_side(facet.side, &(points[point] - origin));
                let miss = points[point] - origin - map.at(&xi);
                let faceting = if miss.dot(&normal) * sagitta > 0.0 { sagitta.abs() } else { 0.0 };
                let at = CellPoint { cell: facet.cell as usize, xi };
                (miss.norm() <= tolerance + faceting)
                    .then(|| (point, Projection { facet: index, at, distance: miss.norm() }))
            };
            let reach = tolerance + sagitta.abs() + OVERSHOOT * bulge;
            tree.overlapping(widened(corners.iter().copied(), reach)).filter_map(project).collect::<Vec<_>>()
        };
        let hits: Vec<_> = (0..self.exterior.len()).into_par_iter().flat_map_iter(search).collect();
        let mut found: Vec<Option<Projection>> = vec![None; points.len()];
        for (point, projection) in hits {
            if found[point].is_none_or(|best| projection.distance < best.distance) {
                found[point] = Some(projection);
            }
        }
        found
    }

    /// How far a facet's cell reaches behind it.
    fn height_over(&self, facet: Facet) -> f64 {
        let corners = self.facet_corners(facet);
        let normal = self.facet_normal(facet);
        let depth = |&vertex: &u32| normal.dot(&(corners[0] - self.vertices.point(vertex as usize)));
        self.vertices.cell(facet.cell as usize).1.iter().map(depth).fold(0.0, f64::max)
    }

    /// The greatest distance of a facet's middles from their straight places.
    fn facet_bulge(&self, facet: Facet) -> f64 {
        if self.curved.is_empty() {
            return 0.0;
        }
        let map = self.local_cell(facet.cell as usize, Geometry::Curved).1;
        let ring = map.shape.facets()[facet.side as usize];
        let own = map.bulges().filter(|(corners, _)| corners.iter().all(|corner| ring.contains(corner)));
        own.map(|(_, bulge)| bulge.norm()).fold(0.0, f64::max)
    }

    /// A cell's first vertex, and the cell as seen from there, so that it keeps its digits far from the origin.
    pub(super) fn local_cell(&self, cell: usize, geometry: Geometry) -> (Point, CurvedCell) {
        let (shape, vertices) = self.vertices.cell(cell);
        let origin = self.vertices.point(vertices[0] as usize);
        let corners = vertices.iter().map(|&vertex| self.vertices.point(vertex as usize) - origin);
        let middle = |entity| match geometry {
            Geometry::Straight => None,
            Geometry::Curved => self.curved.get(&entity).map(|middle| middle - origin),
        };
        (origin, CurvedCell::from_corners(shape, &vertices, corners, middle))
    }
}
