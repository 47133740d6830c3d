//! A domain's outline and holes as checked rings of curves, with the questions that meshing asks of them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::curve::Curve;
use crate::error::Place;
use crate::input::{Field, show_point};
use crate::mesh::geometry::BoundingBox;
use crate::mesh::search::BoxTree;
use crate::mesh::{Domain, MAX_COORDINATE, Outline, Point};
use crate::{Error, Result};

/// Keeps the checks of one side against the others quick.
const MAX_SIDES: usize = 100_000;
/// The smallest feature, as a fraction of the domain's extent.
const RESOLUTION_OF_EXTENT: f64 = 1e-9;
/// The same as a fraction of its distance from the origin.
const RESOLUTION_OF_POSITION: f64 = 1e-12;
/// In units of the resolution, so that a circle's segments are longer than that.
const LEAST_RADIUS: f64 = 10.0;
/// Well inside the range in which the triangulation's predicates are exact.
const EXTENTS: Range<f64> = 1e-20..1e20;
/// Parts of one ring face each other only if the way along it is this many times the way across.
const DETOUR: f64 = 4.0;
/// The ring that comes before the holes.
const OUTLINE: usize = 0;

/// The outline or one hole.
pub(super) struct Ring<'a> {
    pub sides: Range<usize>,
    pub size: Option<&'a Field>,
    place: &'a Place,
    length: f64,
}

/// One curve of a ring: an edge of a polygon, or a whole circle.
pub(super) struct BorderSide<'a> {
    pub curve: Curve,
    pub name: Option<&'a str>,
    pub ring: usize,
    /// The length of the ring before it.
    start: f64,
}

impl BorderSide<'_> {
    /// How far along its ring a point of an edge lies.
    fn along_ring(&self, point: &Point) -> f64 {
        self.start + (point - self.curve.at(0.0)).norm()
    }
}

struct NamedCurve<'a> {
    curve: Curve,
    name: Option<&'a str>,
}

pub(super) struct Border<'a> {
    pub domain: &'a Domain,
    /// The outline, then the holes.
    pub rings: Vec<Ring<'a>>,
    pub sides: Vec<BorderSide<'a>>,
    /// Each name once, in the order of the case file.
    pub names: Vec<&'a str>,
    pub bounds: BoundingBox,
    /// Points closer than this count as one.
    pub resolution: f64,
    pub area: f64,
    /// The boxes around the sides.
    tree: BoxTree,
}

impl<'a> Border<'a> {
    pub fn new(domain: &'a Domain) -> Result<Self> {
        let bounds = BoundingBox::around(curves(&domain.outline).iter().flat_map(|named| named.curve.corners()));
        let extent = bounds.diagonal().max();
        if !EXTENTS.contains(&extent) {
            let cause = format!("the domain must be from {:e} to {:e} across", EXTENTS.start, EXTENTS.end);
            return Err(Error::input(cause).at(&domain.place));
        }
        let resolution = (RESOLUTION_OF_EXTENT * extent).max(RESOLUTION_OF_POSITION * bounds.low.amax());

        let mut border = Self {
            domain,
            rings: Vec::new(),
            sides: Vec::new(),
            names: Vec::new(),
            bounds,
            resolution,
            area: 0.0,
            tree: BoxTree::default(),
        };
        border.add_ring(&domain.outline, None, &domain.place)?;
        for hole in &domain.holes {
            border.add_ring(&hole.outline, hole.size.as_ref(), &hole.place)?;
        }
        let mut seen = FxHashSet::default();
        border.names.retain(|&name| seen.insert(name));
        border.tree = BoxTree::new(border.sides.iter().map(|side| side.curve.bounds().widened(resolution)));

        for side in 0..border.sides.len() {
            border.check_apart(side)?;
        }
        for hole in OUTLINE + 1..border.rings.len() {
            border.check_inside(hole)?;
        }
        Ok(border)
    }

