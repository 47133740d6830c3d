//! Gmsh's element types and their order of nodes.

use crate::mesh::Shape;

/// One of the element types that can be read.
#[derive(Clone, Copy, Debug)]
pub(super) struct ElementType {
    pub number: i64,
    pub dimension: usize,
    /// Points and lines have none.
    pub shape: Option<Shape>,
    /// For each node in VTK's order, its position in Gmsh's list.
    pub order: &'static [usize],
}

const POINT: ElementType = ElementType { number: 15, dimension: 0, shape: None, order: &[0] };
const LINE: ElementType = ElementType { number: 1, dimension: 1, shape: None, order: &[0, 1] };
const QUADRATIC_LINE: ElementType = ElementType { number: 8, dimension: 1, shape: None, order: &[0, 1, 2] };

impl ElementType {
    pub fn all() -> impl Iterator<Item = Self> {
        [POINT, LINE, QUADRATIC_LINE].into_iter().chain(Shape::ALL.into_iter().flat_map(Self::of_shape))
    }

    pub fn node_count(self) -> usize {
        self.order.len()
    }

    fn of_shape(shape: Shape) -> impl Iterator<Item = Self> {
        let cell = shape.reference();
        cell.gmsh_types.iter().map(move |gmsh_type| Self {
            number: gmsh_type.number,
            dimension: cell.dimension,
            shape: Some(shape),
            order: &cell.gmsh_order[..gmsh_type.node_count],
        })
    }

    /// What the elements of any other type are, and how to do without them.
    pub fn describe_unsupported(number: i64) -> (&'static str, &'static str) {
        match number {
            20..=33 | 36..=66 | 71..=75 | 79..=83 | 90..=131 | 137 => {
                ("elements of third or higher order", "save the mesh with `Mesh.ElementOrder` set to 1 or 2")
            }
            140 => ("trihedra, which join a quadrilateral face to two triangles", "join them with pyramids instead"),
            _ => (
                "elements of an unknown kind",
                "mesh with triangles, quadrilaterals, tetrahedra, hexahedra, prisms or pyramids",
            ),
        }
    }
}
