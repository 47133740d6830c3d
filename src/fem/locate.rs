//! Finds the cell that holds a point, curved or not, and evaluates fields there.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::cell_values::map;
use super::{Elements, Space, basis};
use crate::mesh::{NearestVertex, Point, Shape};

/// In reference coordinates: what rounding may put a point of the boundary outside by.
const ON_THE_BOUNDARY: f64 = 1e-7;
/// The same for a curved boundary, which the cells only approximate.
const NEAR_A_CURVE: f64 = 0.15;
/// How many cells to try, nearest first. Stretched cells can put many between a point and its nearest vertex.
const SEARCHED_CELLS: usize = 20_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Location {
    pub cell: usize,
    shape: Shape,
    xi: Point,
}

impl Location {
    /// How far outside its cell it lies, in reference coordinates. That is zero except near a curved boundary.
    pub fn miss(&self) -> f64 {
        Some(distance_outside(self.shape, &self.xi)).filter(|&miss| miss > ON_THE_BOUNDARY).unwrap_or(0.0)
    }

    pub fn value(&self, space: Space, values: &[f64]) -> f64 {
        let functions = basis::evaluate(self.shape, space.order, &self.xi);
        functions.iter().zip(space.cell(self.cell)).map(|(basis, node)| basis.value * values[node as usize]).sum()
    }
}

pub(crate) struct Locator<'a> {
    elements: &'a Elements,
    nearest: NearestVertex,
}

impl<'a> Locator<'a> {
    pub fn new(elements: &'a Elements) -> Self {
        Self { elements, nearest: NearestVertex::new(&elements.mesh) }
    }

    /// None if the point lies outside the mesh.
    pub fn find(&self, point: &Point) -> Option<Location> {
        let mesh = &self.elements.mesh;
        let (mut queue, mut seen) = (VecDeque::new(), FxHashSet::default());
        let mut enqueue = |queue: &mut VecDeque<usize>, vertex: usize| {
            mesh.vertices.for_cells_around(vertex, |cell| queue.extend(seen.insert(cell).then_some(cell)));
        };
        self.nearest.several(point, 8).into_iter().for_each(|vertex| enqueue(&mut queue, vertex));
        let mut best: Option<(f64, Location)> = None;
        for _ in 0..SEARCHED_CELLS {
            let Some(cell) = queue.pop_front() else { break };
            let (shape, vertices) = mesh.vertices.cell(cell);
            // A cell that is further from the point than it is long leads nowhere.
            let corners = vertices.iter().map(|&vertex| mesh.vertices.point(vertex as usize));
            let centre = mesh.vertices.cell_centre(cell);
            if corners.clone().all(|corner| 3.0 * (corner - centre).norm() < (point - centre).norm()) {
                continue;
            }
            if let Some(xi) = self.reference_point(cell, point) {
                let (outside, location) = (distance_outside(shape, &xi), Location { cell, shape, xi });
                if outside <= ON_THE_BOUNDARY {
                    return Some(location);
                }
                let mut edges =
                    shape.middles().iter().map(|ends| crate::mesh::Entity::new(ends.iter().map(|&end| vertices[end])));
                if outside < best.map_or(NEAR_A_CURVE, |(least, _)| least)
                    && edges.any(|edge| mesh.curved.contains_key(&edge))
                {
                    best = Some((outside, location));
                }
            }
            vertices.iter().for_each(|&vertex| enqueue(&mut queue, vertex as usize));
        }
        best.map(|(_, location)| location)
    }

    /// Inverts the cell's map by Newton's method.
    fn reference_point(&self, cell: usize, point: &Point) -> Option<Point> {
        let geometry = self.elements.highest();
        let (shape, nodes) = geometry.nodes.cell(cell);
        let (mut offsets, target) = (Vec::new(), point - geometry.nodes.point(nodes[0] as usize));
        geometry.nodes.offsets(cell, &nodes, &mut offsets);
        let mut xi = Point::from_fn(|axis, _| if axis < shape.dimension() { 0.3 } else { 0.0 });
        for _ in 0..20 {
            let (image, jacobian) = map(shape, &basis::evaluate(shape, geometry.order, &xi), &offsets);
            let step = nalgebra::Matrix3::from_columns(&jacobian).try_inverse()? * (target - image);
            xi += step;
            if step.norm() < 1e-10 {
                return Some(xi);
            }
        }
        None
    }
}

fn distance_outside(shape: Shape, xi: &Point) -> f64 {
    (-xi.min()).max(if shape.is_simplex() { xi.sum() } else { xi.max() } - 1.0)
}
