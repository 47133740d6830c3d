//! The hexahedron, with Q1 and Q2 functions.

use vtkio::model::CellType;

use super::cell::{GmshType, LocalLists, ReferenceCell};
use super::quadrature::{WeightedPoint, extruded, gauss};
use super::tensor_product::{self, BOX_CORNERS, TETRAHEDRA_OF_CUBE};

pub(super) const CELL: ReferenceCell = ReferenceCell {
    name: "hex",
    dimension: 3,

    corners: BOX_CORNERS,
    facets: &[&[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7]],
    middles: MIDDLES,
    distance_outside: tensor_product::distance_outside,

    corner_frames: CORNER_FRAMES,
    mirror: &[[1, 3], [5, 7]],
    is_affine_if_straight: false,
    apex: None,

    shape_functions: tensor_product::shape_functions,
    quadrature,
    least_mass_eigenvalue: 1.0 / 27.0,

    children: |_, _| CHILDREN,
    simplices: TETRAHEDRA_OF_CUBE,

    cells_of_box: &[&[0, 1, 2, 3, 4, 5, 6, 7]],
    cells_per_vertex: 1.0,
    couplings_per_vertex: 27.0,

    vtk_linear: CellType::Hexahedron,
    vtk_quadratic: CellType::TriquadraticHexahedron,
    vtk_quadratic_nodes: 27,
    gmsh_types: &[
        GmshType { number: 5, node_count: 8 },
        GmshType { number: 17, node_count: 20 },
        GmshType { number: 12, node_count: 27 },
    ],
    gmsh_order: &[0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25, 26],
};

#[rustfmt::skip]
const MIDDLES: LocalLists = &[
    &[0, 1], &[1, 2], &[2, 3], &[3, 0],
    &[4, 5], &[5, 6], &[6, 7], &[7, 4],
    &[0, 4], &[1, 5], &[2, 6], &[3, 7],
    &[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7],
    &[0, 1, 2, 3, 4, 5, 6, 7],
];

#[rustfmt::skip]
const CORNER_FRAMES: LocalLists = &[
    &[0, 1, 3, 4], &[1, 2, 0, 5], &[2, 3, 1, 6], &[3, 0, 2, 7],
    &[4, 7, 5, 0], &[5, 4, 6, 1], &[6, 5, 7, 2], &[7, 6, 4, 3],
];

const CHILDREN: LocalLists = &[
    &[0, 8, 24, 11, 16, 22, 26, 20],
    &[8, 1, 9, 24, 22, 17, 21, 26],
    &[24, 9, 2, 10, 26, 21, 18, 23],
    &[11, 24, 10, 3, 20, 26, 23, 19],
    &[16, 22, 26, 20, 4, 12, 25, 15],
    &[22, 17, 21, 26, 12, 5, 13, 25],
    &[26, 21, 18, 23, 25, 13, 6, 14],
    &[20, 26, 23, 19, 15, 25, 14, 7],
];

/// Exact up to `degree` in each variable separately.
fn quadrature(degree: usize) -> Vec<WeightedPoint> {
    let on_base = extruded(&gauss(degree), 1, degree);
    extruded(&on_base, 2, degree)
}
