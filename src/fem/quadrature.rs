//! Quadrature rules on the reference cells and their facets.

use super::basis::middle_of;
use crate::mesh::{Point, Shape};

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub xi: Point,
    pub weight: f64,
}

/// Gauss's rule on [0, 1] that is exact up to `degree`, as positions and weights.
fn gauss(degree: usize) -> Vec<(f64, f64)> {
    let count = degree / 2 + 1;
    let root = |index: usize| {
        let (mut x, mut slope) = ((std::f64::consts::PI * (index as f64 + 0.75) / (count as f64 + 0.5)).cos(), 1.0);
        for _ in 0..8 {
            let legendre = |(value, before): (f64, f64), k: usize| {
                (((2 * k + 1) as f64 * x * value - k as f64 * before) / (k + 1) as f64, value)
            };
            let (value, before) = (0..count).fold((1.0, 0.0), legendre);
            slope = count as f64 * (before - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        (0.5 - 0.5 * x, 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(root).collect()
}

/// A product of Gauss rules, collapsed onto the simplex if asked.
fn product(dimension: usize, degree: usize, collapsed: bool) -> Vec<Node> {
    (0..dimension).fold(vec![Node { xi: Point::zeros(), weight: 1.0 }], |lower, axis| {
        let layer = |(at, weight): (f64, f64)| {
            let shrink = if collapsed { 1.0 - at } else { 1.0 };
            let weight = weight * shrink.powi(axis as i32);
            lower
                .iter()
                .map(move |node| Node { xi: node.xi * shrink + Point::ith(axis, at), weight: node.weight * weight })
        };
        gauss(degree + if collapsed { axis } else { 0 }).into_iter().flat_map(layer).collect()
    })
}

/// The points of a simplex with `count` barycentric coordinates equal to `a` and the others equal to each other.
fn orbit(dimension: usize, count: usize, a: f64, weight: f64) -> impl Iterator<Item = Node> {
    let rest = (1.0 - count as f64 * a) / (dimension + 1 - count) as f64;
    (0u32..2 << dimension).filter(move |chosen| chosen.count_ones() as usize == count).map(move |chosen| {
        let coordinate = |axis: usize| if chosen >> axis & 1 == 1 { a } else { rest };
        Node { xi: Point::from_fn(|axis, _| if axis < dimension { coordinate(axis) } else { 0.0 }), weight }
    })
}

/// A rule exact up to `degree`, in each variable separately on quadrilaterals and hexahedra.
pub(super) fn on_cell(shape: Shape, degree: usize) -> Vec<Node> {
    match (shape, degree) {
        (Shape::Triangle, ..=1) => vec![Node { xi: Point::new(1.0, 1.0, 0.0) / 3.0, weight: 1.0 / 2.0 }],
        (Shape::Tet, ..=1) => vec![Node { xi: Point::repeat(0.25), weight: 1.0 / 6.0 }],
        (Shape::Triangle, 2) => orbit(2, 2, 1.0 / 6.0, 1.0 / 6.0).collect(),
        (Shape::Triangle, 3..=4) => orbit(2, 2, 0.445_948_490_915_964_9, 0.111_690_794_839_005_73)
            .chain(orbit(2, 2, 0.091_576_213_509_770_74, 0.054_975_871_827_660_935))
            .collect(),
        (Shape::Tet, 2) => orbit(3, 3, (5.0 - 5f64.sqrt()) / 20.0, 1.0 / 24.0).collect(),
        (Shape::Tet, 3..=5) => orbit(3, 3, 0.310_885_919_263_300_6, 0.018_781_320_953_002_643)
            .chain(orbit(3, 3, 0.092_735_250_310_891_22, 0.012_248_840_519_393_659))
            .chain(orbit(3, 2, 0.045_503_704_125_649_65, 0.007_091_003_462_846_911))
            .collect(),
        _ => product(shape.dimension(), degree, shape.is_simplex()),
    }
}

/// A rule on one side of the cell, and the outward normal whose length turns its weights into areas.
pub(super) fn on_facet(shape: Shape, side: usize, degree: usize) -> (Vec<Node>, Point) {
    let corners = shape.facets()[side];
    let [origin, next, last] = [0, 1, corners.len() - 1].map(|corner| middle_of(shape, &corners[corner..=corner]));
    let (first_edge, second_edge) = (next - origin, if corners.len() == 2 { Point::z() } else { last - origin });
    let flat = match corners.len() {
        2 => product(1, degree, false),
        3 => on_cell(Shape::Triangle, degree),
        _ => on_cell(Shape::Quad, degree),
    };
    let lift = |node: Node| Node { xi: origin + first_edge * node.xi.x + second_edge * node.xi.y, ..node };
    (flat.into_iter().map(lift).collect(), first_edge.cross(&second_edge))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn monomials_are_integrated_exactly() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for (shape, degree) in Shape::ALL.into_iter().flat_map(|shape| (0..8).map(move |degree| (shape, degree))) {
            let powers = (0..512).map(|code| [code % 8, code / 8 % 8, code / 64]);
            for power in powers.filter(|p| p.iter().sum::<usize>() <= degree && (p[2] == 0 || shape.dimension() == 3)) {
                let exact = match shape.is_simplex() {
                    true => {
                        power.map(factorial).iter().product::<f64>()
                            / factorial(power.iter().sum::<usize>() + shape.dimension())
                    }
                    false => power.map(|p| 1.0 / (p + 1) as f64).iter().product(),
                };
                let monomial = |xi: Point| (0..3).map(|axis| xi[axis].powi(power[axis] as i32)).product::<f64>();
                let sum: f64 = on_cell(shape, degree).iter().map(|node| node.weight * monomial(node.xi)).sum();
                assert!((sum - exact).abs() < 1e-14, "{shape:?}, degree {degree}, powers {power:?}");
            }
        }
    }
}
