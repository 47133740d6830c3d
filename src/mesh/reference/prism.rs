//! The prism, with products of the triangle's functions and those of a line.

use vtkio::model::CellType;

use super::cell::{Degree, GmshType, LocalLists, PerNode, ReferenceCell, ShapeFunction};
use super::quadrature::{WeightedPoint, extruded};
use super::tensor_product::lagrange;
use super::{simplex, triangle};
use crate::mesh::Point;

pub(super) const CELL: ReferenceCell = ReferenceCell {
    name: "prism",
    dimension: 3,

    corners: &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
    facets: &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
    middles: MIDDLES,
    distance_outside,

    corner_frames: &[&[0, 1, 2, 3], &[1, 2, 0, 4], &[2, 0, 1, 5], &[3, 5, 4, 0], &[4, 3, 5, 1], &[5, 4, 3, 2]],
    mirror: &[[1, 2], [4, 5]],
    is_affine_if_straight: false,
    apex: None,

    shape_functions,
    quadrature,
    least_mass_eigenvalue: 1.0 / 12.0,

    children: |_, _| CHILDREN,
    simplices: &[&[0, 1, 2, 5], &[0, 1, 5, 4], &[0, 4, 5, 3]],

    cells_of_box: &[&[0, 1, 2, 4, 5, 6], &[0, 2, 3, 4, 6, 7]],
    cells_per_vertex: 2.0,
    couplings_per_vertex: 21.0,

    vtk_linear: CellType::Wedge,
    vtk_quadratic: CellType::BiquadraticQuadraticWedge,
    vtk_quadratic_nodes: 18,
    gmsh_types: &[
        GmshType { number: 6, node_count: 6 },
        GmshType { number: 18, node_count: 15 },
        GmshType { number: 13, node_count: 18 },
    ],
    gmsh_order: &[0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16],
};

#[rustfmt::skip]
const MIDDLES: LocalLists = &[
    &[0, 1], &[1, 2], &[2, 0],
    &[3, 4], &[4, 5], &[5, 3],
    &[0, 3], &[1, 4], &[2, 5],
    &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5],
];

/// For each node, the triangle's node that it stands over.
const BASE_NODES: [usize; 18] = [0, 1, 2, 0, 1, 2, 3, 4, 5, 3, 4, 5, 0, 1, 2, 3, 4, 5];

const CHILDREN: LocalLists = &[
    &[0, 6, 8, 12, 15, 17],
    &[6, 1, 7, 15, 13, 16],
    &[8, 7, 2, 17, 16, 14],
    &[6, 7, 8, 15, 16, 17],
    &[12, 15, 17, 3, 9, 11],
    &[15, 13, 16, 9, 4, 10],
    &[17, 16, 14, 11, 10, 5],
    &[15, 16, 17, 9, 10, 11],
];

fn on_base(xi: &Point) -> Point {
    Point::new(xi.x, xi.y, 0.0)
}

fn distance_outside(xi: &Point) -> f64 {
    (-xi.min()).max(xi.x + xi.y - 1.0).max(xi.z - 1.0)
}

fn shape_functions(cell: &ReferenceCell, degree: Degree, xi: &Point) -> PerNode<ShapeFunction> {
    let of_base = simplex::shape_functions(&triangle::CELL, degree, &on_base(xi));
    let function = |(node, base_node): (Point, usize)| of_base[base_node] * lagrange(degree, node.z, xi.z).along(2);
    cell.nodes(degree).zip(BASE_NODES).map(function).collect()
}

/// Exact up to `degree` in the base and along the height separately.
fn quadrature(degree: usize) -> Vec<WeightedPoint> {
    extruded(&(triangle::CELL.quadrature)(degree), 2, degree)
}
