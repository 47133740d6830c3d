//! The walls and seams of a domain, as rings of curves around each zone, and the gaps between them.

use std::f64::consts::TAU;

use super::curve::Curve;
use super::drawing::{Drawing, OUTLINE};
use super::junctions::Junctions;
use super::pieces::{Piece, pieces};
use super::zones::Zones;
use crate::input::{Field, show_point};
use crate::mesh::geometry::BoundingBox;
use crate::mesh::search::BoxTree;
use crate::mesh::{Domain, Point};
use crate::{Error, Result};

/// Parts of one ring face each other only if the way along it is this many times the way across.
const DETOUR: f64 = 4.0;
/// In radians. An arc that leaves another curve at a smaller angle is a tangent.
const TANGENT: f64 = 1e-3;
/// In a corner with an arc, sizes follow the gap down to this fraction of its radius times the corner's angle, so
/// that the arc's bulge stays small beside the gap.
const GAP_IN_BENT_CORNER: f64 = 0.5;

/// A curve with a zone on its left. A wall is one side, and a seam between two zones is two.
pub(super) struct BorderSide<'a> {
    pub curve: Curve,
    /// The junctions at its start and its end.
    pub ends: [usize; 2],
    /// The figure whose cells lie on its left.
    pub zone: usize,
    /// The other side of a seam.
    pub twin: Option<usize>,
    pub names: Vec<&'a str>,
    /// The figures that run along it.
    figures: Vec<usize>,
    ring: usize,
    /// The length of the ring before it.
    start: f64,
}

impl BorderSide<'_> {
    /// How far along its ring a point of it lies.
    fn along_ring(&self, point: &Point) -> f64 {
        self.start + self.curve.fraction_of(point) * self.curve.length()
    }
}

pub(super) struct Border<'a> {
    pub domain: &'a Domain,
    pub drawing: Drawing<'a>,
    pub junctions: Vec<Point>,
    pub sides: Vec<BorderSide<'a>>,
    ring_lengths: Vec<f64>,
    /// For each junction, the gap that the arcs there need resolved.
    bent_gaps: Vec<f64>,
    /// The boxes around the sides.
    tree: BoxTree,
}

impl<'a> Border<'a> {
    /// Each of the `pairs` of boundaries is cut into matching sides.
    pub fn new(domain: &'a Domain, pairs: &[[&str; 2]]) -> Result<Self> {
        let drawing = Drawing::new(domain)?;
        let junctions = Junctions::new(&drawing, pairs);
        let sides = sides(&drawing, &pieces(&drawing, &junctions))?;
        if sides.is_empty() {
            return Err(Error::input("the holes cover the whole domain")
                .at(domain.holes.last().map_or(&domain.place, |hole| &hole.place))
                .cure("make them smaller, or fill one with a `region`"));
        }

        let tree = BoxTree::new(sides.iter().map(|side| side.curve.bounds().widened(drawing.resolution)));
        let bent_gaps = vec![f64::INFINITY; junctions.points.len()];
        let junctions = junctions.points;
        let mut border = Self { domain, drawing, junctions, sides, ring_lengths: Vec::new(), bent_gaps, tree };
        let next = border.link_sides()?;
        border.measure_rings(&next);
        Ok(border)
    }

