//! A plane region to be filled with triangles, as the case file describes it.

use super::Point;
use crate::error::Place;
use crate::input::Field;

/// An outline with holes, which may cut it.
#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub outline: Outline,
    /// The edge length wanted at each place.
    pub size: Field,
    pub holes: Vec<Hole>,
    pub place: Place,
}

/// A closed curve, and the names of the boundaries that it makes.
#[derive(Clone, Debug)]
pub(crate) enum Outline {
    Circle {
        center: Point,
        radius: f64,
        name: String,
    },
    /// There is one name for each edge, from its point to the next.
    Polygon {
        points: Vec<Point>,
        names: Vec<String>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Hole {
    pub outline: Outline,
    /// The edge length along the hole, where it differs from the domain's.
    pub size: Option<Field>,
    /// The region whose cells fill it. Its outline is then a seam inside the domain.
    pub region: Option<String>,
    pub place: Place,
}
