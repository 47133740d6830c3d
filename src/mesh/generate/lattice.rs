//! Fills the parts of a domain that have one constant size with a lattice of equilateral triangles.

use std::collections::BTreeMap;

use super::curve::Curve;
use super::spacing::{GROWTH, Grading, Segment, Site};
use crate::mesh::Point;

/// How many edge lengths are left free along the border, for triangles that follow it.
const MARGIN: f64 = 1.5;

/// The lattice's points inside the border, away from it and from the finer cells around it.
pub(super) fn lattice(border: &[Site], segments: &[Segment], size: f64) -> Vec<Site> {
    let (origin, row_height) = (border[0].point, size * 0.75f64.sqrt());
    let mut crossings_of_row = BTreeMap::<i64, Vec<f64>>::new();
    for segment in segments {
        let [from, to] = segment.ends.map(|end| border[end].point - origin);
        for row in (from.y.min(to.y) / row_height).floor() as i64..=(from.y.max(to.y) / row_height).ceil() as i64 {
            crossings_of_row
                .entry(row)
                .or_default()
                .extend(Curve::Edge { from, to }.crossings(row as f64 * row_height));
        }
    }
    // Segments are stretched a little to fit their curves, which must not bring the lattice nearer.
    let capped: Vec<Site> = border.iter().map(|site| Site { size: site.size.min(size), ..*site }).collect();
    let (grading, needed) = (Grading::new(&capped), size.hypot(GROWTH * MARGIN * size));
    let mut sites = Vec::new();
    for (row, mut crossings) in crossings_of_row {
        crossings.sort_by(f64::total_cmp);
        let stagger = 0.5 * row.rem_euclid(2) as f64;
        for span in crossings.chunks_exact(2) {
            let (mut is_free, mut known_until) = (false, f64::NEG_INFINITY);
            for column in (span[0] / size - stagger).ceil() as i64..(span[1] / size - stagger).ceil() as i64 {
                let x = (column as f64 + stagger) * size;
                let point = origin + Point::new(x, row as f64 * row_height, 0.0);
                if x > known_until {
                    // The grading's slope is bounded, so one look settles a whole stretch.
                    let excess = grading.at(&point) - needed;
                    (is_free, known_until) = (excess > 0.0, x + excess.abs() / GROWTH);
                }
                sites.extend(is_free.then_some(Site { point, size }));
            }
        }
    }
    sites
}
