//! Gmsh's element types and their order of nodes.

use crate::mesh::Shape;

/// One of the element types that can be read.
#[derive(Clone, Copy, Debug)]
pub(super) struct ElementType {
    pub number: i64,
    pub dimension: usize,
    /// Points and lines have none.
    pub shape: Option<Shape>,
    /// For each node in VTK's order, its place in Gmsh's list.
    pub order: &'static [usize],
}

const SAME: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7, 8];
const TET: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8];
const HEX: &[usize] =
    &[0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25, 26];

/// Each type's number, shape and count of nodes.
const TYPES: [(i64, Option<Shape>, usize); 13] = [
    (15, None, 1),
    (1, None, 2),
    (8, None, 3),
    (2, Some(Shape::Triangle), 3),
    (9, Some(Shape::Triangle), 6),
    (3, Some(Shape::Quad), 4),
    (16, Some(Shape::Quad), 8),
    (10, Some(Shape::Quad), 9),
    (4, Some(Shape::Tet), 4),
    (11, Some(Shape::Tet), 10),
    (5, Some(Shape::Hex), 8),
    (17, Some(Shape::Hex), 20),
    (12, Some(Shape::Hex), 27),
];

impl ElementType {
    pub fn all() -> impl Iterator<Item = Self> {
        TYPES.iter().map(|&(number, shape, nodes)| {
            let order = match shape {
                Some(Shape::Tet) => TET,
                Some(Shape::Hex) => HEX,
                _ => SAME,
            };
            let dimension = shape.map_or(usize::from(nodes > 1), Shape::dimension);
            Self { number, dimension, shape, order: &order[..nodes] }
        })
    }

    /// What the elements of any other type are, and how to do without them.
    pub fn describe_unsupported(number: i64) -> (&'static str, &'static str) {
        let use_others = "mesh with tetrahedra alone or hexahedra alone: extrude without `Recombine`, for example";
        match number {
            6 | 13 | 18 | 90 | 91 | 106..=117 => ("prisms", use_others),
            7 | 14 | 19 | 118..=131 => ("pyramids", use_others),
            20..=33 | 36..=66 | 71..=75 | 79..=83 | 92..=105 | 137 => {
                ("elements of third or higher order", "save the mesh with `Mesh.ElementOrder` set to 1 or 2")
            }
            _ => ("elements of an unknown kind", "mesh with triangles, quadrilaterals, tetrahedra or hexahedra"),
        }
    }
}
