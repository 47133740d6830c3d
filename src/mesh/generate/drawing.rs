//! A domain's outline and holes as they were drawn: closed figures, each checked by itself.

use std::collections::BTreeMap;
use std::ops::Range;

use super::contacts::{contacts, doubles_back};
use super::curve::Curve;
use crate::error::Place;
use crate::input::{Field, show_point};
use crate::mesh::geometry::BoundingBox;
use crate::mesh::search::BoxTree;
use crate::mesh::{Domain, MAX_COORDINATE, Outline, Point};
use crate::{Error, Result};

/// Keeps the checks of one stroke against the others quick.
const MAX_STROKES: usize = 100_000;
/// The smallest feature, as a fraction of the domain's extent.
const RESOLUTION_OF_EXTENT: f64 = 1e-9;
/// The same as a fraction of its distance from the origin.
const RESOLUTION_OF_POSITION: f64 = 1e-12;
/// In units of the resolution, so that a circle's segments are longer than that.
const LEAST_RADIUS: f64 = 10.0;
/// Well inside the range in which the triangulation's predicates are exact.
const EXTENTS: Range<f64> = 1e-20..1e20;
/// The figure that comes before the holes.
pub(super) const OUTLINE: usize = 0;

/// The outline, which runs anticlockwise, or one hole, which runs clockwise.
pub(super) struct Figure<'a> {
    pub strokes: Range<usize>,
    pub size: Option<&'a Field>,
    /// What fills a hole.
    pub region: Option<&'a str>,
    pub place: &'a Place,
}

/// One curve of a figure: an edge of a polygon, or a whole circle.
pub(super) struct Stroke<'a> {
    pub curve: Curve,
    pub name: Option<&'a str>,
    pub figure: usize,
}

pub(super) struct Drawing<'a> {
    /// The outline, then the holes.
    pub figures: Vec<Figure<'a>>,
    pub strokes: Vec<Stroke<'a>>,
    /// The names of the strokes in the order of the case file, with repeats.
    pub names: Vec<&'a str>,
    /// The box around the outline.
    pub bounds: BoundingBox,
    /// Points closer than this count as one.
    pub resolution: f64,
    /// The boxes around the strokes.
    tree: BoxTree,
}

impl<'a> Drawing<'a> {
    pub fn new(domain: &'a Domain) -> Result<Self> {
        let outline = strokes(&domain.outline, OUTLINE);
        let bounds = BoundingBox::around(outline.iter().flat_map(|stroke| stroke.curve.corners()));
        let extent = bounds.diagonal().max();
        if !EXTENTS.contains(&extent) {
            let cause = format!("the domain must be from {:e} to {:e} across", EXTENTS.start, EXTENTS.end);
            return Err(Error::input(cause).at(&domain.place));
        }
        let resolution = (RESOLUTION_OF_EXTENT * extent).max(RESOLUTION_OF_POSITION * bounds.low.amax());

        let tree = BoxTree::default();
        let mut drawing =
            Self { figures: Vec::new(), strokes: Vec::new(), names: Vec::new(), bounds, resolution, tree };
        let strokes = drawing.add_strokes(&domain.outline, &domain.place)?;
        drawing.figures.push(Figure { strokes, size: None, region: None, place: &domain.place });
        for hole in &domain.holes {
            let strokes = drawing.add_strokes(&hole.outline, &hole.place)?;
            let region = hole.region.as_deref();
            drawing.figures.push(Figure { strokes, size: hole.size.as_ref(), region, place: &hole.place });
        }
        drawing.tree = BoxTree::new(drawing.strokes.iter().map(|stroke| stroke.curve.bounds().widened(resolution)));

        for stroke in 0..drawing.strokes.len() {
            drawing.check_simple(stroke)?;
        }
        Ok(drawing)
    }

    /// Adds the strokes of the next figure.
    fn add_strokes(&mut self, outline: &'a Outline, place: &Place) -> Result<Range<usize>> {
        let mut strokes = self.checked_strokes(outline).map_err(|error| error.at(place))?;
        self.names.extend(strokes.iter().filter_map(|stroke| stroke.name));

        let origin = strokes[0].curve.at(0.0);
        let area: f64 = strokes.iter().map(|stroke| stroke.curve.swept_area(&origin)).sum();
        let is_anticlockwise = area > 0.0;
        if is_anticlockwise != (self.figures.len() == OUTLINE) {
            strokes.reverse();
            for stroke in &mut strokes {
                stroke.curve = stroke.curve.reversed();
            }
        }
        let first = self.strokes.len();
        self.strokes.extend(strokes);
        Ok(first..self.strokes.len())
    }

