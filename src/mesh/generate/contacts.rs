//! Where edges and whole circles cross or touch.

use super::curve::Curve;
use crate::mesh::Point;

/// The fraction of the coordinates that rounding may leave in a distance from a line.
const ROUNDING: f64 = 1e-14;

/// The points of `curve` at which `other` crosses it, or comes within `tolerance`. Where two edges run together these
/// are the ends of that stretch, and two circles that are the same have none.
pub(super) fn contacts(curve: &Curve, other: &Curve, tolerance: f64) -> Vec<Point> {
    let mut points: Vec<Point> = ends_on(curve, other, tolerance).collect();
    points.extend(ends_on(other, curve, tolerance).map(|end| curve.nearest(&end)));

    match (*curve, *other) {
        (Curve::Edge { .. }, Curve::Edge { .. }) if points.is_empty() => points.extend(edges_cross(curve, other)),
        (Curve::Edge { .. }, Curve::Edge { .. }) => {}
        (edge @ Curve::Edge { .. }, Curve::Arc { centre, radius, .. })
        | (Curve::Arc { centre, radius, .. }, edge @ Curve::Edge { .. }) => {
            let mut fractions = line_meets_circle(&edge, &centre, radius, tolerance);
            // At a shallow angle, rounding would find an end on the circle again some way off.
            for end in &points {
                let away = |index: &usize| (edge.at(fractions[*index]) - end).norm();
                if let Some(same) = (0..fractions.len()).min_by(|a, b| away(a).total_cmp(&away(b))) {
                    fractions.remove(same);
                }
            }
            points.extend(fractions.iter().filter(|part| (0.0..=1.0).contains(*part)).map(|&part| edge.at(part)));
        }
        (Curve::Arc { centre, radius, .. }, Curve::Arc { centre: other_centre, radius: other_radius, .. }) => {
            let offsets = circles_meet(radius, other_centre - centre, other_radius, tolerance);
            points.extend(offsets.iter().map(|offset| centre + offset));
        }
    }
    points
}

/// Whether an edge, which starts where the `previous` one ends, runs back along it.
pub(super) fn doubles_back(edge: &Curve, previous: &Curve, tolerance: f64) -> bool {
    let from_own_end = previous.distance(&edge.at(1.0));
    let from_previous_start = edge.distance(&previous.at(0.0));
    from_own_end.min(from_previous_start) <= tolerance
}

/// The ends of `curve` that lie on the other one. A circle has none.
fn ends_on(curve: &Curve, other: &Curve, tolerance: f64) -> impl Iterator<Item = Point> {
    let ends = matches!(curve, Curve::Edge { .. }).then(|| curve.corners());
    ends.into_iter().flatten().filter(move |end| other.distance(end) <= tolerance)
}

fn edges_cross(edge: &Curve, other: &Curve) -> Option<Point> {
    straddling(other, edge)?;
    straddling(edge, other).map(|fraction| edge.at(fraction))
}

/// The fraction at which an edge passes the other's line, if its ends lie on either side by more than rounding.
fn straddling(edge: &Curve, other: &Curve) -> Option<f64> {
    let start = other.at(0.0);
    let normal = other.leftward(&start).normalize();
    let [a, b] = edge.corners().map(|end| (end - start).dot(&normal));
    let rounding = ROUNDING * (start.amax() + other.length() + edge.length());
    (a * b < 0.0 && (a - b).abs() > rounding).then(|| a / (a - b))
}

/// The fractions of an edge at which its line meets a circle: one if it is a tangent.
fn line_meets_circle(edge: &Curve, centre: &Point, radius: f64, tolerance: f64) -> Vec<f64> {
    let foot = edge.fraction_of(centre);
    let depth = radius - (edge.at(foot) - centre).norm();
    if depth < -tolerance {
        Vec::new()
    } else if depth <= tolerance {
        vec![foot]
    } else {
        let half_chord = (depth * (2.0 * radius - depth)).sqrt() / edge.length();
        vec![foot - half_chord, foot + half_chord]
    }
}

/// Where a circle about the origin meets another: at one point if they are tangent.
fn circles_meet(radius: f64, other_centre: Point, other_radius: f64, tolerance: f64) -> Vec<Point> {
    let distance = other_centre.norm();
    let outer_depth = radius + other_radius - distance;
    let inner_depth = distance - (radius - other_radius).abs();
    let depth = outer_depth.min(inner_depth);
    if depth < -tolerance || distance <= tolerance {
        return Vec::new();
    }

    let axis = other_centre / distance;
    let along = 0.5 * (distance + (radius - other_radius) * (radius + other_radius) / distance);
    if depth <= tolerance {
        return vec![axis * radius.copysign(along)];
    }
    // Heron's formula, whose factors keep their digits at shallow angles.
    let large_factors = (radius + other_radius + distance) * (distance + (radius - other_radius).abs());
    let height = (large_factors * outer_depth * inner_depth).sqrt() / (2.0 * distance);
    [-height, height].map(|height| axis * along + Point::z().cross(&axis) * height).into()
}
