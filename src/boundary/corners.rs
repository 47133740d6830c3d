//! The velocity at a node where entries of equal priority ask for different ones.
//!
//! Letting one of them win would push fluid through the other's facets. So each wall that meets there keeps the speed
//! along its own normal, and only what those leave open goes by precedence.

use super::Vector;
use super::applied::FacetEffect;
use super::claims::{self, Claim, Demand, Held, NEW_DIRECTION, SMOOTH_COSINE};
use super::surface::FacetNode;

/// Speeds through a facet that differ by less than this share of the largest velocity agree.
const AGREEMENT: f64 = 0.02;

/// What one claim lets through its facet.
struct Passage {
    at: FacetNode,
    speed: f64,
    /// Whether the speed may only be that of a curved wall's own motion, through a chord.
    is_glancing: bool,
}

impl Passage {
    fn new(demand: &Demand, facets: &[FacetEffect]) -> Option<Self> {
        match *demand {
            Demand::Normal(frame, speed) => Some(Self { at: frame.at, speed, is_glancing: false }),
            Demand::Velocity(frame, value) => {
                let is_impermeable = facets[frame.facet as usize].flux.is_some_and(|flux| flux.is_impermeable);
                let speed = if is_impermeable { 0.0 } else { value.dot(&frame.at.normal) };
                Some(Self { at: frame.at, speed, is_glancing: speed.abs() < NEW_DIRECTION * value.norm() })
            }
            Demand::All(_) | Demand::Along(..) | Demand::Tangential(..) => None,
        }
    }

    fn miss(&self, velocity: &Vector) -> f64 {
        let through = velocity.dot(&self.at.normal);
        let miss = (through - self.speed).abs();
        if self.is_glancing { miss.min(through.abs()) } else { miss }
    }
}

/// The velocity that a node's claims of the highest priority, sorted by rank, settle on. None if the first fixes no
/// velocity.
pub(super) fn velocity(claims: &[Claim], facets: &[FacetEffect], components: usize) -> Option<Vector> {
    let first = claims.first()?;
    let Demand::Velocity(_, mut velocity) = first.demand else { return None };
    let mut largest = 0.0f64;
    for claim in claims {
        if let Demand::Velocity(_, value) = claim.demand {
            largest = largest.max(value.norm());
            // A wall at rest prevails, whichever type says so.
            if claim.rank != first.rank && value == Vector::zeros() {
                velocity = value;
            }
        }
    }
    let passages = || claims.iter().filter_map(|claim| Passage::new(&claim.demand, facets));
    if passages().all(|passage| passage.miss(&velocity) <= AGREEMENT * largest) {
        return Some(velocity);
    }
    let mut open: Vec<Passage> = passages().collect();
    open.sort_by(|a, b| a.speed.abs().total_cmp(&b.speed.abs()));
    let mut held = Held::default();
    let mut wall_count = 0;
    while !open.is_empty() {
        let Passage { at, speed, .. } = open.remove(0);
        let mut wall = vec![at];
        wall.extend(open.extract_if(.., |other| other.at.normal.dot(&at.normal) > SMOOTH_COSINE).map(|other| other.at));
        held.add(claims::mean_normal(wall.iter()), speed, NEW_DIRECTION);
        wall_count += 1;
    }
    held.complete(components, &velocity);
    Some(if wall_count > 1 { held.value } else { velocity })
}
