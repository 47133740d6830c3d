//! From what the entries demand of a node to the directions in which it is held.

use super::surface::FacetNode;
use super::{Tensor, Vector};
use crate::fem::Dirichlet;

/// Facets whose normals differ by more than 40° meet at a real corner, and by less approximate a curve.
pub(crate) const SMOOTH_COSINE: f64 = 0.766;
/// Fluid flows around a corner that juts into it, unless that corner is sharper than 60°.
const JUTTING_COSINE: f64 = -0.501;
/// A direction adds nothing if it lies within this sine of those held by entries that prevail.
pub(super) const NEW_DIRECTION: f64 = 0.3;
/// The same for a wall's normal beside directions held by other conditions, whose facets may lean that much.
const NEW_NORMAL: f64 = 0.02;
/// The same for directions that are exact, such as the normals of the two planes of a thin wedge.
pub(super) const DISTINCT: f64 = 1e-6;
/// A wall whose facets lean by more than this sine from its normal has a real corner there.
const MOST_TILT: f64 = 0.35;

/// A facet as seen from one of its nodes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub at: FacetNode,
    pub to_centre: Vector,
    /// Its index in the mesh's exterior.
    pub facet: u32,
}

impl Frame {
    fn rotated(self, rotation: &Tensor) -> Self {
        let at = FacetNode { normal: rotation * self.at.normal, flux: rotation * self.at.flux, ..self.at };
        Self { at, to_centre: rotation * self.to_centre, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Demand {
    All(Vector),
    /// The same on behalf of a facet, whose flux then has a say at a corner.
    Velocity(Frame, Vector),
    Along(Vector, f64),
    Normal(Frame, f64),
    Tangential(Frame, Vector),
}

impl Demand {
    pub fn is_finite(&self) -> bool {
        match self {
            Demand::All(value) | Demand::Velocity(_, value) | Demand::Tangential(_, value) => value.sum().is_finite(),
            Demand::Along(direction, value) => (direction.sum() + value).is_finite() && direction.norm() > 0.0,
            Demand::Normal(_, value) => value.is_finite(),
        }
    }

    pub fn rotated(self, rotation: &Tensor) -> Self {
        match self {
            Demand::All(value) => Demand::All(rotation * value),
            Demand::Velocity(frame, value) => Demand::Velocity(frame.rotated(rotation), rotation * value),
            Demand::Along(direction, value) => Demand::Along(rotation * direction, value),
            Demand::Normal(frame, speed) => Demand::Normal(frame.rotated(rotation), speed),
            Demand::Tangential(frame, value) => Demand::Tangential(frame.rotated(rotation), rotation * value),
        }
    }

    fn frame(&self) -> Option<&Frame> {
        match self {
            Demand::Normal(frame, _) | Demand::Tangential(frame, _) => Some(frame),
            _ => None,
        }
    }

    /// Whether the two ask the same of facets that count as one smooth wall.
    fn continues(&self, other: &Demand) -> bool {
        let (Some(own), Some(theirs)) = (self.frame(), other.frame()) else { return false };
        let juts = matches!(self, Demand::Normal(..)) && theirs.to_centre.dot(&own.at.normal) > 0.0;
        let least = if juts { JUTTING_COSINE } else { SMOOTH_COSINE };
        std::mem::discriminant(self) == std::mem::discriminant(other) && own.at.normal.dot(&theirs.at.normal) > least
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub node: u32,
    /// The entry's place in the order of precedence.
    pub rank: usize,
    pub demand: Demand,
}

/// Orthonormal directions, and the value that they prescribe.
#[derive(Default)]
pub(super) struct Held {
    directions: Vec<Vector>,
    pub value: Vector,
}

impl Held {
    /// Imposes direction · u = value, if more than `least` of the unit vector `direction` is new.
    pub fn add(&mut self, direction: Vector, value: f64, least: f64) {
        let new = self.remainder(direction);
        if new.norm() > least {
            self.value += new * ((value - direction.dot(&self.value)) / new.norm_squared());
            // Once more, since a direction that is barely new has lost digits.
            self.directions.push(self.remainder(new.normalize()).normalize());
        }
    }

    /// Takes from `value` what is not held yet.
    pub fn complete(&mut self, components: usize, value: &Vector) {
        for free in Dirichlet::new(components, &self.directions, Vector::zeros()).free.into_iter().flatten() {
            self.add(free, value.dot(&free), DISTINCT);
        }
    }

    fn remainder(&self, direction: Vector) -> Vector {
        self.directions.iter().fold(direction, |rest, known| rest - known * known.dot(&rest))
    }
}

/// The hold that one node's claims, sorted by rank, add up to, and how far in radians its normal is uncertain.
pub(super) fn resolve(claims: &[Claim], components: usize) -> (Dirichlet, f64) {
    let (mut held, mut uncertainty) = (Held::default(), 0.0f64);
    let mut open: Vec<&Demand> = claims.iter().rev().map(|claim| &claim.demand).collect();
    let mut has_only_walls = true;
    let axes = (0..components).map(|axis| Vector::ith(axis, 1.0));
    while let Some(demand) = open.pop().filter(|_| held.directions.len() < components) {
        let mut wall = vec![demand];
        while let Some(next) = open.iter().position(|other| wall.iter().any(|member| member.continues(other))) {
            wall.push(open.remove(next));
        }
        let frames = wall.iter().filter_map(|demand| demand.frame()).map(|frame| &frame.at);
        match *demand {
            Demand::All(value) | Demand::Velocity(_, value) => held.complete(components, &value),
            Demand::Along(direction, value) => {
                let within: Vector = axes.clone().map(|axis| axis * axis.dot(&direction)).sum();
                held.add(within / within.norm(), value / within.norm(), DISTINCT);
            }
            Demand::Normal(..) => {
                let normal = mean_normal(frames.clone());
                let speeds = wall.iter().map(|demand| {
                    if let Demand::Normal(frame, speed) = demand { frame.at.measure * speed } else { 0.0 }
                });
                let facing: f64 = frames.clone().map(|at| at.measure * at.normal.dot(&normal)).sum();
                held.add(normal, speeds.sum::<f64>() / facing, if has_only_walls { DISTINCT } else { NEW_NORMAL });
                uncertainty = uncertainty.max(normal_error(frames, &normal, components));
            }
            Demand::Tangential(_, value) => {
                // Only what is not held already: of two tangents, neither may be the one that a wall has taken.
                let tangents = Dirichlet::new(components, &[mean_normal(frames)], Vector::zeros()).free;
                let novelty = |tangent: &Vector| {
                    1.0 - held.directions.iter().map(|known| known.dot(tangent).powi(2)).sum::<f64>()
                };
                let mut tangents: Vec<Vector> = tangents.into_iter().flatten().collect();
                tangents.sort_by(|a, b| novelty(b).total_cmp(&novelty(a)));
                tangents.into_iter().for_each(|tangent| held.add(tangent, value.dot(&tangent), NEW_DIRECTION));
            }
        }
        has_only_walls &= matches!(demand, Demand::Normal(..));
    }
    (Dirichlet::new(components, &held.directions, held.value), uncertainty)
}

/// The normal across which the node carries no flux (Engelman, Sani and Gresho, 1982). The vertices of quadratic
/// triangles carry next to none in any direction, and take the mean of their facets' normals.
pub(super) fn mean_normal<'a>(facets: impl Iterator<Item = &'a FacetNode> + Clone) -> Vector {
    let flux: Vector = facets.clone().map(|at| at.flux).sum();
    let mean: Vector = facets.map(|at| at.normal * at.measure).sum();
    if flux.dot(&mean) > 0.1 * mean.norm_squared() { flux.normalize() } else { mean.normalize() }
}

/// How far in radians `normal` may be from that of a round wall through the facets' nodes. Zero at a real corner.
fn normal_error<'a>(facets: impl Iterator<Item = &'a FacetNode> + Clone, normal: &Vector, dimension: usize) -> f64 {
    /// On an error that is known rather than bounded, since a free motion is excused only a share of the result.
    const MARGIN: f64 = 2.5;
    let tilts = facets.clone().map(|at| at.normal.cross(normal).norm()).filter(|&tilt| tilt < MOST_TILT);
    let (least, most) = tilts.fold((f64::INFINITY, 0.0f64), |(least, most), tilt| (least.min(tilt), most.max(tilt)));
    // Between two chords of a circle, the error is the difference of their tilts.
    let of_faceting = if dimension == 2 { (MARGIN * (most - least)).max(0.05 * most) } else { most };
    // Curved facets' own normals are truer than the one that conserves mass.
    let geometric = facets.map(|at| at.normal * at.measure).sum::<Vector>().normalize();
    of_faceting.max((MARGIN * geometric.cross(normal).norm()).min(MOST_TILT))
}