    /// For each side, the one that follows it around its zone.
    fn link_sides(&mut self) -> Result<Vec<usize>> {
        let mut leaving = vec![Vec::new(); self.junctions.len()];
        for (index, side) in self.sides.iter().enumerate() {
            leaving[side.ends[0]].push(index);
        }

        let mut next = Vec::new();
        for side in &self.sides {
            let junction = side.ends[1];
            let leaving = &leaving[junction];
            let back = -side.curve.forward(&self.junctions[junction]);
            let mut corners = Vec::new();
            for &other in leaving.iter().filter(|&&other| self.sides[other].zone == side.zone) {
                let curve = &self.sides[other].curve;
                let onward = curve.forward(&self.junctions[junction]);
                let radius = side.curve.radius().min(curve.radius());
                if radius.is_finite() && onward.angle(&back) < TANGENT {
                    return Err(self.contact_error(junction, "is tangent to", "which leaves a cusp of no width"));
                }
                let angle = onward.cross(&back).z.atan2(onward.dot(&back)).rem_euclid(TAU);
                self.bent_gaps[junction] = self.bent_gaps[junction].min(GAP_IN_BENT_CORNER * radius * angle);
                corners.push((angle, other));
            }

            let walls = leaving.iter().filter(|&&other| self.sides[other].twin.is_none());
            match corners.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, sharpest)) if walls.count() <= 1 => next.push(sharpest),
                _ => return Err(self.contact_error(junction, "touches", "where the domain has no width")),
            }
        }
        Ok(next)
    }

    fn contact_error(&self, junction: usize, verb: &str, consequence: &str) -> Error {
        let figures = self.sides.iter().filter(|side| side.ends.contains(&junction)).flat_map(|side| &side.figures);
        let [first, last] = [figures.clone().min(), figures.max()].map(|figure| *figure.unwrap_or(&OUTLINE));
        let [other, hole] = [first, last].map(|figure| self.drawing.label(figure));
        let are_empty = self.drawing.is_empty_hole(first) && self.drawing.is_empty_hole(last);
        let may_cross = first == OUTLINE || self.drawing.is_empty_hole(first) != self.drawing.is_empty_hole(last);
        let cure = match (may_cross, are_empty) {
            (true, _) => "leave a gap, which may be as narrow as a millionth of the hole, or let it cut deeper",
            (false, true) => "leave a gap between them, or draw the two as one polygon",
            (false, false) => "leave a gap between them, which may be as narrow as a millionth of the hole",
        };
        Error::input(format!("{hole} {verb} {other} at {}, {consequence}", show_point(&self.junctions[junction])))
            .at(self.drawing.figures[last].place)
            .cure(cure)
    }

    fn measure_rings(&mut self, next: &[usize]) {
        let mut is_measured = vec![false; self.sides.len()];
        for first in 0..self.sides.len() {
            let mut length = 0.0;
            let mut index = first;
            while !std::mem::replace(&mut is_measured[index], true) {
                let side = &mut self.sides[index];
                side.ring = self.ring_lengths.len();
                side.start = length;
                length += side.curve.length();
                index = next[index];
            }
            if length > 0.0 {
                self.ring_lengths.push(length);
            }
        }
    }

    pub fn area(&self) -> f64 {
        let walls = self.sides.iter().filter(|side| side.twin.is_none());
        walls.map(|side| side.curve.swept_area(&self.drawing.bounds.low)).sum()
    }

    /// The sizes that the holes along a side ask for.
    pub fn sizes_along(&self, side: usize) -> impl Iterator<Item = &Field> {
        self.sides[side].figures.iter().filter_map(|&figure| self.drawing.figures[figure].size)
    }

    /// The width of the zone in front of a `point` of a side, if it is less than `reach`. The sides of a sharp
    /// corner close in without end, so between them no less than `least_in_corner` is given, unless an arc needs it.
    pub fn gap(&self, index: usize, point: &Point, reach: f64, least_in_corner: f64) -> Option<f64> {
        let side = &self.sides[index];
        let mut narrowest: Option<f64> = None;
        for other_index in self.tree.overlapping(BoundingBox::at(*point).widened(reach)) {
            let other = &self.sides[other_index];
            if other_index == index || other.zone != side.zone {
                continue;
            }
            let opposite = other.curve.nearest(point);
            let across = opposite - point;
            let mut width = across.norm();

            let one_way_round = (side.along_ring(point) - other.along_ring(&opposite)).abs();
            let shorter_way_round = one_way_round.min(self.ring_lengths[side.ring] - one_way_round);
            let is_shortcut = other.ring != side.ring || DETOUR * width < shorter_way_round;
            let is_in_front = across.dot(&side.curve.leftward(point)) > 0.0;
            if !(width < reach && is_shortcut && is_in_front) {
                continue;
            }

            let corners = side.ends.iter().filter(|end| other.ends.contains(end));
            if let Some(bent_gap) = corners.map(|&corner| self.bent_gaps[corner]).reduce(f64::min) {
                width = width.max(least_in_corner.min(bent_gap));
            }
            narrowest = Some(narrowest.map_or(width, |narrowest| narrowest.min(width)));
        }
        narrowest
    }
}

/// The sides of the pieces that part one zone from another or from the void.
fn sides<'a>(drawing: &Drawing<'a>, pieces: &[Piece]) -> Result<Vec<BorderSide<'a>>> {
    let zones = Zones::new(drawing, pieces)?;
    let mut sides = Vec::new();
    for piece in pieces {
        let [left, right] = [&piece.left, &piece.right].map(|cover| zones.of(cover));
        if left == right {
            continue;
        }
        let is_seam = left.is_some() && right.is_some();
        let strokes = piece.strokes.iter().map(|&stroke| &drawing.strokes[stroke]);
        let figures: Vec<usize> = strokes.clone().map(|stroke| stroke.figure).collect();
        // A filled hole that runs along a wall does not name it.
        let names: Vec<&str> = if is_seam {
            strokes.filter_map(|stroke| stroke.name).collect()
        } else {
            let walls = strokes.filter(|stroke| drawing.figures[stroke.figure].region.is_none());
            walls.take(1).filter_map(|stroke| stroke.name).collect()
        };

        let first = sides.len();
        let [from, to] = piece.ends;
        let ways = [(left, piece.curve, [from, to], first + 1), (right, piece.curve.reversed(), [to, from], first)];
        for (zone, curve, ends, other) in ways {
            let Some(zone) = zone else { continue };
            let twin = is_seam.then_some(other);
            let (names, figures) = (names.clone(), figures.clone());
            sides.push(BorderSide { curve, ends, zone, twin, names, figures, ring: 0, start: 0.0 });
        }
    }
    Ok(sides)
}
