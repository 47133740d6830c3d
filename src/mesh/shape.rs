//! The four cell shapes, with their vertices, facets and second-order nodes in VTK's order.

use super::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Shape {
    Triangle,
    Quad,
    Tet,
    Hex,
}

impl Shape {
    pub const ALL: [Shape; 4] = [Shape::Triangle, Shape::Quad, Shape::Tet, Shape::Hex];

    pub fn dimension(self) -> usize {
        match self {
            Shape::Triangle | Shape::Quad => 2,
            Shape::Tet | Shape::Hex => 3,
        }
    }

    pub fn is_simplex(self) -> bool {
        matches!(self, Shape::Triangle | Shape::Tet)
    }

    /// The vertices of the reference cell.
    pub fn corners(self) -> &'static [[usize; 3]] {
        match self {
            Shape::Triangle => &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
            Shape::Quad => &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]],
            Shape::Tet => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
            Shape::Hex => &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]],
        }
    }

    pub fn corner(self, corner: usize) -> Point {
        Point::from(self.corners()[corner].map(|at| at as f64))
    }

    /// The centre of the reference cell.
    pub fn centre(self) -> Point {
        (0..self.corners().len()).map(|corner| self.corner(corner)).sum::<Point>() / self.corners().len() as f64
    }

    /// How far a point lies outside the reference cell.
    pub fn distance_outside(self, point: &Point) -> f64 {
        (-point.min()).max(if self.is_simplex() { point.sum() } else { point.max() } - 1.0)
    }

    /// Each facet's corners, anticlockwise around the cell in 2D and as seen from outside in 3D.
    pub fn facets(self) -> &'static [&'static [usize]] {
        match self {
            Shape::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Shape::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Shape::Tet => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]],
            Shape::Hex => &[&[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7]],
        }
    }

    /// The nodes that a quadratic cell has after its vertices, each as the corners whose middle it is.
    #[rustfmt::skip]
    pub fn middles(self) -> &'static [&'static [usize]] {
        match self {
            Shape::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Shape::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 1, 2, 3]],
            Shape::Tet => &[&[0, 1], &[1, 2], &[2, 0], &[0, 3], &[1, 3], &[2, 3]],
            Shape::Hex => &[
                &[0, 1], &[1, 2], &[2, 3], &[3, 0], &[4, 5], &[5, 6], &[6, 7], &[7, 4],
                &[0, 4], &[1, 5], &[2, 6], &[3, 7],
                &[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7],
                &[0, 1, 2, 3, 4, 5, 6, 7],
            ],
        }
    }

    /// Positively oriented simplices that fill the cell. Those of a hexahedron share its diagonal from
    /// corner 0 to corner 6, so that they match across the faces of a grid.
    pub fn simplices(self) -> &'static [&'static [usize]] {
        match self {
            Shape::Triangle => &[&[0, 1, 2]],
            Shape::Quad => &[&[0, 1, 2], &[0, 2, 3]],
            Shape::Tet => &[&[0, 1, 2, 3]],
            Shape::Hex => &[&[0, 1, 2, 6], &[0, 2, 3, 6], &[0, 3, 7, 6], &[0, 7, 4, 6], &[0, 4, 5, 6], &[0, 5, 1, 6]],
        }
    }
}
