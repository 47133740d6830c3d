//! The tetrahedron, with P1 and P2 functions.

use vtkio::model::CellType;

use super::cell::{GmshType, LocalLists, ReferenceCell};
use super::quadrature::{WeightedPoint, collapsed, gauss};
use super::simplex::{self, Orbit};
use super::tensor_product::TETRAHEDRA_OF_CUBE;
use crate::mesh::Point;

pub(super) const CELL: ReferenceCell = ReferenceCell {
    name: "tet",
    dimension: 3,

    corners: &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
    facets: &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]],
    middles: &[&[0, 1], &[1, 2], &[2, 0], &[0, 3], &[1, 3], &[2, 3]],
    distance_outside: simplex::distance_outside,

    corner_frames: &[&[0, 1, 2, 3]],
    mirror: &[[1, 2]],
    is_affine_if_straight: true,
    apex: None,

    shape_functions: simplex::shape_functions,
    quadrature,
    least_mass_eigenvalue: 1.0 / 5.0,

    children,
    simplices: &[&[0, 1, 2, 3]],

    cells_of_box: TETRAHEDRA_OF_CUBE,
    cells_per_vertex: 6.0,
    couplings_per_vertex: 15.0,

    vtk_linear: CellType::Tetra,
    vtk_quadratic: CellType::QuadraticTetra,
    vtk_quadratic_nodes: 10,
    gmsh_types: &[GmshType { number: 4, node_count: 4 }, GmshType { number: 11, node_count: 10 }],
    gmsh_order: &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8],
};

const FOURTEEN_POINTS: &[Orbit] = &[
    Orbit { count: 3, coordinate: 0.310_885_919_263_300_6, weight: 0.018_781_320_953_002_643 },
    Orbit { count: 3, coordinate: 0.092_735_250_310_891_22, weight: 0.012_248_840_519_393_659 },
    Orbit { count: 2, coordinate: 0.045_503_704_125_649_65, weight: 0.007_091_003_462_846_911 },
];

fn quadrature(degree: usize) -> Vec<WeightedPoint> {
    match degree {
        0..=1 => vec![WeightedPoint { xi: Point::repeat(0.25), weight: 1.0 / 6.0 }],
        2 => {
            let four_points = Orbit { count: 3, coordinate: (5.0 - 5f64.sqrt()) / 20.0, weight: 1.0 / 24.0 };
            simplex::symmetric_rule(3, &[four_points])
        }
        3..=5 => simplex::symmetric_rule(3, FOURTEEN_POINTS),
        6.. => {
            let on_base = collapsed(&gauss(degree), 1, degree);
            collapsed(&on_base, 2, degree)
        }
    }
}

/// A child at each corner, and four around one diagonal of the octahedron that is left.
struct Subdivision {
    diagonal: [usize; 2],
    children: LocalLists,
}

#[rustfmt::skip]
const SUBDIVISIONS: [Subdivision; 3] = [
    Subdivision { diagonal: [4, 9], children: &[
        &[0, 4, 6, 7], &[4, 1, 5, 8], &[6, 5, 2, 9], &[7, 8, 9, 3],
        &[4, 9, 5, 6], &[4, 9, 6, 7], &[4, 9, 7, 8], &[4, 9, 8, 5],
    ] },
    Subdivision { diagonal: [5, 7], children: &[
        &[0, 4, 6, 7], &[4, 1, 5, 8], &[6, 5, 2, 9], &[7, 8, 9, 3],
        &[5, 7, 6, 4], &[5, 7, 9, 6], &[5, 7, 8, 9], &[5, 7, 4, 8],
    ] },
    Subdivision { diagonal: [6, 8], children: &[
        &[0, 4, 6, 7], &[4, 1, 5, 8], &[6, 5, 2, 9], &[7, 8, 9, 3],
        &[6, 8, 4, 5], &[6, 8, 5, 9], &[6, 8, 9, 7], &[6, 8, 7, 4],
    ] },
];

/// Keeps rounding, and so the units and the origin, from choosing between equal diagonals.
const CLEARLY_SHORTER: f64 = 0.999;

/// Cutting along the shortest diagonal keeps repeated refinement from flattening the cells.
fn children(nodes: &[u32], points: &[Point]) -> LocalLists {
    let squared_diagonal = |subdivision: &Subdivision| {
        let [from, to] = subdivision.diagonal.map(|local| points[nodes[local] as usize]);
        (from - to).norm_squared()
    };
    let mut best = &SUBDIVISIONS[0];
    for subdivision in &SUBDIVISIONS[1..] {
        if squared_diagonal(subdivision) < CLEARLY_SHORTER * squared_diagonal(best) {
            best = subdivision;
        }
    }
    best.children
}
