//! Small fields given by formulas, for the tests of the writers.

use std::sync::Arc;

use crate::mesh::{Axis, Grid, Mesh, Nodes, Point, Shape};
use crate::post::{Array, Centering, Fields};

/// A grid from the origin to `size`, with `cells` along each axis.
pub(super) fn grid(shape: Shape, size: [f64; 3], cells: usize) -> Mesh {
    let axes = size.map(|max| Axis { min: 0.0, max, cells, grading: 1.0 });
    Grid::mesh(&axes[..shape.dimension()], shape).unwrap()
}

pub(super) fn quadratic(mesh: &Mesh) -> Nodes {
    let Nodes::Grid(grid) = &mesh.vertices else { panic!("not a grid") };
    Nodes::Grid(grid.quadratic())
}

pub(super) fn on_nodes<const N: usize>(name: &'static str, nodes: &Nodes, value: impl Fn(Point) -> [f64; N]) -> Array {
    let values = (0..nodes.len()).flat_map(|node| value(nodes.point(node))).collect();
    Array { name, centering: Centering::Node, components: N, values }
}

pub(super) fn flow(nodes: Nodes, velocity: impl Fn(Point) -> [f64; 3], pressure: impl Fn(Point) -> f64) -> Fields {
    let arrays = vec![on_nodes("velocity", &nodes, velocity), on_nodes("pressure", &nodes, |at| [pressure(at)])];
    Fields { nodes: Arc::new(nodes), arrays, free_boundary: None, thin_walls: Vec::new(), is_adapted: false }
}
