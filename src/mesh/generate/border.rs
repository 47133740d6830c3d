//! A domain's outline and holes as checked rings of curves, with the questions that meshing asks of them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::curve::Curve;
use crate::error::Place;
use crate::input::{Field, show_point};
use crate::mesh::boxes::{BoxTree, widened};
use crate::mesh::draft::bounds;
use crate::mesh::{Domain, MAX_COORDINATE, Outline, Point};
use crate::{Error, Result};

const MAX_CURVES: usize = 100_000;
/// The smallest feature, as a share of the domain's extent and of its distance from the origin.
const RESOLUTION: [f64; 2] = [1e-9, 1e-12];
/// Well inside the range in which the triangulation's predicates are exact.
const EXTENTS: Range<f64> = 1e-20..1e20;
/// Parts of one ring face each other only if the way along it is this many times the way across.
const DETOUR: f64 = 4.0;

/// The outline or one hole.
pub(super) struct Ring<'a> {
    pub pieces: Range<usize>,
    pub size: Option<&'a Field>,
    pub place: &'a Place,
    pub length: f64,
}

/// One curve of a ring.
pub(super) struct Piece<'a> {
    pub curve: Curve,
    pub name: Option<&'a str>,
    pub ring: usize,
    /// The length of the ring before it.
    start: f64,
}

pub(super) struct Border<'a> {
    pub domain: &'a Domain,
    /// The outline, then the holes.
    pub rings: Vec<Ring<'a>>,
    pub pieces: Vec<Piece<'a>>,
    /// Each name once, in the order of the case file.
    pub names: Vec<&'a str>,
    pub bounds: [Point; 2],
    /// Places closer than this count as one.
    pub resolution: f64,
    pub area: f64,
    tree: BoxTree,
}

impl<'a> Border<'a> {
    pub fn new(domain: &'a Domain) -> Result<Self> {
        let bounds = bounds(curves(&domain.outline).iter().flat_map(|(curve, _)| curve.corners()));
        let extent = (bounds[1] - bounds[0]).max();
        if !EXTENTS.contains(&extent) {
            let cause = format!("the domain must be from {:e} to {:e} across", EXTENTS.start, EXTENTS.end);
            return Err(Error::input(cause).at(&domain.place));
        }
        let resolution = (RESOLUTION[0] * extent).max(RESOLUTION[1] * bounds[0].amax());
        let (rings, pieces, names, tree) = Default::default();
        let mut border = Self { domain, rings, pieces, names, bounds, resolution, area: 0.0, tree };
        border.add_ring(&domain.outline, None, &domain.place)?;
        for hole in &domain.holes {
            border.add_ring(&hole.outline, hole.size.as_ref(), &hole.place)?;
        }
        let mut seen = FxHashSet::default();
        border.names.retain(|&name| seen.insert(name));
        border.tree = BoxTree::new(border.pieces.iter().map(|piece| widened(piece.curve.corners(), resolution)));
        (0..border.pieces.len()).try_for_each(|piece| border.check_apart(piece))?;
        (1..border.rings.len()).try_for_each(|hole| border.check_inside(hole))?;
        Ok(border)
    }

    fn add_ring(&mut self, outline: &'a Outline, size: Option<&'a Field>, place: &'a Place) -> Result<()> {
        let refuse = |cause: String| Err(Error::input(cause).at(place));
        let mut curves = curves(outline);
        if !curves.iter().flat_map(|(curve, _)| curve.corners()).all(|at| at.iter().all(|x| x.abs() < MAX_COORDINATE)) {
            return refuse(format!("a coordinate is not a number, or is beyond {MAX_COORDINATE:e}"));
        }
        // A repeated point makes an edge of no length.
        curves.retain(|(curve, _)| curve.length() > self.resolution);
        match outline {
            Outline::Polygon { .. } if curves.len() < 3 => {
                return refuse("a polygon needs at least three different points".into());
            }
            Outline::Circle { radius, .. } if *radius <= 10.0 * self.resolution => {
                return refuse(format!("the radius must be more than {:.1e} in this domain", 10.0 * self.resolution));
            }
            _ if self.pieces.len() + curves.len() > MAX_CURVES => {
                return refuse(format!("the domain has more than the limit of {MAX_CURVES} edges and circles"));
            }
            _ => self.names.extend(curves.iter().filter_map(|&(_, name)| name)),
        }
        let origin = curves[0].0.at(0.0);
        let mut area: f64 = curves.iter().map(|(curve, _)| curve.swept_area(&origin)).sum();
        if (area > 0.0) != self.rings.is_empty() {
            curves = curves.into_iter().rev().map(|(curve, name)| (curve.reversed(), name)).collect();
            area = -area;
        }
        let (first, mut length) = (self.pieces.len(), 0.0);
        for (curve, name) in curves {
            self.pieces.push(Piece { curve, name, ring: self.rings.len(), start: length });
            length += curve.length();
        }
        self.rings.push(Ring { pieces: first..self.pieces.len(), size, place, length });
        self.area += area;
        Ok(())
    }

