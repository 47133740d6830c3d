//! The ranges of eigenvalues from which parameters are chosen.
//!
//! A mode has three Rayleigh quotients: a of P⁻¹A, b of Q⁻¹BP⁻¹Bᵀ and c of Q⁻¹C. The pairs (b, c) fill a convex set,
//! and the extreme eigenvalues of each mixture of the last two matrices give two of its tangents.

use super::SaddleSystem;
use super::a_approx::ApproximateA;
use super::complement::Complement;
use crate::Result;
use crate::linalg::Operator;
use crate::linalg::lanczos::{self, Extremes};

/// Lanczos steps that find the largest eigenvalue, and the most that are spent on the least.
pub(super) const FEW_STEPS: usize = 20;
const MANY_STEPS: usize = 800;

/// The weights of b and of c.
type Mixture = [f64; 2];
const SUM: Mixture = [1.0, 1.0];
const MOSTLY_B: Mixture = [1.0, 0.25];
const MOSTLY_C: Mixture = [0.4, 1.0];
const ONLY_B: Mixture = [1.0, 0.0];
pub(super) const ONLY_C: Mixture = [0.0, 1.0];

#[derive(Clone, Debug)]
pub(super) struct Spectrum {
    /// The least and the largest a.
    pub a: [f64; 2],
    /// The largest b + c.
    pub size: f64,
    /// Upper bounds on mixtures of b and c.
    pub ceilings: Vec<(Mixture, f64)>,
    /// Lower bounds on mixtures of b/a and c, apart from the null space. A slow mode is smooth enough for a poor P to
    /// shrink its a and its b alike, so these are taken from A itself.
    pub floors: Vec<(Mixture, f64)>,
}

impl Spectrum {
    pub fn estimate(system: &SaddleSystem, p: &mut ApproximateA, q_inverse: &mut dyn Operator) -> Result<Self> {
        let a = a_extremes(p, MANY_STEPS).map_or([1.0; 2], outwards);
        let c = lanczos::extremes(&mut system.c.clone(), q_inverse, start(system), FEW_STEPS);
        let (mut ceilings, mut floors) = (vec![(ONLY_C, c.map_or(0.0, |ends| outwards(ends)[1]))], Vec::new());
        let mut better = p.better_inverse(system)?;
        for mixture in [SUM, MOSTLY_B, MOSTLY_C, ONLY_B].into_iter().take(if c.is_some() { 4 } else { 1 }) {
            let mut estimate = |p_inverse: &mut dyn Operator, max_steps| {
                mixed_extremes(system, p_inverse, q_inverse, mixture, max_steps).map_or([1.0; 2], outwards)
            };
            let has_floor = [SUM, MOSTLY_B].contains(&mixture);
            let [low, high] =
                estimate(&mut *p.inverse, if has_floor && better.is_none() { MANY_STEPS } else { FEW_STEPS });
            ceilings.push((mixture, high));
            if has_floor {
                floors.push((mixture, better.as_mut().map_or(low, |better| estimate(&mut **better, MANY_STEPS)[0])));
            }
        }
        Ok(Self { a, size: ceilings[1].1, ceilings, floors })
    }

    /// The corners (b, c) of the polygon that the bounds leave for modes of quotient `a`.
    pub fn corners(&self, a: f64) -> Vec<[f64; 2]> {
        let triangle = vec![[0.0, 0.0], [self.size, 0.0], [0.0, self.size]];
        let floors = self.floors.iter().map(|&([b, c], least)| ([-b / a, -c], -least));
        self.ceilings
            .iter()
            .copied()
            .chain(floors)
            .fold(triangle, |polygon, (mixture, most)| clip(&polygon, mixture, most))
    }
}

/// The part of a convex polygon where the mixture is at `most` that. Estimates that contradict each other leave the
/// nearest corner.
fn clip(polygon: &[[f64; 2]], mixture: Mixture, most: f64) -> Vec<[f64; 2]> {
    let value = |[b, c]: [f64; 2]| mixture[0] * b + mixture[1] * c;
    let most = most.max(polygon.iter().copied().map(value).fold(f64::INFINITY, f64::min));
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        kept.extend((value(from) <= most).then_some(from));
        let share = (most - value(from)) / (value(to) - value(from));
        if 0.0 < share && share < 1.0 {
            kept.push([0, 1].map(|k| from[k] + share * (to[k] - from[k])));
        }
    }
    kept
}

/// Estimates lie inside the true range, and a rate suffers more from a range too narrow than from one too wide.
pub(super) fn outwards(ends: Extremes) -> [f64; 2] {
    let margin = 0.02 * (1.0 - ends.low / ends.high);
    [ends.low * if ends.is_settled { 1.0 - margin } else { 0.5 }, ends.high * (1.0 + margin)]
}

/// The extreme eigenvalues of P⁻¹A; none if P is A.
pub(super) fn a_extremes(p: &mut ApproximateA, max_steps: usize) -> Option<Extremes> {
    if p.is_exact {
        return None;
    }
    let diagonal = p.target.diagonal();
    let start = lanczos::noise(diagonal.len(), |row| diagonal[row].sqrt());
    lanczos::extremes(&mut p.target, &mut *p.inverse, start, max_steps)
}

/// The extreme eigenvalues of Q⁻¹(BP⁻¹Bᵀ + C).
pub(super) fn schur_extremes(
    system: &SaddleSystem,
    p: &mut ApproximateA,
    q_inverse: &mut dyn Operator,
    max_steps: usize,
) -> Option<Extremes> {
    mixed_extremes(system, &mut *p.inverse, q_inverse, SUM, max_steps)
}

fn mixed_extremes(
    system: &SaddleSystem,
    p_inverse: &mut dyn Operator,
    q_inverse: &mut dyn Operator,
    [of_b, of_c]: Mixture,
    max_steps: usize,
) -> Option<Extremes> {
    let mut complement = Complement::new(system);
    let mut mixed = |y: &[f64], image: &mut [f64]| complement.multiply(p_inverse, of_c / of_b, y, image);
    let ends = lanczos::extremes(&mut mixed, q_inverse, start(system), max_steps)?;
    Some(Extremes { low: of_b * ends.low, high: of_b * ends.high, ..ends })
}

/// Noise in the range of the Schur complement, so that no null vector, known or not, is mistaken for a slow one.
fn start(system: &SaddleSystem) -> Vec<f64> {
    let scaled = |diagonal: Vec<f64>| {
        lanczos::noise(diagonal.len(), |row| if diagonal[row] > 0.0 { diagonal[row].sqrt().recip() } else { 0.0 })
    };
    let mut start = system.b.times(&scaled(system.a.diagonal()));
    system.c.multiply_add(1.0, &scaled(system.c.diagonal()), &mut start);
    start
}
