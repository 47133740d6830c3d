//! Straight edges and arcs of circles, the curves that a domain's border is made of.

use std::f64::consts::{PI, TAU};

use crate::mesh::Point;
use crate::mesh::geometry::BoundingBox;

#[derive(Clone, Copy, Debug)]
pub(super) enum Curve {
    Edge {
        from: Point,
        to: Point,
    },
    /// It runs from the angle `start` through the angle `sweep`, which is negative if it runs clockwise.
    Arc {
        centre: Point,
        radius: f64,
        start: f64,
        sweep: f64,
    },
}

impl Curve {
    pub fn circle(centre: Point, radius: f64) -> Self {
        Curve::Arc { centre, radius, start: 0.0, sweep: TAU }
    }

    pub fn reversed(self) -> Self {
        match self {
            Curve::Edge { from, to } => Curve::Edge { from: to, to: from },
            Curve::Arc { centre, radius, start, sweep } => {
                Curve::Arc { centre, radius, start: (start + sweep) % TAU, sweep: -sweep }
            }
        }
    }

    /// The part of an edge or of a whole circle between two of its points. On a circle they may be the same.
    pub fn between(&self, from: Point, to: Point) -> Self {
        let Curve::Arc { centre, radius, sweep, .. } = *self else { return Curve::Edge { from, to } };
        let [start, end] = [from, to].map(|point| polar_angle(&(point - centre)));
        let left_out = ((start - end) * sweep.signum()).rem_euclid(TAU);
        Curve::Arc { centre, radius, start, sweep: (TAU - left_out).copysign(sweep) }
    }

    /// The point that has a `fraction` of the length behind it.
    pub fn at(&self, fraction: f64) -> Point {
        match *self {
            Curve::Edge { to, .. } if fraction == 1.0 => to,
            Curve::Edge { from, to } => from + (to - from) * fraction,
            Curve::Arc { centre, radius, start, sweep } => {
                let (sin, cos) = (start + sweep * fraction).sin_cos();
                centre + Point::new(cos, sin, 0.0) * radius
            }
        }
    }

    /// The fraction at which the curve's line or circle comes nearest to `point`. It may be below 0 or above 1.
    pub fn fraction_of(&self, point: &Point) -> f64 {
        match *self {
            Curve::Edge { from, to } => (point - from).dot(&(to - from)) / (to - from).norm_squared(),
            Curve::Arc { centre, start, sweep, .. } => {
                let from_middle = polar_angle(&(point - centre)) - (start + 0.5 * sweep);
                0.5 + ((from_middle + PI).rem_euclid(TAU) - PI) / sweep
            }
        }
    }

    /// A normal on the curve's left, at its point `at`.
    pub fn leftward(&self, at: &Point) -> Point {
        match *self {
            Curve::Edge { from, to } => Point::z().cross(&(to - from)),
            Curve::Arc { centre, sweep, .. } => (centre - at) * sweep.signum(),
        }
    }

    /// The way in which the curve runs at its point `at`.
    pub fn forward(&self, at: &Point) -> Point {
        self.leftward(at).cross(&Point::z())
    }

    pub fn length(&self) -> f64 {
        match *self {
            Curve::Edge { from, to } => (to - from).norm(),
            Curve::Arc { radius, sweep, .. } => sweep.abs() * radius,
        }
    }

    /// The radius of curvature.
    pub fn radius(&self) -> f64 {
        match *self {
            Curve::Edge { .. } => f64::INFINITY,
            Curve::Arc { radius, .. } => radius,
        }
    }

    /// This curve's term in the signed area of a closed ring, about any one `origin`.
    pub fn swept_area(&self, origin: &Point) -> f64 {
        let under_chord = 0.5 * (self.at(0.0) - origin).cross(&(self.at(1.0) - origin)).z;
        match *self {
            Curve::Edge { .. } => under_chord,
            Curve::Arc { radius, sweep, .. } => under_chord + 0.5 * radius * radius * (sweep - sweep.sin()),
        }
    }

    /// Two opposite corners of the box around an edge, or around an arc's whole circle.
    pub fn corners(&self) -> [Point; 2] {
        match *self {
            Curve::Edge { from, to } => [from, to],
            Curve::Arc { centre, radius, .. } => [-radius, radius].map(|r| centre + Point::new(r, r, 0.0)),
        }
    }

    pub fn bounds(&self) -> BoundingBox {
        BoundingBox::around(self.corners())
    }

    pub fn nearest(&self, point: &Point) -> Point {
        let fraction = self.fraction_of(point);
        match *self {
            Curve::Arc { centre, radius, .. } if (0.0..=1.0).contains(&fraction) => {
                let direction = (point - centre).try_normalize(0.0).unwrap_or(Point::x());
                centre + direction * radius
            }
            _ => self.at(fraction.clamp(0.0, 1.0)),
        }
    }

    pub fn distance(&self, point: &Point) -> f64 {
        (self.nearest(point) - point).norm()
    }

    /// The values of x at which an edge, or an arc's whole circle, crosses the height `y`. An edge has its lower end
    /// and not its upper.
    pub fn crossings(&self, y: f64) -> impl Iterator<Item = f64> + use<> {
        let crossings = match *self {
            Curve::Edge { from, to } if (from.y > y) != (to.y > y) => {
                [Some(from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y)), None]
            }
            Curve::Arc { centre, radius, .. } if (y - centre.y).abs() < radius => {
                let half = (radius.powi(2) - (y - centre.y).powi(2)).sqrt();
                [Some(centre.x - half), Some(centre.x + half)]
            }
            _ => [None, None],
        };
        crossings.into_iter().flatten()
    }
}

fn polar_angle(direction: &Point) -> f64 {
    direction.y.atan2(direction.x)
}
