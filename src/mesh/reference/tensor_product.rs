//! The formulas that quadrilaterals and hexahedra share: products of one factor for each axis.

use super::cell::{Degree, LocalLists, PerNode, ReferenceCell, ShapeFunction};
use crate::mesh::Point;

/// The corners of the unit cube. The first four are those of the unit square.
pub(super) const BOX_CORNERS: &[[usize; 3]] =
    &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

pub(super) const TRIANGLES_OF_SQUARE: LocalLists = &[&[0, 1, 2], &[0, 2, 3]];

/// Kuhn's tetrahedra. They share the diagonal from corner 0 to corner 6, so they match across the faces of a grid.
pub(super) const TETRAHEDRA_OF_CUBE: LocalLists =
    &[&[0, 1, 2, 6], &[0, 2, 3, 6], &[0, 3, 7, 6], &[0, 7, 4, 6], &[0, 4, 5, 6], &[0, 5, 1, 6]];

pub(super) fn distance_outside(xi: &Point) -> f64 {
    (-xi.min()).max(xi.max() - 1.0)
}

/// A function of one coordinate, at a point.
#[derive(Clone, Copy)]
pub(super) struct Factor {
    value: f64,
    slope: f64,
}

impl Factor {
    /// The same as a function of space, whose coordinate is that of `axis`.
    pub fn along(self, axis: usize) -> ShapeFunction {
        ShapeFunction { value: self.value, gradient: Point::ith(axis, self.slope) }
    }
}

/// Q1 or Q2.
pub(super) fn shape_functions(cell: &ReferenceCell, degree: Degree, xi: &Point) -> PerNode<ShapeFunction> {
    let function = |node: Point| {
        let mut factors = [Factor { value: 1.0, slope: 0.0 }; 3];
        for axis in 0..cell.dimension {
            factors[axis] = lagrange(degree, node[axis], xi[axis]);
        }
        let [x, y, z] = factors;
        let gradient =
            Point::new(x.slope * y.value * z.value, x.value * y.slope * z.value, x.value * y.value * z.slope);
        ShapeFunction { value: x.value * y.value * z.value, gradient }
    };
    cell.nodes(degree).map(function).collect()
}

/// Lagrange's polynomial on the unit interval for the `node` at 0, ½ or 1.
pub(super) fn lagrange(degree: Degree, node: f64, x: f64) -> Factor {
    let linear = if node == 0.0 { Factor { value: 1.0 - x, slope: -1.0 } } else { Factor { value: x, slope: 1.0 } };
    let t = linear.value;
    match degree {
        Degree::Linear => linear,
        Degree::Quadratic if node == 0.5 => Factor { value: 4.0 * t * (1.0 - t), slope: 4.0 - 8.0 * t },
        Degree::Quadratic => Factor { value: t * (2.0 * t - 1.0), slope: linear.slope * (4.0 * t - 1.0) },
    }
}
