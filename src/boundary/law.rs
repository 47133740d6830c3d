//! Walls whose traction depends on the flow: what such a law is told, and what it answers.

use std::fmt;

use super::surface::FacetNode;
use super::vector::Vector;
use crate::linalg::positive_root;

/// The flow at a point of a wall, at one step of Newton's method. See [`Boundary::add_law`](super::Boundary::add_law).
#[derive(Clone, Copy)]
pub struct WallState<'a> {
    /// The fluid's velocity.
    pub velocity: Vector,
    /// The traction that would keep the present flow in balance, beyond the wall's loads and resistances. It has no part
    /// along the directions that are fixed.
    pub traction: Vector,
    /// A traction for each unit of velocity, of about the size with which the fluid resists. The solution must not
    /// depend on it.
    pub stiffness: f64,
    /// The density in the convective term: zero without one, and less than the case's while Newton's method raises it.
    pub density: f64,
    pub(crate) flow_curve: &'a dyn Fn(f64) -> f64,
}

impl WallState<'_> {
    /// The fluid's apparent viscosity here at a shear rate, yield stress included. NaN where its formula fails.
    pub fn viscosity(&self, shear_rate: f64) -> f64 {
        (self.flow_curve)(shear_rate)
    }

    /// The traction that opposes the velocity `slip` with the size `stress(speed)`.
    ///
    /// `stress` must not be negative, and should not fall. It may rise infinitely steeply, as a root does, where plain
    /// Newton steps would diverge. If it is positive at rest, the wall sticks until the traction reaches that value.
    pub fn resist(&self, slip: Vector, stress: impl Fn(f64) -> f64) -> Vector {
        // The point of the law's graph that has the same traction − stiffness · slip as the present state.
        let trial = self.traction - slip * self.stiffness;
        let size = trial.norm();
        let excess = |speed: f64| Ok(stress(speed) + self.stiffness * speed - size);
        let speed = positive_root(2.0 * size / self.stiffness, &excess).ok().flatten().unwrap_or(f64::NAN);
        if speed == 0.0 {
            return trial;
        }
        // The two are equal, but a difference of near numbers would lose digits.
        let remainder = size - self.stiffness * speed;
        trial * (if remainder > size / 2.0 { remainder } else { stress(speed) } / size)
    }
}

/// What a law makes of a [`WallState`].
#[derive(Clone, Copy, Debug)]
pub struct WallResponse {
    pub(crate) traction: Vector,
    pub(crate) has_yielded: Option<bool>,
}

impl WallResponse {
    /// The traction that the wall exerts on the fluid.
    pub fn new(traction: Vector) -> Self {
        Self { traction, has_yielded: None }
    }

    /// Says whether the wall has given way here. The summary then has the measure of that part, as `yielded`.
    #[must_use]
    pub fn yielded(self, has_yielded: bool) -> Self {
        Self { has_yielded: Some(has_yielded), ..self }
    }
}

pub(crate) type Law = Box<dyn Fn(&WallState) -> WallResponse + Send + Sync>;

/// The law of one facet at one of its nodes.
pub(crate) struct NodalLaw {
    pub at: FacetNode,
    /// Its index in the mesh's exterior.
    pub facet: u32,
    pub entry: usize,
    /// Numbers the calls of `add_law`, so in the order of precedence.
    pub call: usize,
    pub kind: LawKind,
    pub respond: Law,
}

impl fmt::Debug for NodalLaw {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the law of entry {} at node {}", self.entry, self.at.node)
    }
}

/// What a law shows of itself at a few states.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LawKind {
    /// If not, it is a function of the velocity alone.
    pub reads_traction: bool,
    /// Whether it can keep the fluid from moving to and fro. The term against backflow cannot.
    pub holds: bool,
    pub reports_yield: bool,
}

impl LawKind {
    pub(super) fn of(law: &Law, normal: &Vector, dimension: usize) -> Self {
        let respond = |velocity: Vector, traction: Vector| {
            law(&WallState { velocity, traction, stiffness: 1.0, density: 1.0, flow_curve: &|_| 1.0 })
        };
        let zero = Vector::zeros();
        let at_rest = respond(zero, zero);

        let directions = || (0..dimension).map(|axis| Vector::ith(axis, 1.0)).chain([*normal]);
        let is_changed_by = |traction: Vector| respond(zero, traction).traction != at_rest.traction;
        let opposes = |velocity: Vector| (respond(velocity, zero).traction - at_rest.traction).dot(&velocity) < 0.0;
        let reads_traction = directions().any(|direction| is_changed_by(direction) || is_changed_by(-direction));
        Self {
            reads_traction,
            holds: reads_traction || directions().any(|direction| opposes(direction) && opposes(-direction)),
            reports_yield: at_rest.has_yielded.is_some(),
        }
    }
}