    fn add_ring(&mut self, outline: &'a Outline, size: Option<&'a Field>, place: &'a Place) -> Result<()> {
        let ring = self.rings.len();
        let mut curves = self.checked_curves(outline).map_err(|error| error.at(place))?;
        self.names.extend(curves.iter().filter_map(|named| named.name));

        // The domain must lie on the left: the outline runs anticlockwise, and the holes clockwise.
        let origin = curves[0].curve.at(0.0);
        let mut area: f64 = curves.iter().map(|named| named.curve.swept_area(&origin)).sum();
        let is_anticlockwise = area > 0.0;
        if is_anticlockwise != (ring == OUTLINE) {
            curves.reverse();
            for named in &mut curves {
                named.curve = named.curve.reversed();
            }
            area = -area;
        }
        self.area += area;

        let first_side = self.sides.len();
        let mut length = 0.0;
        for NamedCurve { curve, name } in curves {
            self.sides.push(BorderSide { curve, name, ring, start: length });
            length += curve.length();
        }
        self.rings.push(Ring { sides: first_side..self.sides.len(), size, place, length });
        Ok(())
    }

    /// An outline's curves, without the edges of no length that a repeated point makes.
    fn checked_curves(&self, outline: &'a Outline) -> Result<Vec<NamedCurve<'a>>> {
        let mut curves = curves(outline);
        let is_in_range = |point: Point| point.iter().all(|coordinate| coordinate.abs() < MAX_COORDINATE);
        if !curves.iter().flat_map(|named| named.curve.corners()).all(is_in_range) {
            return Err(Error::input(format!("a coordinate is not a number, or is beyond {MAX_COORDINATE:e}")));
        }
        curves.retain(|named| named.curve.length() > self.resolution);

        if matches!(outline, Outline::Polygon { .. }) && curves.len() < 3 {
            return Err(Error::input("a polygon needs at least three different points"));
        }
        let least_radius = LEAST_RADIUS * self.resolution;
        if matches!(outline, Outline::Circle { radius, .. } if *radius <= least_radius) {
            return Err(Error::input(format!("the radius must be more than {least_radius:.1e} in this domain")));
        }
        if self.sides.len() + curves.len() > MAX_SIDES {
            return Err(Error::input(format!("the domain has more than the limit of {MAX_SIDES} edges and circles")));
        }
        Ok(curves)
    }

    /// The side that follows in the same ring.
    fn next(&self, side: usize) -> usize {
        let sides = &self.rings[self.sides[side].ring].sides;
        if side + 1 == sides.end { sides.start } else { side + 1 }
    }

    /// Whether two sides meet, other than at the corner between them.
    fn meet(&self, side: usize, other: usize) -> bool {
        let curve = &self.sides[side].curve;
        let other_curve = &self.sides[other].curve;
        if self.next(side) == other {
            other_curve.doubles_back_on(curve, self.resolution)
        } else if self.next(other) == side {
            curve.doubles_back_on(other_curve, self.resolution)
        } else {
            curve.meets(other_curve, self.resolution)
        }
    }

    /// Refuses a side that meets an earlier one.
    fn check_apart(&self, index: usize) -> Result<()> {
        let side = &self.sides[index];
        let mut near = self.tree.overlapping(side.curve.bounds());
        let Some(other) = near.find(|&other| other < index && self.meet(index, other)) else { return Ok(()) };
        let other = &self.sides[other];

        let hole = self.hole_label(side.ring);
        let error = if other.ring == side.ring {
            let [a, b] = other.curve.corners().map(|end| show_point(&end));
            let [c, d] = side.curve.corners().map(|end| show_point(&end));
            Error::input(format!("the polygon crosses itself: the edge from {a} to {b} meets that from {c} to {d}"))
                .cure("list the points in their order around the polygon")
        } else if other.ring == OUTLINE {
            Error::input(format!("{hole} touches or crosses the outline, and so leaves the domain"))
                .cure("keep the hole strictly inside the domain; draw a notch as part of a polygon")
        } else {
            Error::input(format!("{hole} touches or overlaps {}", self.hole_label(other.ring)))
                .cure("leave a gap between them, or draw the two as one polygon")
        };
        Err(error.at(self.rings[side.ring].place))
    }

    /// Refuses a hole that lies outside the outline or inside another hole.
    fn check_inside(&self, hole: usize) -> Result<()> {
        let on_hole = self.first_side(hole).curve.at(0.0);
        let around = self.rings_around(&on_hole);
        let cause = if !around.contains(&OUTLINE) {
            format!("{} lies outside the domain", self.hole_label(hole))
        } else if let Some(&other) = around.iter().find(|&&ring| ring != OUTLINE && ring != hole) {
            format!("{} lies inside {}", self.hole_label(hole), self.hole_label(other))
        } else {
            return Ok(());
        };
        Err(Error::input(cause).at(self.rings[hole].place).cure("move the hole into the domain, or remove it"))
    }

    fn first_side(&self, ring: usize) -> &BorderSide<'a> {
        &self.sides[self.rings[ring].sides.start]
    }