    fn next(&self, piece: usize) -> usize {
        let ring = &self.rings[self.pieces[piece].ring].pieces;
        if piece + 1 == ring.end { ring.start } else { piece + 1 }
    }

    /// Refuses a piece that meets an earlier one, other than at the corner between them.
    fn check_apart(&self, index: usize) -> Result<()> {
        let piece = &self.pieces[index];
        let meets = |&other: &usize| {
            let (a, b) = (&piece.curve, &self.pieces[other].curve);
            let doubles_back =
                |a: &Curve, b: &Curve| a.distance(&b.at(1.0)).min(b.distance(&a.at(0.0))) <= self.resolution;
            match (self.next(index) == other, self.next(other) == index) {
                (true, _) => doubles_back(a, b),
                (_, true) => doubles_back(b, a),
                _ => a.meets(b, self.resolution),
            }
        };
        let near = self.tree.overlapping(widened(piece.curve.corners(), 0.0));
        let Some(other) = near.filter(|&other| other < index).find(meets) else { return Ok(()) };
        let other = &self.pieces[other];
        let error = if other.ring == piece.ring {
            let [[a, b], [c, d]] = [other, piece].map(|piece| piece.curve.corners().map(|end| show_point(&end)));
            Error::input(format!("the polygon crosses itself: the edge from {a} to {b} meets that from {c} to {d}"))
                .cure("list the points in their order around the polygon")
        } else if other.ring == 0 {
            Error::input(format!("{} touches or crosses the outline, and so leaves the domain", self.hole(piece.ring)))
                .cure("keep the hole strictly inside the domain; draw a notch as part of a polygon")
        } else {
            Error::input(format!("{} touches or overlaps {}", self.hole(piece.ring), self.hole(other.ring)))
                .cure("leave a gap between them, or draw the two as one polygon")
        };
        Err(error.at(self.rings[piece.ring].place))
    }

    fn check_inside(&self, hole: usize) -> Result<()> {
        let around = self.rings_around(&self.pieces[self.rings[hole].pieces.start].curve.at(0.0));
        let error = match around.iter().find(|&&ring| ring != 0 && ring != hole) {
            _ if !around.contains(&0) => Error::input(format!("{} lies outside the domain", self.hole(hole))),
            Some(&other) => Error::input(format!("{} lies inside {}", self.hole(hole), self.hole(other))),
            None => return Ok(()),
        };
        Err(error.at(self.rings[hole].place).cure("move the hole into the domain, or remove it"))
    }

    /// What messages call a hole.
    fn hole(&self, ring: usize) -> String {
        let name = self.pieces[self.rings[ring].pieces.start].name;
        format!("hole {ring}{}", name.map_or(String::new(), |name| format!(" (`{name}`)")))
    }

    /// The rings that enclose `point`: those that a ray from it crosses an odd number of times.
    pub fn rings_around(&self, point: &Point) -> Vec<usize> {
        let mut crossings = FxHashMap::<usize, usize>::default();
        for piece in self.tree.overlapping([*point, Point::new(f64::INFINITY, point.y, 0.0)]).map(|it| &self.pieces[it])
        {
            *crossings.entry(piece.ring).or_default() +=
                piece.curve.crossings(point.y).filter(|&x| x > point.x).count();
        }
        crossings.into_iter().filter(|(_, count)| count % 2 == 1).map(|(ring, _)| ring).collect()
    }

    /// The width of the domain in front of a piece's point `at`, if it is less than `reach`. The sides of a
    /// sharp corner close in without end, so between them no less than `floor` is given.
    pub fn gap(&self, index: usize, at: &Point, reach: f64, floor: f64) -> Option<f64> {
        let piece = &self.pieces[index];
        let along_ring = |piece: &Piece, point: &Point| piece.start + (point - piece.curve.at(0.0)).norm();
        let near = self.tree.overlapping(widened([*at; 2], reach)).filter(|&other| other != index);
        near.map(|other| (other, self.pieces[other].curve.nearest(at)))
            .filter(|(_, point)| (point - at).norm() < reach)
            .filter_map(|(other_index, point)| {
                let (other, width) = (&self.pieces[other_index], (point - at).norm());
                let way = (along_ring(piece, at) - along_ring(other, &point)).abs();
                let faces = other.ring != piece.ring || DETOUR * width < way.min(self.rings[piece.ring].length - way);
                let is_corner = self.next(index) == other_index || self.next(other_index) == index;
                (faces && (point - at).dot(&piece.curve.inward(at)) > 0.0).then_some(if is_corner {
                    width.max(floor)
                } else {
                    width
                })
            })
            .reduce(f64::min)
    }
}

fn curves(outline: &Outline) -> Vec<(Curve, Option<&str>)> {
    match outline {
        &Outline::Circle { center, radius, ref name } => {
            vec![(Curve::Circle { centre: center, radius, clockwise: false }, Some(name))]
        }
        Outline::Polygon { points, names } => {
            let edge = |i: usize| Curve::Edge { from: points[i], to: points[(i + 1) % points.len()] };
            (0..points.len()).map(|i| (edge(i), names.get(i).map(String::as_str))).collect()
        }
    }
}
