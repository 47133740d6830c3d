//! The shapes of cells, as programs name them.

use crate::mesh::Shape;

/// The shape of a cell. Its nodes go in VTK's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CellShape {
    /// Three vertices.
    Triangle,
    /// Four vertices, in order around it.
    Quadrilateral,
    /// Four vertices.
    Tetrahedron,
    /// Eight vertices: those of one face in order around it, then the one above each.
    Hexahedron,
    /// Six vertices: those of one triangle, then the one above each.
    Prism,
    /// Five vertices: those of the base in order around it, then the apex. A quadratic one has VTK's 13 nodes, then the
    /// middle of its base.
    Pyramid,
}

impl CellShape {
    pub(crate) fn of(shape: Shape) -> Self {
        match shape {
            Shape::Triangle => Self::Triangle,
            Shape::Quad => Self::Quadrilateral,
            Shape::Tet => Self::Tetrahedron,
            Shape::Hex => Self::Hexahedron,
            Shape::Prism => Self::Prism,
            Shape::Pyramid => Self::Pyramid,
        }
    }

    pub(super) fn reference(self) -> Shape {
        match self {
            Self::Triangle => Shape::Triangle,
            Self::Quadrilateral => Shape::Quad,
            Self::Tetrahedron => Shape::Tet,
            Self::Hexahedron => Shape::Hex,
            Self::Prism => Shape::Prism,
            Self::Pyramid => Shape::Pyramid,
        }
    }
}
