//! Straight edges and whole circles, the curves that a domain's border is made of.

use std::f64::consts::TAU;

use crate::mesh::Point;
use crate::mesh::geometry::BoundingBox;

/// The fraction of the coordinates that rounding may leave in a distance from a line.
const ROUNDING: f64 = 1e-14;

/// The domain lies on a curve's left.
#[derive(Clone, Copy, Debug)]
pub(super) enum Curve {
    Edge { from: Point, to: Point },
    Circle { centre: Point, radius: f64, clockwise: bool },
}

impl Curve {
    pub fn reversed(self) -> Self {
        match self {
            Curve::Edge { from, to } => Curve::Edge { from: to, to: from },
            Curve::Circle { centre, radius, clockwise } => Curve::Circle { centre, radius, clockwise: !clockwise },
        }
    }

    /// The point that has a `fraction` of the length behind it.
    pub fn at(&self, fraction: f64) -> Point {
        match *self {
            Curve::Edge { to, .. } if fraction == 1.0 => to,
            Curve::Edge { from, to } => from + (to - from) * fraction,
            Curve::Circle { centre, radius, clockwise } => {
                let (sin, cos) = (TAU * fraction).sin_cos();
                centre + Point::new(cos, if clockwise { -sin } else { sin }, 0.0) * radius
            }
        }
    }

    /// A direction into the domain, normal to the curve at its point `at`.
    pub fn inward(&self, at: &Point) -> Point {
        match *self {
            Curve::Edge { from, to } => Point::z().cross(&(to - from)),
            Curve::Circle { centre, clockwise: true, .. } => at - centre,
            Curve::Circle { centre, clockwise: false, .. } => centre - at,
        }
    }

    pub fn length(&self) -> f64 {
        match *self {
            Curve::Edge { from, to } => (to - from).norm(),
            Curve::Circle { radius, .. } => TAU * radius,
        }
    }

    /// This curve's term in the signed area of a closed ring, about any one `origin`.
    pub fn swept_area(&self, origin: &Point) -> f64 {
        match *self {
            Curve::Edge { from, to } => 0.5 * (from - origin).cross(&(to - origin)).z,
            Curve::Circle { radius, clockwise, .. } => self.length() * radius * if clockwise { -0.5 } else { 0.5 },
        }
    }

    /// Two opposite corners of the box around the curve.
    pub fn corners(&self) -> [Point; 2] {
        match *self {
            Curve::Edge { from, to } => [from, to],
            Curve::Circle { centre, radius, .. } => [-radius, radius].map(|r| centre + Point::new(r, r, 0.0)),
        }
    }

    pub fn bounds(&self) -> BoundingBox {
        BoundingBox::around(self.corners())
    }

    pub fn nearest(&self, point: &Point) -> Point {
        match *self {
            Curve::Edge { from, to } => {
                let fraction = (point - from).dot(&(to - from)) / (to - from).norm_squared();
                self.at(fraction.clamp(0.0, 1.0))
            }
            Curve::Circle { centre, radius, .. } => {
                let direction = (point - centre).try_normalize(0.0).unwrap_or(Point::x());
                centre + direction * radius
            }
        }
    }

    fn distance(&self, point: &Point) -> f64 {
        (self.nearest(point) - point).norm()
    }

    fn greatest_distance(&self, point: &Point) -> f64 {
        match *self {
            Curve::Edge { from, to } => (from - point).norm().max((to - point).norm()),
            Curve::Circle { centre, radius, .. } => (centre - point).norm() + radius,
        }
    }

    /// Whether the curves cross, or come within `tolerance` of each other.
    pub fn meets(&self, other: &Curve, tolerance: f64) -> bool {
        match (*self, *other) {
            (Curve::Circle { centre, radius, .. }, curve) | (curve, Curve::Circle { centre, radius, .. }) => {
                curve.distance(&centre) <= radius + tolerance && curve.greatest_distance(&centre) >= radius - tolerance
            }
            (Curve::Edge { .. }, Curve::Edge { .. }) => {
                let touch = self.ends_on(other, tolerance) || other.ends_on(self, tolerance);
                touch || (self.straddles(other) && other.straddles(self))
            }
        }
    }

    /// Whether this edge, which starts where the `previous` one ends, runs back along it.
    pub fn doubles_back_on(&self, previous: &Curve, tolerance: f64) -> bool {
        let from_own_end = previous.distance(&self.at(1.0));
        let from_previous_start = self.distance(&previous.at(0.0));
        from_own_end.min(from_previous_start) <= tolerance
    }

    /// Whether one of this edge's ends lies on the other curve.
    fn ends_on(&self, other: &Curve, tolerance: f64) -> bool {
        self.corners().iter().any(|end| other.distance(end) <= tolerance)
    }

    /// Whether this edge's ends lie on either side of the other's line, by more than rounding.
    fn straddles(&self, other: &Curve) -> bool {
        let start = other.at(0.0);
        let normal = other.inward(&start).normalize();
        let [a, b] = self.corners().map(|end| (end - start).dot(&normal));
        let rounding = ROUNDING * (start.amax() + other.length() + self.length());
        a * b < 0.0 && (a - b).abs() > rounding
    }

    /// The values of x at which the curve crosses the height `y`. An edge has its lower end and not its upper.
    pub fn crossings(&self, y: f64) -> impl Iterator<Item = f64> + use<> {
        let crossings = match *self {
            Curve::Edge { from, to } if (from.y > y) != (to.y > y) => {
                [Some(from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y)), None]
            }
            Curve::Circle { centre, radius, .. } if (y - centre.y).abs() < radius => {
                let half = (radius.powi(2) - (y - centre.y).powi(2)).sqrt();
                [Some(centre.x - half), Some(centre.x + half)]
            }
            _ => [None, None],
        };
        crossings.into_iter().flatten()
    }
}
