//! The velocity at a node where entries of equal priority ask for different ones.
//!
//! Letting one of them win would push fluid through the other's facets. So each wall that meets there keeps the speed
//! along its own normal, and only what those leave open goes by precedence.

use super::directions::{FixedDirections, NEW_DIRECTION};
use super::nodal::{NodalConstraint, Prescription};
use super::normals::{SMOOTH_COSINE, consistent_normal};
use crate::boundary::facet_effect::FacetEffect;
use crate::boundary::surface::FacetNode;
use crate::boundary::vector::Vector;

/// Speeds through a facet that differ by less than this fraction of the largest velocity agree.
const AGREEMENT: f64 = 0.02;

/// The velocity that a node's constraints of the highest priority, in order of precedence, settle on. None if the first
/// fixes no velocity.
pub(super) fn velocity(constraints: &[NodalConstraint], facets: &[FacetEffect], components: usize) -> Option<Vector> {
    let first = constraints.first()?;
    let Prescription::Velocity { value: mut velocity, .. } = first.prescription else { return None };

    let mut largest = 0.0f64;
    for constraint in constraints {
        if let Prescription::Velocity { value, .. } = constraint.prescription {
            largest = largest.max(value.norm());
            // A wall at rest prevails, whichever type says so.
            if constraint.entry != first.entry && value == Vector::zeros() {
                velocity = value;
            }
        }
    }

    let speeds = constraints.iter().filter_map(|constraint| NormalSpeed::new(&constraint.prescription, facets));
    if speeds.clone().all(|speed| speed.violation(&velocity) <= AGREEMENT * largest) {
        return Some(velocity);
    }
    Some(with_normal_speeds(velocity, speeds.collect(), components))
}

/// `velocity`, changed so that each wall has its own normal speed. On a single wall it stays as it is.
fn with_normal_speeds(velocity: Vector, mut pending: Vec<NormalSpeed>, components: usize) -> Vector {
    // The slowest first, so that a closed wall prevails where not all can be met.
    pending.sort_by(|a, b| a.speed.abs().total_cmp(&b.speed.abs()));

    let mut fixed = FixedDirections::none(components);
    let mut wall_count = 0;
    while !pending.is_empty() {
        let first = pending.remove(0);
        let same_wall = pending.extract_if(.., |other| other.at.normal.dot(&first.at.normal) > SMOOTH_COSINE);
        let mut wall = vec![first.at];
        wall.extend(same_wall.map(|other| other.at));

        fixed.add(consistent_normal(&wall), first.speed, NEW_DIRECTION);
        wall_count += 1;
    }
    fixed.complete(&velocity);
    if wall_count > 1 { fixed.value() } else { velocity }
}

/// The speed that one constraint lets through its facet.
struct NormalSpeed {
    at: FacetNode,
    speed: f64,
    /// Whether the speed may only be that of a curved wall's own motion, through a chord.
    is_glancing: bool,
}

impl NormalSpeed {
    fn new(prescription: &Prescription, facets: &[FacetEffect]) -> Option<Self> {
        match *prescription {
            Prescription::Normal { facet, speed } => Some(Self { at: facet.at, speed, is_glancing: false }),
            Prescription::Velocity { facet, value } => {
                let is_impermeable = facets[facet.index as usize].flux.is_some_and(|flux| flux.is_impermeable);
                let speed = if is_impermeable { 0.0 } else { value.dot(&facet.at.normal) };
                let is_glancing = speed.abs() < NEW_DIRECTION * value.norm();
                Some(Self { at: facet.at, speed, is_glancing })
            }
            Prescription::All { .. } | Prescription::Along { .. } | Prescription::Tangential { .. } => None,
        }
    }

    /// How far a velocity is from this speed. A glancing one is met by no speed at all, too.
    fn violation(&self, velocity: &Vector) -> f64 {
        let through = velocity.dot(&self.at.normal);
        let difference = (through - self.speed).abs();
        if self.is_glancing { difference.min(through.abs()) } else { difference }
    }
}