    /// What messages call a hole.
    fn hole_label(&self, ring: usize) -> String {
        match self.first_side(ring).name {
            Some(name) => format!("hole {ring} (`{name}`)"),
            None => format!("hole {ring}"),
        }
    }

    /// Whether a point lies inside the outline and in no hole.
    pub fn contains(&self, point: &Point) -> bool {
        self.rings_around(point) == [OUTLINE]
    }

    /// The rings that enclose `point`: those that a ray from it crosses an odd number of times.
    fn rings_around(&self, point: &Point) -> Vec<usize> {
        let ray = BoundingBox { low: *point, high: Point::new(f64::INFINITY, point.y, 0.0) };
        let mut crossings = FxHashMap::<usize, usize>::default();
        for index in self.tree.overlapping(ray) {
            let side = &self.sides[index];
            *crossings.entry(side.ring).or_default() += side.curve.crossings(point.y).filter(|&x| x > point.x).count();
        }
        crossings.into_iter().filter(|(_, count)| count % 2 == 1).map(|(ring, _)| ring).collect()
    }

    /// The width of the domain in front of a `point` of a side, if it is less than `reach`. The sides of a
    /// sharp corner close in without end, so between them no less than `least_in_corner` is given.
    pub fn gap(&self, index: usize, point: &Point, reach: f64, least_in_corner: f64) -> Option<f64> {
        let side = &self.sides[index];
        let mut narrowest: Option<f64> = None;
        for other_index in self.tree.overlapping(BoundingBox::at(*point).widened(reach)) {
            if other_index == index {
                continue;
            }
            let other = &self.sides[other_index];
            let opposite = other.curve.nearest(point);
            let across = opposite - point;
            let mut width = across.norm();

            let one_way_round = (side.along_ring(point) - other.along_ring(&opposite)).abs();
            let shorter_way_round = one_way_round.min(self.rings[side.ring].length - one_way_round);
            let is_shortcut = other.ring != side.ring || DETOUR * width < shorter_way_round;
            let is_in_front = across.dot(&side.curve.inward(point)) > 0.0;
            if !(width < reach && is_shortcut && is_in_front) {
                continue;
            }

            if self.next(index) == other_index || self.next(other_index) == index {
                width = width.max(least_in_corner);
            }
            narrowest = Some(narrowest.map_or(width, |narrowest| narrowest.min(width)));
        }
        narrowest
    }
}

fn curves(outline: &Outline) -> Vec<NamedCurve<'_>> {
    match outline {
        Outline::Circle { center, radius, name } => {
            let curve = Curve::Circle { centre: *center, radius: *radius, clockwise: false };
            vec![NamedCurve { curve, name: Some(name) }]
        }
        Outline::Polygon { points, names } => {
            let edge = |index: usize| NamedCurve {
                curve: Curve::Edge { from: points[index], to: points[(index + 1) % points.len()] },
                name: names.get(index).map(String::as_str),
            };
            (0..points.len()).map(edge).collect()
        }
    }
}
