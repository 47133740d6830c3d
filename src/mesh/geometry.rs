//! Points, and the simplest things that are made of them.

use arrayvec::ArrayVec;

/// A position or a direction. In 2D its z is zero.
pub(crate) type Point = nalgebra::Vector3<f64>;

/// The positions of a facet's vertices.
pub(crate) type Corners = ArrayVec<Point, MAX_FACET_VERTICES>;

/// A facet is a line, a triangle or a quadrilateral.
pub(super) const MAX_FACET_VERTICES: usize = 4;

/// Volumes and their squares stay within the range of doubles for lengths from the inverse of this up to this.
pub(crate) const MAX_COORDINATE: f64 = 1e30;

/// How far the rounding of doubles may have moved a point that was computed or printed.
pub(crate) fn rounding(point: &Point) -> f64 {
    8.0 * f64::EPSILON * point.amax()
}

/// The mean of some points.
#[inline]
pub(crate) fn centroid(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let count = points.len();
    points.sum::<Point>() / count as f64
}

/// The outward normal of a straight facet, as long as the facet is large.
pub(super) fn area_vector(corners: &[Point]) -> Point {
    match corners {
        [from, to] => (to - from).cross(&Point::z()),
        [a, b, c] => (b - a).cross(&(c - a)) / 2.0,
        [a, b, c, d] => (c - a).cross(&(d - b)) / 2.0,
        _ => Point::zeros(),
    }
}

/// A box whose sides are parallel to the axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundingBox {
    pub low: Point,
    pub high: Point,
}

impl BoundingBox {
    pub fn at(point: Point) -> Self {
        Self { low: point, high: point }
    }

    /// The smallest box around some points.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let mut low = Point::repeat(f64::INFINITY);
        let mut high = Point::repeat(f64::NEG_INFINITY);
        for point in points {
            for axis in 0..3 {
                low[axis] = if point[axis] < low[axis] { point[axis] } else { low[axis] };
                high[axis] = if point[axis] > high[axis] { point[axis] } else { high[axis] };
            }
        }
        Self { low, high }
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn diagonal(&self) -> Point {
        self.high - self.low
    }

    pub fn centre(&self) -> Point {
        (self.low + self.high) / 2.0
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, axis| all & (other.low[axis] <= self.high[axis]) & (self.low[axis] <= other.high[axis]))
    }

    /// Zero for a point inside.
    pub fn distance(&self, point: &Point) -> f64 {
        let nearest = point.sup(&self.low).inf(&self.high);
        (nearest - point).norm()
    }
}
