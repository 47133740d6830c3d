//! Places the points of the border, as far apart as the sizes allow.

use super::border::Border;
use super::estimate::too_many_cells;
use super::periodic::partners;
use super::sizes::{Grading, SizedPoint, size_in_gap};
use crate::Result;
use crate::mesh::Point;

/// The fraction of a size by which a curve may run over before it gets one more segment. It is no round number,
/// so that rounding never decides for round lengths and sizes.
const SLACK: f64 = 0.3137;
/// The longest step between samples, in sizes. It is just over a half, so that rounding decides nothing there.
const SAMPLE_STEP: f64 = 0.51;
/// A segment takes up to four samples, and has a cell.
const SAMPLES_PER_CELL: usize = 4;

/// One straight step along the border, with cells on its left. A seam has one each way.
#[derive(Clone, Copy)]
pub(super) struct BorderSegment {
    /// Indices of the border's points.
    pub ends: [usize; 2],
    /// The side of the border that it lies on.
    pub side: usize,
    pub is_seam: bool,
}

/// The size at some fraction of a side's length.
#[derive(Clone, Copy)]
struct SizeSample {
    fraction: f64,
    size: f64,
}

pub(super) struct Spacing<'a> {
    border: &'a Border<'a>,
    /// For each side, the one that must get the same points: its twin, or its periodic image.
    partners: Vec<Option<usize>>,
    /// The points that their surroundings are graded towards.
    pub fine_points: Vec<SizedPoint>,
    max_samples: usize,
}

impl<'a> Spacing<'a> {
    /// `pairs` name the boundaries that should get matching points.
    pub fn new(border: &'a Border, pairs: &[[&str; 2]], max_cells: usize) -> Result<Self> {
        let curves: Vec<_> = border.sides.iter().map(|side| side.curve).collect();
        let has_name = |side: usize, name: &str| {
            let side = &border.sides[side];
            side.twin.is_none() && side.names.contains(&name)
        };
        let images = partners(&curves, has_name, pairs, border.drawing.resolution);
        let mut spacing = Self {
            border,
            partners: border.sides.iter().zip(images).map(|(side, image)| side.twin.or(image)).collect(),
            fine_points: Vec::new(),
            max_samples: max_cells.saturating_mul(SAMPLES_PER_CELL),
        };
        let ungraded = spacing.sample_all(&Grading::new(&[]))?;
        for (side, samples) in border.sides.iter().zip(ungraded) {
            for SizeSample { fraction, size } in samples {
                spacing.fine_points.push(SizedPoint { point: side.curve.at(fraction), size });
            }
        }
        Ok(spacing)
    }

    /// The border's points, each with the mean length of its segments, and those segments.
    pub fn points(&self) -> Result<(Vec<SizedPoint>, Vec<BorderSegment>)> {
        let samples = self.sample_all(&Grading::new(&self.fine_points))?;
        let mut points = Vec::new();
        let mut at_junction = vec![None; self.border.junctions.len()];
        let mut junction = |junction: usize, points: &mut Vec<Point>| {
            *at_junction[junction].get_or_insert_with(|| {
                points.push(self.border.junctions[junction]);
                points.len() - 1
            })
        };

        let mut segments = Vec::new();
        for (index, side) in self.border.sides.iter().enumerate() {
            if side.twin.is_some_and(|twin| twin < index) {
                continue;
            }
            let mut chain = vec![junction(side.ends[0], &mut points)];
            for &fraction in &equal_steps(&samples[index], side.curve.length())[1..] {
                chain.push(points.len());
                points.push(side.curve.at(fraction));
            }
            chain.push(junction(side.ends[1], &mut points));

            let is_seam = side.twin.is_some();
            for ends in chain.windows(2) {
                segments.push(BorderSegment { ends: [ends[0], ends[1]], side: index, is_seam });
                segments.extend(side.twin.map(|side| BorderSegment { ends: [ends[1], ends[0]], side, is_seam }));
            }
        }
        Ok((with_sizes(&points, &segments), segments))
    }

    fn sample_all(&self, grading: &Grading) -> Result<Vec<Vec<SizeSample>>> {
        let mut budget = self.max_samples;
        (0..self.border.sides.len()).map(|side| self.sample_side(side, grading, &mut budget)).collect()
    }

    /// Bisects a side until it has at least two samples for each edge length. Each is taken from `budget`.
    fn sample_side(&self, side: usize, grading: &Grading, budget: &mut usize) -> Result<Vec<SizeSample>> {
        let length = self.border.sides[side].curve.length();
        let mut done = vec![self.sample(side, 0.0, grading)?];
        let mut ahead = vec![self.sample(side, 1.0, grading)?];
        while let (Some(&from), Some(&to)) = (done.last(), ahead.last()) {
            let step = (to.fraction - from.fraction) * length;
            if step <= SAMPLE_STEP * from.size.min(to.size) {
                done.extend(ahead.pop());
            } else {
                *budget = budget.checked_sub(1).ok_or_else(|| too_many_cells(self.border.domain))?;
                ahead.push(self.sample(side, from.fraction.midpoint(to.fraction), grading)?);
            }
        }
        Ok(done)
    }

    /// Partners run opposite ways, and both take the finer of their sizes.
    fn sample(&self, side: usize, fraction: f64, grading: &Grading) -> Result<SizeSample> {
        let of_partner = self.partners[side].map(|partner| self.size(partner, 1.0 - fraction, grading));
        let own = self.size(side, fraction, grading)?;
        let size = match of_partner {
            Some(of_partner) => own.min(of_partner?),
            None => own,
        };
        Ok(SizeSample { fraction, size })
    }

    fn size(&self, side: usize, fraction: f64, grading: &Grading) -> Result<f64> {
        let point = self.border.sides[side].curve.at(fraction);
        size_in_gap(self.border, side, &point, grading.at(&point))
    }
}

/// Each point with the mean length of the segments that meet there.
fn with_sizes(points: &[Point], segments: &[BorderSegment]) -> Vec<SizedPoint> {
    let mut lengths = vec![0.0; points.len()];
    let mut counts = vec![0.0; points.len()];
    for BorderSegment { ends, .. } in segments {
        for &end in ends {
            lengths[end] += (points[ends[1]] - points[ends[0]]).norm();
            counts[end] += 1.0;
        }
    }
    (0..points.len()).map(|index| SizedPoint { point: points[index], size: lengths[index] / counts[index] }).collect()
}

/// The fractions of a side at which segments start, so that each is the same multiple of the size along it.
fn equal_steps(samples: &[SizeSample], length: f64) -> Vec<f64> {
    // ∫ ds / size, by the trapezoidal rule.
    let sizes_between = |ends: &[SizeSample]| {
        let mean_density = ends[0].size.recip().midpoint(ends[1].size.recip());
        (ends[1].fraction - ends[0].fraction) * length * mean_density
    };
    let total: f64 = samples.windows(2).map(sizes_between).sum();
    let segment_count = (total - SLACK).ceil().max(1.0);

    let mut fractions = vec![0.0];
    let mut segments_before = 0.0;
    for ends in samples.windows(2) {
        let segments_after = segments_before + sizes_between(ends) * segment_count / total;
        let width = ends[1].fraction - ends[0].fraction;
        while (fractions.len() as f64) < segments_after.min(segment_count) {
            let segments_within = fractions.len() as f64 - segments_before;
            fractions.push(ends[0].fraction + width * segments_within / (segments_after - segments_before));
        }
        segments_before = segments_after;
    }
    fractions
}
