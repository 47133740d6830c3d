//! Places points in the mesh, and evaluates fields there.

use super::basis;
use super::space::{Elements, Space};
use crate::mesh::{CellPoint, Geometry, Mesh, Point, Shape};

#[derive(Clone, Copy, Debug)]
pub(crate) struct LocatedPoint {
    pub cell: usize,
    /// How far the point lies outside the mesh, as a fraction of the nearest facet's diameter.
    pub miss: f64,
    shape: Shape,
    xi: Point,
}

impl LocatedPoint {
    pub fn new(mesh: &Mesh, CellPoint { cell, xi }: CellPoint, miss: f64) -> Self {
        Self { cell, miss, shape: mesh.vertices.shape(cell), xi }
    }

    pub fn value(&self, space: Space, values: &[f64]) -> f64 {
        self.weights(space).map(|(node, weight)| weight * values[node]).sum()
    }

    /// Each node of the cell, with the value of its shape function here.
    pub fn weights(&self, space: Space) -> impl Iterator<Item = (usize, f64)> + use<> {
        let functions = basis::evaluate(self.shape, space.order, &self.xi);
        functions.into_iter().zip(space.cell(self.cell)).map(|(basis, node)| (node as usize, basis.value))
    }
}

impl Elements {
    /// None for a point outside the mesh. One on a wall that the cells only approximate is moved onto their side.
    pub fn locate(&self, points: &[Point]) -> Vec<Option<LocatedPoint>> {
        let mesh = &self.mesh;
        let located = |at, miss| LocatedPoint::new(mesh, at, miss);
        let mut locations = vec![None; points.len()];

        // Linear elements see straight sides, but a point between a chord and its arc is in the domain too.
        let geometries: &[Geometry] = match self.quadratic.is_none() && !mesh.curved.is_empty() {
            true => &[Geometry::Straight, Geometry::Curved],
            false => &[Geometry::Curved],
        };
        for &geometry in geometries {
            let (indices, outside) = not_yet_located(points, &locations);
            let found = mesh.cells_containing(&outside, geometry, |_, _| true);
            for (index, found) in indices.into_iter().zip(found) {
                locations[index] = found.map(|at| located(at, 0.0));
            }
        }

        let (indices, outside) = not_yet_located(points, &locations);
        for (index, projection) in indices.into_iter().zip(mesh.projections(&outside)) {
            let Some(projection) = projection else { continue };
            let diameter = mesh.facet_diameter(mesh.exterior[projection.facet]);
            locations[index] = Some(located(projection.at, projection.distance / diameter));
        }
        locations
    }
}

/// The points without a location, and their indices.
fn not_yet_located(points: &[Point], locations: &[Option<LocatedPoint>]) -> (Vec<usize>, Vec<Point>) {
    let indices = (0..points.len()).filter(|&index| locations[index].is_none());
    indices.map(|index| (index, points[index])).unzip()
}
