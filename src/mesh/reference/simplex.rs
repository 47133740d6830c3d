//! The formulas that triangles and tetrahedra share, in barycentric coordinates.

use super::cell::{Degree, PerNode, ReferenceCell, ShapeFunction};
use super::quadrature::WeightedPoint;
use crate::mesh::Point;

pub(super) fn distance_outside(xi: &Point) -> f64 {
    (-xi.min()).max(xi.sum() - 1.0)
}

/// P1 or P2.
pub(super) fn shape_functions(cell: &ReferenceCell, degree: Degree, xi: &Point) -> PerNode<ShapeFunction> {
    let function = |corners: &[usize]| {
        let a = barycentric(cell, corners[0], xi);
        match (degree, corners) {
            (Degree::Linear, _) => a,
            (Degree::Quadratic, &[_, other_end]) => {
                let b = barycentric(cell, other_end, xi);
                let gradient = (a.gradient * b.value + b.gradient * a.value) * 4.0;
                ShapeFunction { value: 4.0 * a.value * b.value, gradient }
            }
            (Degree::Quadratic, _) => {
                let gradient = a.gradient * (4.0 * a.value - 1.0);
                ShapeFunction { value: a.value * (2.0 * a.value - 1.0), gradient }
            }
        }
    };
    cell.node_corners(degree).map(function).collect()
}

/// The barycentric coordinate that is one at `corner`.
fn barycentric(cell: &ReferenceCell, corner: usize, xi: &Point) -> ShapeFunction {
    if corner > 0 {
        return ShapeFunction { value: xi[corner - 1], gradient: Point::ith(corner - 1, 1.0) };
    }
    let along_z = if cell.dimension == 3 { 1.0 } else { 0.0 };
    ShapeFunction { value: 1.0 - xi.sum(), gradient: -Point::new(1.0, 1.0, along_z) }
}

/// The points of a symmetric rule that have `count` barycentric coordinates equal to `coordinate`, and the others
/// equal to each other.
pub(super) struct Orbit {
    pub count: usize,
    pub coordinate: f64,
    pub weight: f64,
}

pub(super) fn symmetric_rule(dimension: usize, orbits: &[Orbit]) -> Vec<WeightedPoint> {
    let mut rule = Vec::new();
    for orbit in orbits {
        let other = (1.0 - orbit.count as f64 * orbit.coordinate) / (dimension + 1 - orbit.count) as f64;
        // Each bit of a subset stands for one barycentric coordinate.
        let subsets = 0u32..1 << (dimension + 1);
        for subset in subsets.filter(|subset| subset.count_ones() as usize == orbit.count) {
            let mut xi = Point::zeros();
            for axis in 0..dimension {
                xi[axis] = if subset >> axis & 1 == 1 { orbit.coordinate } else { other };
            }
            rule.push(WeightedPoint { xi, weight: orbit.weight });
        }
    }
    rule
}
