//! The orders of the Lagrange spaces, and their shape functions on the reference cells.

use arrayvec::ArrayVec;

use crate::mesh::{Degree, MAX_NODES, Point, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// One constant for the whole mesh: as a trial space it turns a bilinear form into a load.
    Global,
    /// One constant in each cell.
    Constant,
    Linear,
    Quadratic,
}

impl Order {
    pub fn degree(self) -> usize {
        match self {
            Order::Global | Order::Constant => 0,
            Order::Linear => 1,
            Order::Quadratic => 2,
        }
    }

    /// Which of a cell's nodes go with this order. A constant has none of its own, and is sampled at the vertices.
    pub fn node_degree(self) -> Degree {
        match self {
            Order::Global | Order::Constant | Order::Linear => Degree::Linear,
            Order::Quadratic => Degree::Quadratic,
        }
    }
}

/// One shape function at one point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Basis {
    pub value: f64,
    pub gradient: Point,
    /// Its mean over the cell.
    pub mean: f64,
}

impl Basis {
    /// With a NaN in one place, it shows whether an integrand reads that.
    pub const ONES: Basis = Basis { value: 1.0, gradient: Point::new(1.0, 1.0, 1.0), mean: 1.0 };
}

/// For each node, the corners whose mean it is.
pub(crate) fn node_corners(shape: Shape, order: Order) -> impl Iterator<Item = &'static [usize]> {
    shape.reference().node_corners(order.node_degree())
}

/// Where the nodes lie in the reference cell.
pub(crate) fn node_points(shape: Shape, order: Order) -> impl Iterator<Item = Point> {
    shape.reference().nodes(order.node_degree())
}

/// Every shape function at the reference point `xi`.
pub(crate) fn evaluate(shape: Shape, order: Order, xi: &Point) -> ArrayVec<Basis, MAX_NODES> {
    if order.degree() == 0 {
        return ArrayVec::from_iter([Basis { value: 1.0, ..Basis::default() }]);
    }
    let functions = shape.shape_functions(order.node_degree(), xi);
    functions.iter().map(|function| Basis { value: function.value, gradient: function.gradient, mean: 0.0 }).collect()
}
