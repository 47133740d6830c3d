//! The pyramid, with rational functions.
//!
//! No polynomials match both Q2 on the base and P2 on the sides. The linear space adds r = xy / (1 − z) to P1, and the
//! quadratic one, of 14 functions, consists of the products of two linear ones, so it contains P2.

use vtkio::model::CellType;

use super::cell::{Degree, GmshType, LocalLists, PerNode, ReferenceCell, ShapeFunction};
use super::quadrature::{WeightedPoint, cone};
use super::quadrilateral;
use crate::mesh::Point;

pub(super) const CELL: ReferenceCell = ReferenceCell {
    name: "pyramid",
    dimension: 3,

    corners: &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]],
    facets: &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
    middles: &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 4], &[1, 4], &[2, 4], &[3, 4], &[0, 1, 2, 3]],
    distance_outside,

    corner_frames: &[&[0, 1, 3, 4], &[1, 2, 0, 4], &[2, 3, 1, 4], &[3, 0, 2, 4]],
    mirror: &[[1, 3]],
    is_affine_if_straight: false,
    apex: Some(APEX),

    shape_functions,
    quadrature,
    least_mass_eigenvalue: 4.0 / 45.0,

    children: |_, _| CHILDREN,
    simplices: &[&[0, 1, 2, 4], &[0, 2, 3, 4]],

    cells_of_box: &[],
    cells_per_vertex: 3.0,
    couplings_per_vertex: 21.0,

    vtk_linear: CellType::Pyramid,
    vtk_quadratic: CellType::QuadraticPyramid,
    vtk_quadratic_nodes: 13,
    gmsh_types: &[
        GmshType { number: 7, node_count: 5 },
        GmshType { number: 19, node_count: 13 },
        GmshType { number: 14, node_count: 14 },
    ],
    gmsh_order: &[0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12, 13],
};

const APEX: usize = 4;

/// A pyramid at each corner, one upside down in the middle, and a tetrahedron under each side.
#[rustfmt::skip]
const CHILDREN: LocalLists = &[
    &[0, 5, 13, 8, 9], &[5, 1, 6, 13, 10], &[13, 6, 2, 7, 11], &[8, 13, 7, 3, 12], &[9, 10, 11, 12, 4],
    &[9, 12, 11, 10, 13],
    &[5, 13, 9, 10], &[6, 13, 10, 11], &[7, 13, 11, 12], &[8, 13, 12, 9],
];

fn distance_outside(xi: &Point) -> f64 {
    (-xi.min()).max(xi.x.max(xi.y) + xi.z - 1.0)
}

fn shape_functions(cell: &ReferenceCell, degree: Degree, xi: &Point) -> PerNode<ShapeFunction> {
    let linear = linear_functions(xi);
    let apex = linear[APEX];
    let base = |corner: usize| linear[corner % 4];
    let function = |corners: &[usize]| match (degree, corners) {
        (Degree::Linear, _) => linear[corners[0]],
        (Degree::Quadratic, &[APEX]) => apex * apex * 2.0 - apex,
        (Degree::Quadratic, &[i]) => base(i) * (base(i) - base(i + 1) + base(i + 2) - base(i + 3) - apex),
        (Degree::Quadratic, &[i, APEX]) => base(i) * apex * 4.0,
        (Degree::Quadratic, &[i, next]) => base(i) * (base(next) - base(next + 1)) * 4.0,
        (Degree::Quadratic, _) => base(0) * base(2) * 16.0,
    };
    cell.node_corners(degree).map(function).collect()
}

fn linear_functions(xi: &Point) -> [ShapeFunction; 5] {
    let [x, y, z] = [0, 1, 2].map(|axis| ShapeFunction { value: xi[axis], gradient: Point::ith(axis, 1.0) });
    let width = ShapeFunction { value: 1.0 - xi.z, gradient: -Point::z() };

    // Along each ray from the apex, r equals its tangent plane. The apex itself takes the ray through the centre, and
    // a point outside the nearest ray inside, so that r stays bounded.
    let ray = |coordinate: f64| if width.value > 0.0 { (coordinate / width.value).clamp(0.0, 1.0) } else { 0.5 };
    let [a, b] = [xi.x, xi.y].map(ray);
    let r = x * b + y * a - width * (a * b);

    [width - x - y + r, x - r, r, y - r, z]
}

/// Exact up to `degree` in each of x / (1 − z), y / (1 − z) and z, in which all the functions are polynomials.
fn quadrature(degree: usize) -> Vec<WeightedPoint> {
    cone(&(quadrilateral::CELL.quadrature)(degree), degree)
}
