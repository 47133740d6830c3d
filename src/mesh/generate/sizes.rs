//! The edge length wanted at a point: what the case asks for, or less near a circle, a gap or a finer place.

use std::f64::consts::TAU;

use super::border::Border;
use super::curve::Curve;
use crate::input::show_point;
use crate::mesh::{Point, PointTree};
use crate::{Error, Result};

/// How fast the size may grow with the distance from a finer place.
pub(super) const GROWTH: f64 = 0.25;
/// However small a circle is, it gets this many segments, so that it stays round.
const SEGMENTS_OF_CIRCLE: f64 = 16.0;
/// A single segment could be the same as that of the chord.
const SEGMENTS_OF_ARC: f64 = 2.0;
/// With fewer, a gap would have no vertex off its walls.
const CELLS_ACROSS_GAP: f64 = 2.0;
/// The sides of a sharp corner close in without end, so there the size stops at this fraction of their own.
const FINEST_IN_CORNER: f64 = 0.25;
/// Below this fraction of the border's resolution, the coordinates have too few digits for an edge.
const LEAST_SIZE: f64 = 0.1;

/// A point, and the edge length wanted there.
#[derive(Clone, Copy, Debug)]
pub(super) struct SizedPoint {
    pub point: Point,
    pub size: f64,
}

/// The smooth bound that some points put on the size around them: the least √(size² + (GROWTH · distance)²).
/// With each point lifted to the height size / GROWTH, that is proportional to the distance from the nearest one.
pub(super) struct Grading {
    lifted: Vec<Point>,
    tree: PointTree,
}

impl Grading {
    pub fn new(points: &[SizedPoint]) -> Self {
        let lifted: Vec<Point> = points.iter().map(|sized| sized.point + Point::z() * (sized.size / GROWTH)).collect();
        Self { tree: PointTree::new(&lifted), lifted }
    }

    pub fn at(&self, point: &Point) -> f64 {
        match self.tree.nearest(point) {
            Some(nearest) => GROWTH * (self.lifted[nearest] - point).norm(),
            None => f64::INFINITY,
        }
    }
}

/// The size at a point of a side, before any other side has its say.
pub(super) fn own_size(border: &Border, side: usize, point: &Point) -> Result<f64> {
    let mut size = border.domain.size.at(point)?;
    for of_hole in border.sizes_along(side) {
        size = size.min(of_hole.at(point)?);
    }
    let curve = &border.sides[side].curve;
    Ok(match *curve {
        Curve::Arc { radius, .. } => size.min(TAU * radius / SEGMENTS_OF_CIRCLE).min(curve.length() / SEGMENTS_OF_ARC),
        Curve::Edge { .. } => size.min(curve.length()),
    })
}

/// The size at a point of a side: its own, or less where `graded` or the gap in front of it asks for that.
pub(super) fn size_in_gap(border: &Border, side: usize, point: &Point, graded: f64) -> Result<f64> {
    let own = own_size(border, side, point)?;
    let size = own.min(graded);
    check_resolved(border, point, size)?;

    let reach = CELLS_ACROSS_GAP * size;
    let least_in_corner = FINEST_IN_CORNER * CELLS_ACROSS_GAP * own;
    Ok(match border.gap(side, point, reach, least_in_corner) {
        Some(width) => size.min(width / CELLS_ACROSS_GAP),
        None => size,
    })
}

/// Refuses a size that the coordinates have too few digits for.
pub(super) fn check_resolved(border: &Border, point: &Point, size: f64) -> Result<()> {
    if size >= LEAST_SIZE * border.drawing.resolution {
        return Ok(());
    }
    let cause = format!("the size {size:.1e} at {} is too small for this domain", show_point(point));
    Err(Error::input(cause)
        .at(&border.domain.place)
        .cure(format!("keep `size` above {:.0e}", border.drawing.resolution)))
}
