//! The corners of a drawing, and the points at which its figures meet.

use rustc_hash::FxHashMap;

use super::contacts::contacts;
use super::curve::Curve;
use super::drawing::{Drawing, OUTLINE};
use super::periodic::{MISMATCH, partners};
use crate::mesh::Point;

pub(super) struct Junctions {
    pub points: Vec<Point>,
    /// For each stroke, the junctions in their order from its start to its end. A circle's last is its first.
    pub along: Vec<Vec<usize>>,
    /// Whether several figures meet at each.
    pub is_contact: Vec<bool>,
}

impl Junctions {
    /// Each of the `pairs` of boundaries is cut at matching places.
    pub fn new(drawing: &Drawing, pairs: &[[&str; 2]]) -> Self {
        let mut merged = MergedPoints::new(drawing);
        let mut corners = Vec::new();
        let mut cuts = vec![Vec::new(); drawing.strokes.len()];

        // Of two points that count as one the earlier stays, so that the outline keeps its exact place.
        for figure in &drawing.figures {
            for stroke in &drawing.strokes[figure.strokes.clone()] {
                corners.push(matches!(stroke.curve, Curve::Edge { .. }).then(|| merged.number(stroke.curve.at(0.0))));
            }
            for stroke in figure.strokes.clone() {
                for other in drawing.near(stroke).filter(|&other| other >= figure.strokes.end) {
                    let [curve, other_curve] = [stroke, other].map(|index| &drawing.strokes[index].curve);
                    for point in contacts(curve, other_curve, drawing.resolution) {
                        let junction = merged.number(point);
                        cuts[stroke].push(junction);
                        cuts[other].push(junction);
                    }
                }
            }
        }
        copy_to_partners(drawing, pairs, &mut merged, &mut cuts);

        let mut along = Vec::new();
        for (stroke, cuts) in cuts.iter().enumerate() {
            let ends = corners[stroke].zip(corners[drawing.next(stroke)]);
            along.push(in_order(&drawing.strokes[stroke].curve, ends, cuts.clone(), &mut merged));
        }
        let mut is_contact = vec![false; merged.points.len()];
        for &junction in cuts.iter().flatten() {
            is_contact[junction] = true;
        }
        Self { points: merged.points, along, is_contact }
    }
}

/// A curve's `cuts` between its `ends`, which a circle does not have.
fn in_order(
    curve: &Curve,
    ends: Option<(usize, usize)>,
    mut cuts: Vec<usize>,
    merged: &mut MergedPoints,
) -> Vec<usize> {
    let fraction = |junction: usize| curve.fraction_of(&merged.points[junction]);
    cuts.sort_by(|&a, &b| fraction(a).total_cmp(&fraction(b)));
    cuts.dedup();

    let (first, last) = ends.unwrap_or_else(|| {
        let first = cuts.first().copied().unwrap_or_else(|| merged.number(curve.at(0.0)));
        (first, first)
    });
    cuts.retain(|&cut| cut != first && cut != last);
    [vec![first], cuts, vec![last]].concat()
}

/// Cuts each periodic edge of the outline where its partner is cut, as by a region that reaches only one of them.
fn copy_to_partners(drawing: &Drawing, pairs: &[[&str; 2]], merged: &mut MergedPoints, cuts: &mut [Vec<usize>]) {
    let outline = &drawing.strokes[drawing.figures[OUTLINE].strokes.clone()];
    let curves: Vec<Curve> = outline.iter().map(|stroke| stroke.curve).collect();
    let has_name = |stroke: usize, name: &str| outline[stroke].name == Some(name);

    for (stroke, partner) in partners(&curves, has_name, pairs, drawing.resolution).into_iter().enumerate() {
        let Some(partner) = partner else { continue };
        for cut in cuts[stroke].clone() {
            let image = curves[partner].at(1.0 - curves[stroke].fraction_of(&merged.points[cut]));
            let is_image = |point: Point| (point - image).norm() < MISMATCH * curves[partner].length();
            let mut present = cuts[partner].iter().map(|&cut| merged.points[cut]).chain(curves[partner].corners());
            if !present.any(is_image) {
                cuts[partner].push(merged.number(image));
            }
        }
    }
}

/// Numbers points, and gives those within the resolution of each other the same number.
struct MergedPoints {
    points: Vec<Point>,
    origin: Point,
    resolution: f64,
    /// The points in each square of a grid that is as fine as the resolution.
    squares: FxHashMap<[i64; 2], Vec<usize>>,
}

impl MergedPoints {
    fn new(drawing: &Drawing) -> Self {
        let squares = FxHashMap::default();
        Self { points: Vec::new(), origin: drawing.bounds.low, resolution: drawing.resolution, squares }
    }

    fn number(&mut self, point: Point) -> usize {
        let [column, row] = [0, 1].map(|axis| ((point[axis] - self.origin[axis]) / self.resolution).floor() as i64);
        let around = (-1..=1).flat_map(|x| (-1..=1).map(move |y| [column.wrapping_add(x), row.wrapping_add(y)]));
        let near = around.filter_map(|square| self.squares.get(&square)).flatten();
        if let Some(&same) = near.filter(|&&other| (self.points[other] - point).norm() <= self.resolution).min() {
            return same;
        }
        self.squares.entry([column, row]).or_default().push(self.points.len());
        self.points.push(point);
        self.points.len() - 1
    }
}
