//! Shape functions on the reference cells.

use arrayvec::ArrayVec;

use crate::mesh::{Point, Shape};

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
}

/// One shape function at one point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Basis {
    pub value: f64,
    pub gradient: Point,
    /// Its mean over the cell.
    pub mean: f64,
}

/// The corners whose middle each node is.
pub(crate) fn node_corners(shape: Shape, order: Order) -> impl Iterator<Item = &'static [usize]> {
    const SINGLE: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7];
    let middles = if order == Order::Quadratic { shape.middles() } else { &[] };
    SINGLE[..shape.corners().len()].chunks(1).chain(middles.iter().copied())
}

pub(crate) fn middle_of(shape: Shape, corners: &[usize]) -> Point {
    let corner = |&corner: &usize| Point::from(shape.corners()[corner].map(|at| at as f64));
    corners.iter().map(corner).sum::<Point>() / corners.len() as f64
}

/// Every shape function at the reference point `xi`.
pub(crate) fn evaluate(shape: Shape, order: Order, xi: &Point) -> ArrayVec<Basis, 27> {
    if order.degree() == 0 {
        return [Basis { value: 1.0, ..Basis::default() }].into_iter().collect();
    }
    let function = if shape.is_simplex() { on_simplex } else { on_box };
    node_corners(shape, order).map(|corners| function(shape, order, corners, xi)).collect()
}

fn on_simplex(shape: Shape, order: Order, corners: &[usize], xi: &Point) -> Basis {
    let barycentric = |corner: usize| match corner {
        0 => (1.0 - xi.sum(), -Point::new(1.0, 1.0, shape.dimension() as f64 - 2.0)),
        _ => (xi[corner - 1], Point::ith(corner - 1, 1.0)),
    };
    let ((a, da), (b, db)) = (barycentric(corners[0]), barycentric(corners[corners.len() - 1]));
    let (value, gradient) = match (order, corners.len()) {
        (Order::Quadratic, 1) => (a * (2.0 * a - 1.0), da * (4.0 * a - 1.0)),
        (Order::Quadratic, _) => (4.0 * a * b, (da * b + db * a) * 4.0),
        _ => (a, da),
    };
    Basis { value, gradient, mean: 0.0 }
}

fn on_box(shape: Shape, order: Order, corners: &[usize], xi: &Point) -> Basis {
    let node = middle_of(shape, corners);
    let along = |axis: usize| {
        let (t, slope) = if node[axis] == 0.0 { (1.0 - xi[axis], -1.0) } else { (xi[axis], 1.0) };
        match order {
            _ if axis >= shape.dimension() => (1.0, 0.0),
            Order::Quadratic if node[axis] == 0.5 => (4.0 * t * (1.0 - t), 4.0 - 8.0 * t),
            Order::Quadratic => (t * (2.0 * t - 1.0), slope * (4.0 * t - 1.0)),
            _ => (t, slope),
        }
    };
    let [(x, dx), (y, dy), (z, dz)] = [0, 1, 2].map(along);
    Basis { value: x * y * z, gradient: Point::new(dx * y * z, x * dy * z, x * y * dz), mean: 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_is_one_at_its_node_and_has_the_stated_gradient() {
        for (shape, order) in Shape::ALL.into_iter().flat_map(|s| [(s, Order::Linear), (s, Order::Quadratic)]) {
            for (i, corners) in node_corners(shape, order).enumerate() {
                let node = middle_of(shape, corners);
                for (j, basis) in evaluate(shape, order, &node).iter().enumerate() {
                    assert_eq!(basis.value, f64::from(i == j));
                    for axis in 0..shape.dimension() {
                        let at = |step: f64| evaluate(shape, order, &(node + Point::ith(axis, step)))[j].value;
                        assert!(((at(0.1) - at(-0.1)) / 0.2 - basis.gradient[axis]).abs() < 1e-12);
                    }
                }
            }
        }
    }
}
