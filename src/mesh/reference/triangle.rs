//! The triangle, with P1 and P2 functions.

use vtkio::model::CellType;

use super::cell::{GmshType, ReferenceCell};
use super::quadrature::{WeightedPoint, collapsed, gauss};
use super::simplex::{self, Orbit};
use super::tensor_product::TRIANGLES_OF_SQUARE;
use crate::mesh::Point;

pub(super) const CELL: ReferenceCell = ReferenceCell {
    name: "triangle",
    dimension: 2,

    corners: &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
    facets: &[&[0, 1], &[1, 2], &[2, 0]],
    middles: &[&[0, 1], &[1, 2], &[2, 0]],
    distance_outside: simplex::distance_outside,

    corner_frames: &[&[0, 1, 2]],
    mirror: &[[1, 2]],
    is_affine_if_straight: true,
    apex: None,

    shape_functions: simplex::shape_functions,
    quadrature,
    least_mass_eigenvalue: 1.0 / 4.0,

    children: |_, _| &[&[0, 3, 5], &[3, 1, 4], &[5, 4, 2], &[3, 4, 5]],
    simplices: &[&[0, 1, 2]],

    cells_of_box: TRIANGLES_OF_SQUARE,
    cells_per_vertex: 2.0,
    couplings_per_vertex: 7.0,

    vtk_linear: CellType::Triangle,
    vtk_quadratic: CellType::QuadraticTriangle,
    vtk_quadratic_nodes: 6,
    gmsh_types: &[GmshType { number: 2, node_count: 3 }, GmshType { number: 9, node_count: 6 }],
    gmsh_order: &[0, 1, 2, 3, 4, 5],
};

const THREE_POINTS: &[Orbit] = &[Orbit { count: 2, coordinate: 1.0 / 6.0, weight: 1.0 / 6.0 }];

const SIX_POINTS: &[Orbit] = &[
    Orbit { count: 2, coordinate: 0.445_948_490_915_964_9, weight: 0.111_690_794_839_005_73 },
    Orbit { count: 2, coordinate: 0.091_576_213_509_770_74, weight: 0.054_975_871_827_660_935 },
];

fn quadrature(degree: usize) -> Vec<WeightedPoint> {
    match degree {
        0..=1 => vec![WeightedPoint { xi: Point::new(1.0, 1.0, 0.0) / 3.0, weight: 1.0 / 2.0 }],
        2 => simplex::symmetric_rule(2, THREE_POINTS),
        3..=4 => simplex::symmetric_rule(2, SIX_POINTS),
        5.. => collapsed(&gauss(degree), 1, degree),
    }
}
