//! The ranges of eigenvalues from which parameters are chosen.
//!
//! A mode has three Rayleigh quotients: a of P⁻¹A, b of Q⁻¹BP⁻¹Bᵀ and c of Q⁻¹C. The pairs (b, c) fill a convex set,
//! and the extreme eigenvalues of each mixture of the last two matrices give two of its tangents.

use super::a_approx::ApproximateA;
use super::complement::SchurComplement;
use super::system::SaddleSystem;
use crate::Result;
use crate::linalg::Operator;
use crate::linalg::lanczos::{self, Extremes};

/// The Lanczos steps that find the largest eigenvalue.
pub(super) const FEW_STEPS: usize = 20;
/// The most that are spent on the least eigenvalue.
const MANY_STEPS: usize = 800;
/// Estimates are moved outwards by up to this fraction.
const MARGIN: f64 = 0.02;
/// A least eigenvalue that has not settled is multiplied by this.
const UNSETTLED_FACTOR: f64 = 0.5;

/// The quotients b and c of a mode.
#[derive(Clone, Copy, Debug)]
pub(super) struct DualQuotients {
    pub b: f64,
    pub c: f64,
}

/// A weighted sum of b and c.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mixture {
    of_b: f64,
    of_c: f64,
}

const SUM: Mixture = Mixture { of_b: 1.0, of_c: 1.0 };
const MOSTLY_B: Mixture = Mixture { of_b: 1.0, of_c: 0.25 };
const MOSTLY_C: Mixture = Mixture { of_b: 0.4, of_c: 1.0 };
const ONLY_B: Mixture = Mixture { of_b: 1.0, of_c: 0.0 };
pub(super) const ONLY_C: Mixture = Mixture { of_b: 0.0, of_c: 1.0 };

impl Mixture {
    fn at(self, point: DualQuotients) -> f64 {
        self.of_b * point.b + self.of_c * point.c
    }
}

/// A bound on a mixture.
#[derive(Clone, Copy, Debug)]
pub(super) struct MixtureBound {
    pub mixture: Mixture,
    pub value: f64,
}

/// An interval that is taken to hold all eigenvalues.
#[derive(Clone, Copy, Debug)]
pub(super) struct EigenvalueRange {
    pub low: f64,
    pub high: f64,
}

impl EigenvalueRange {
    /// Estimates lie inside the true range, and a rate suffers more from a range too narrow than from one too wide.
    pub fn around(ends: Extremes) -> Self {
        let margin = MARGIN * (1.0 - ends.low / ends.high);
        let low_factor = if ends.is_settled { 1.0 - margin } else { UNSETTLED_FACTOR };
        Self { low: ends.low * low_factor, high: ends.high * (1.0 + margin) }
    }

