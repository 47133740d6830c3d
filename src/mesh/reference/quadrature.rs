//! Gauss–Legendre and Gauss–Jacobi quadrature, from which the shapes build their rules.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use crate::mesh::Point;

/// From the asymptotic first guess, this many steps of Newton's method find a root to the last digit.
const NEWTON_STEPS: usize = 8;

/// A point of a quadrature rule on a reference cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightedPoint {
    pub xi: Point,
    pub weight: f64,
}

/// The rule on the unit interval of the x axis that is exact up to `degree`.
pub(super) fn gauss(degree: usize) -> Vec<WeightedPoint> {
    let count = degree / 2 + 1;
    (0..count).map(|index| gauss_point(index, count)).collect()
}

fn gauss_point(index: usize, count: usize) -> WeightedPoint {
    let mut root = (PI * (index as f64 + 0.75) / (count as f64 + 0.5)).cos();
    let mut slope = 1.0;
    for _ in 0..NEWTON_STEPS {
        let value = legendre(count, root);
        slope = count as f64 * (legendre(count - 1, root) - root * value) / (1.0 - root * root);
        root -= value / slope;
    }
    WeightedPoint { xi: Point::new(0.5 - 0.5 * root, 0.0, 0.0), weight: 1.0 / ((1.0 - root * root) * slope * slope) }
}

/// Legendre's polynomial, by Bonnet's recursion.
fn legendre(degree: usize, x: f64) -> f64 {
    let mut value = 1.0;
    let mut previous = 0.0;
    for k in 0..degree {
        let next = ((2 * k + 1) as f64 * x * value - k as f64 * previous) / (k + 1) as f64;
        previous = value;
        value = next;
    }
    value
}

/// From a rule on a base that lies in the earlier axes, one on the prism over it along `axis`.
pub(super) fn extruded(base: &[WeightedPoint], axis: usize, degree: usize) -> Vec<WeightedPoint> {
    stacked(base, axis, degree, |_| 1.0)
}

/// The same for the cone over the base, whose apex is the unit point of `axis`.
pub(super) fn collapsed(base: &[WeightedPoint], axis: usize, degree: usize) -> Vec<WeightedPoint> {
    // The shrinking of the layers raises the degree of the integrand.
    stacked(base, axis, degree + axis, |height| 1.0 - height)
}

/// The cone over a base in the x-y plane again, with one layer fewer: the shrinking is the weight of a Jacobi rule.
pub(super) fn cone(base: &[WeightedPoint], degree: usize) -> Vec<WeightedPoint> {
    let mut rule = Vec::new();
    for layer in gauss_jacobi(degree) {
        let height = layer.xi.x;
        for point in base {
            let xi = point.xi * (1.0 - height) + Point::z() * height;
            rule.push(WeightedPoint { xi, weight: point.weight * layer.weight });
        }
    }
    rule
}

/// As [`gauss`], for the weight (1 − x)². The points are the eigenvalues of the polynomials' recursion (Golub and Welsch).
fn gauss_jacobi(degree: usize) -> Vec<WeightedPoint> {
    let count = degree / 2 + 1;
    let recursion = DMatrix::from_fn(count, count, |row, column| {
        let k = row.max(column) as f64;
        match row.abs_diff(column) {
            0 => 0.5 - 0.5 / ((k + 1.0) * (k + 2.0)),
            1 => 0.5 * k * (k + 2.0) / ((k + 1.0) * ((2.0 * k + 1.0) * (2.0 * k + 3.0)).sqrt()),
            _ => 0.0,
        }
    });
    let eigen = recursion.symmetric_eigen();
    let point = |index: usize| WeightedPoint {
        xi: Point::x() * eigen.eigenvalues[index],
        weight: eigen.eigenvectors[(0, index)].powi(2) / 3.0,
    };
    (0..count).map(point).collect()
}

/// A copy of the base at each Gauss point along `axis`, scaled by `width` of its height.
fn stacked(base: &[WeightedPoint], axis: usize, degree: usize, width: fn(f64) -> f64) -> Vec<WeightedPoint> {
    let mut rule = Vec::new();
    for layer in gauss(degree) {
        let height = layer.xi.x;
        let scale = width(height);
        let layer_weight = layer.weight * scale.powi(axis as i32);
        for point in base {
            let xi = point.xi * scale + Point::ith(axis, height);
            rule.push(WeightedPoint { xi, weight: point.weight * layer_weight });
        }
    }
    rule
}
