//! Fills the parts of a domain that have one constant size with a lattice of equilateral triangles.

use std::collections::BTreeMap;

use super::curve::Curve;
use super::sizes::{GROWTH, Grading, SizedPoint};
use super::spacing::BorderSegment;
use crate::mesh::Point;

/// How many edge lengths are left free along the border, for triangles that follow it.
const MARGIN: f64 = 1.5;

/// The lattice's points inside the border, away from it and from the finer cells around it.
pub(super) fn lattice(border: &[SizedPoint], segments: &[BorderSegment], size: f64) -> Vec<SizedPoint> {
    let origin = border[0].point;
    let row_height = size * 0.75f64.sqrt();

    // Segments are stretched a little to fit their curves, which must not bring the lattice nearer.
    let capped: Vec<_> = border.iter().map(|sized| SizedPoint { size: sized.size.min(size), ..*sized }).collect();
    let grading = Grading::new(&capped);
    let grading_at_margin = size.hypot(GROWTH * MARGIN * size);

    let mut points = Vec::new();
    for (row, crossings) in crossings_of_rows(border, segments, row_height) {
        let stagger = 0.5 * row.rem_euclid(2) as f64;
        let column_from = |x: f64| (x / size - stagger).ceil() as i64;
        for inside in crossings.chunks_exact(2) {
            let mut is_free = false;
            let mut known_until = f64::NEG_INFINITY;
            for column in column_from(inside[0])..column_from(inside[1]) {
                let x = (column as f64 + stagger) * size;
                let point = origin + Point::new(x, row as f64 * row_height, 0.0);
                if x > known_until {
                    // The grading's slope is bounded, so one look settles a whole run of points.
                    let excess = grading.at(&point) - grading_at_margin;
                    is_free = excess > 0.0;
                    known_until = x + excess.abs() / GROWTH;
                }
                if is_free {
                    points.push(SizedPoint { point, size });
                }
            }
        }
    }
    points
}

/// For each row, the rising values of x at which it crosses a wall. Both count from the border's first point.
fn crossings_of_rows(border: &[SizedPoint], segments: &[BorderSegment], row_height: f64) -> BTreeMap<i64, Vec<f64>> {
    let mut rows = BTreeMap::<i64, Vec<f64>>::new();
    for segment in segments.iter().filter(|segment| !segment.is_seam) {
        let [from, to] = segment.ends.map(|end| border[end].point - border[0].point);
        let edge = Curve::Edge { from, to };
        let lowest_row = (from.y.min(to.y) / row_height).floor() as i64;
        let highest_row = (from.y.max(to.y) / row_height).ceil() as i64;
        for row in lowest_row..=highest_row {
            rows.entry(row).or_default().extend(edge.crossings(row as f64 * row_height));
        }
    }
    for crossings in rows.values_mut() {
        crossings.sort_by(f64::total_cmp);
    }
    rows
}