    /// With no estimate, all eigenvalues are taken to be 1.
    fn around_or_one(ends: Option<Extremes>) -> Self {
        ends.map_or(Self { low: 1.0, high: 1.0 }, Self::around)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Spectrum {
    pub a: EigenvalueRange,
    /// The largest b + c.
    pub size: f64,
    /// Upper bounds on mixtures of b and c.
    pub ceilings: Vec<MixtureBound>,
    /// Lower bounds on mixtures of b/a and c, apart from the null space. A slow mode is smooth enough for a poor P to
    /// shrink its a and its b alike, so these are taken from A itself.
    pub floors: Vec<MixtureBound>,
}

impl Spectrum {
    pub fn estimate(system: &SaddleSystem, p: &mut ApproximateA, q_inverse: &mut dyn Operator) -> Result<Self> {
        let a = EigenvalueRange::around_or_one(a_extremes(p, MANY_STEPS));
        let c_ends = lanczos::extremes(&mut system.c.clone(), q_inverse, noise_in_range(system), FEW_STEPS);
        let largest_c = c_ends.map_or(0.0, |ends| EigenvalueRange::around(ends).high);
        let ceilings = vec![MixtureBound { mixture: ONLY_C, value: largest_c }];
        let mut spectrum = Self { a, size: 0.0, ceilings, floors: Vec::new() };

        // Without C, all mixtures tell the same.
        let mixtures: &[Mixture] = if c_ends.is_some() { &[SUM, MOSTLY_B, MOSTLY_C, ONLY_B] } else { &[SUM] };
        let mut better_inverse = p.better_inverse(system)?;
        for &mixture in mixtures {
            let mut range_with = |p_inverse: &mut dyn Operator, max_steps: usize| {
                EigenvalueRange::around_or_one(mixed_extremes(system, p_inverse, q_inverse, mixture, max_steps))
            };
            let has_floor = mixture == SUM || mixture == MOSTLY_B;
            let max_steps = if has_floor && better_inverse.is_none() { MANY_STEPS } else { FEW_STEPS };
            let range = range_with(&mut *p.inverse, max_steps);

            spectrum.ceilings.push(MixtureBound { mixture, value: range.high });
            if mixture == SUM {
                spectrum.size = range.high;
            }
            if has_floor {
                let value = match &mut better_inverse {
                    Some(better_inverse) => range_with(better_inverse, MANY_STEPS).low,
                    None => range.low,
                };
                spectrum.floors.push(MixtureBound { mixture, value });
            }
        }
        Ok(spectrum)
    }

    /// The corners of the polygon that the bounds leave for modes of quotient `a`.
    pub fn corners(&self, a: f64) -> Vec<DualQuotients> {
        let mut polygon = vec![
            DualQuotients { b: 0.0, c: 0.0 },
            DualQuotients { b: self.size, c: 0.0 },
            DualQuotients { b: 0.0, c: self.size },
        ];
        for ceiling in &self.ceilings {
            polygon = clip(&polygon, ceiling.mixture, ceiling.value);
        }
        for floor in &self.floors {
            let negated = Mixture { of_b: -floor.mixture.of_b / a, of_c: -floor.mixture.of_c };
            polygon = clip(&polygon, negated, -floor.value);
        }
        polygon
    }
}

/// The part of a convex polygon where the mixture is at most `ceiling`. Estimates that contradict each other leave the
/// nearest corner.
fn clip(polygon: &[DualQuotients], mixture: Mixture, ceiling: f64) -> Vec<DualQuotients> {
    let least = polygon.iter().map(|&corner| mixture.at(corner)).fold(f64::INFINITY, f64::min);
    let ceiling = ceiling.max(least);

    let mut kept = Vec::new();
    for (index, &from) in polygon.iter().enumerate() {
        let to = polygon[(index + 1) % polygon.len()];
        if mixture.at(from) <= ceiling {
            kept.push(from);
        }
        let crossing = (ceiling - mixture.at(from)) / (mixture.at(to) - mixture.at(from));
        if 0.0 < crossing && crossing < 1.0 {
            let b = from.b + crossing * (to.b - from.b);
            let c = from.c + crossing * (to.c - from.c);
            kept.push(DualQuotients { b, c });
        }
    }
    kept
}

/// The extreme eigenvalues of P⁻¹A. `None` if P is A.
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
    Mixture { of_b, of_c }: Mixture,
    max_steps: usize,
) -> Option<Extremes> {
    let mut complement = SchurComplement::new(system);
    let mut mixed = |y: &[f64], image: &mut [f64]| complement.multiply(p_inverse, of_c / of_b, y, image);
    let ends = lanczos::extremes(&mut mixed, q_inverse, noise_in_range(system), max_steps)?;
    Some(Extremes { low: of_b * ends.low, high: of_b * ends.high, ..ends })
}

/// Noise in the range of the Schur complement, so that no null vector, known or not, is mistaken for a slow one.
fn noise_in_range(system: &SaddleSystem) -> Vec<f64> {
    let scaled_noise = |diagonal: Vec<f64>| {
        lanczos::noise(diagonal.len(), |row| if diagonal[row] > 0.0 { diagonal[row].sqrt().recip() } else { 0.0 })
    };
    let mut noise = system.b.times(&scaled_noise(system.a.diagonal()));
    system.c.multiply_add(1.0, &scaled_noise(system.c.diagonal()), &mut noise);
    noise
}