    /// An outline's strokes, without the edges of no length that a repeated point makes.
    fn checked_strokes(&self, outline: &'a Outline) -> Result<Vec<Stroke<'a>>> {
        let mut strokes = strokes(outline, self.figures.len());
        let is_in_range = |point: Point| point.iter().all(|coordinate| coordinate.abs() < MAX_COORDINATE);
        if !strokes.iter().flat_map(|stroke| stroke.curve.corners()).all(is_in_range) {
            return Err(Error::input(format!("a coordinate is not a number, or is beyond {MAX_COORDINATE:e}")));
        }
        strokes.retain(|stroke| stroke.curve.length() > self.resolution);

        if matches!(outline, Outline::Polygon { .. }) && strokes.len() < 3 {
            return Err(Error::input("a polygon needs at least three different points"));
        }
        let least_radius = LEAST_RADIUS * self.resolution;
        if matches!(outline, Outline::Circle { radius, .. } if *radius <= least_radius) {
            return Err(Error::input(format!("the radius must be more than {least_radius:.1e} in this domain")));
        }
        if self.strokes.len() + strokes.len() > MAX_STROKES {
            return Err(Error::input(format!("the domain has more than the limit of {MAX_STROKES} edges and circles")));
        }
        Ok(strokes)
    }

    /// The stroke that follows in the same figure.
    pub fn next(&self, stroke: usize) -> usize {
        let strokes = &self.figures[self.strokes[stroke].figure].strokes;
        if stroke + 1 == strokes.end { strokes.start } else { stroke + 1 }
    }

    /// The strokes that may meet this one, which is among them.
    pub fn near(&self, stroke: usize) -> impl Iterator<Item = usize> {
        self.tree.overlapping(self.strokes[stroke].curve.bounds())
    }

    /// Whether two edges of a polygon meet, other than at the corner between them.
    fn meet(&self, stroke: usize, other: usize) -> bool {
        let curve = &self.strokes[stroke].curve;
        let other_curve = &self.strokes[other].curve;
        if self.next(stroke) == other {
            doubles_back(other_curve, curve, self.resolution)
        } else if self.next(other) == stroke {
            doubles_back(curve, other_curve, self.resolution)
        } else {
            !contacts(curve, other_curve, self.resolution).is_empty()
        }
    }

    /// Refuses an edge that meets an earlier one of the same polygon.
    fn check_simple(&self, index: usize) -> Result<()> {
        let stroke = &self.strokes[index];
        let figure = &self.figures[stroke.figure];
        let mut earlier = self.near(index).filter(|other| (figure.strokes.start..index).contains(other));
        let Some(other) = earlier.find(|&other| self.meet(index, other)) else { return Ok(()) };

        let [a, b] = self.strokes[other].curve.corners().map(|end| show_point(&end));
        let [c, d] = stroke.curve.corners().map(|end| show_point(&end));
        Err(Error::input(format!("the polygon crosses itself: the edge from {a} to {b} meets that from {c} to {d}"))
            .cure("list the points in their order around the polygon")
            .at(figure.place))
    }

    /// Whether a figure is a hole that nothing fills.
    pub fn is_empty_hole(&self, figure: usize) -> bool {
        figure != OUTLINE && self.figures[figure].region.is_none()
    }

    /// What messages call a figure.
    pub fn label(&self, figure: usize) -> String {
        match self.strokes[self.figures[figure].strokes.start].name {
            _ if figure == OUTLINE => "the outline".to_owned(),
            Some(name) => format!("hole {figure} (`{name}`)"),
            None => format!("hole {figure}"),
        }
    }

    /// Whether a point lies inside the outline and in no empty hole.
    pub fn contains(&self, point: &Point) -> bool {
        let around = self.figures_around(point);
        around.contains(&OUTLINE) && !around.iter().any(|&figure| self.is_empty_hole(figure))
    }

    /// The figures that enclose `point`, in rising order: those that a ray from it crosses an odd number of times.
    pub fn figures_around(&self, point: &Point) -> Vec<usize> {
        let ray = BoundingBox { low: *point, high: Point::new(f64::INFINITY, point.y, 0.0) };
        let mut crossings = BTreeMap::<usize, usize>::new();
        for index in self.tree.overlapping(ray) {
            let Stroke { curve, figure, .. } = &self.strokes[index];
            *crossings.entry(*figure).or_default() += curve.crossings(point.y).filter(|&x| x > point.x).count();
        }
        crossings.into_iter().filter(|(_, count)| count % 2 == 1).map(|(figure, _)| figure).collect()
    }
}

fn strokes(outline: &Outline, figure: usize) -> Vec<Stroke<'_>> {
    match outline {
        Outline::Circle { center, radius, name } => {
            vec![Stroke { curve: Curve::circle(*center, *radius), name: Some(name), figure }]
        }
        Outline::Polygon { points, names } => {
            let edge = |index: usize| Stroke {
                curve: Curve::Edge { from: points[index], to: points[(index + 1) % points.len()] },
                name: names.get(index).map(String::as_str),
                figure,
            };
            (0..points.len()).map(edge).collect()
        }
    }
}
