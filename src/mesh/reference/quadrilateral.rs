//! The quadrilateral, with Q1 and Q2 functions.

use vtkio::model::CellType;

use super::cell::{GmshType, ReferenceCell};
use super::quadrature::{WeightedPoint, extruded, gauss};
use super::tensor_product::{self, TRIANGLES_OF_SQUARE};

pub(super) const CELL: ReferenceCell = ReferenceCell {
    name: "quad",
    dimension: 2,

    corners: &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]],
    facets: &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
    middles: &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 1, 2, 3]],
    distance_outside: tensor_product::distance_outside,

    corner_frames: &[&[0, 1, 3], &[1, 2, 0], &[2, 3, 1], &[3, 0, 2]],
    mirror: &[[1, 3]],
    is_affine_if_straight: false,
    apex: None,

    shape_functions: tensor_product::shape_functions,
    quadrature,
    least_mass_eigenvalue: 1.0 / 9.0,

    children: |_, _| &[&[0, 4, 8, 7], &[4, 1, 5, 8], &[8, 5, 2, 6], &[7, 8, 6, 3]],
    simplices: TRIANGLES_OF_SQUARE,

    cells_of_box: &[&[0, 1, 2, 3]],
    cells_per_vertex: 1.0,
    couplings_per_vertex: 9.0,

    vtk_linear: CellType::Quad,
    vtk_quadratic: CellType::BiquadraticQuad,
    vtk_quadratic_nodes: 9,
    gmsh_types: &[
        GmshType { number: 3, node_count: 4 },
        GmshType { number: 16, node_count: 8 },
        GmshType { number: 10, node_count: 9 },
    ],
    gmsh_order: &[0, 1, 2, 3, 4, 5, 6, 7, 8],
};

/// Exact up to `degree` in each variable separately.
fn quadrature(degree: usize) -> Vec<WeightedPoint> {
    extruded(&gauss(degree), 1, degree)
}
