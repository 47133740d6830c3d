//! The ranges of eigenvalues from which parameters are chosen.

use super::SaddleSystem;
use super::a_approx::ApproximateA;
use super::complement::Complement;
use crate::linalg::Operator;
use crate::linalg::lanczos::{self, Extremes};

/// Lanczos steps that find the largest eigenvalue, and the most that are spent on the least.
pub(super) const FEW_STEPS: usize = 20;
const MANY_STEPS: usize = 800;

#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self { low: 0.0, high: 0.0 };
    pub const ONE: Self = Self { low: 1.0, high: 1.0 };

    /// Rounded outwards, since estimates lie inside. An unsettled lower end is multiplied by `doubt`.
    pub fn around(ends: Extremes, doubt: f64) -> Self {
        let margin = 0.02 * (1.0 - ends.low / ends.high);
        let low = ends.low * if ends.is_settled { 1.0 - margin } else { doubt };
        Self { low, high: ends.high * (1.0 + margin) }
    }
}

/// With a = xᵀAx / xᵀPx, b = yᵀBP⁻¹Bᵀy / yᵀQy and c = yᵀCy / yᵀQy: where these three can lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spectrum {
    pub a: Interval,
    pub b: Interval,
    pub c: Interval,
    /// b + c: the eigenvalues m to M of the preconditioned Schur complement, its null space apart.
    pub schur: Interval,
}

impl Spectrum {
    pub fn estimate(system: &SaddleSystem, p: &mut ApproximateA, q_inverse: &mut dyn Operator) -> Self {
        let a = a_extremes(p, MANY_STEPS).map_or(Interval::ONE, |ends| Interval::around(ends, 0.5));
        let schur = schur_extremes(system, p, q_inverse, MANY_STEPS);
        let schur = schur.map_or(Interval::ONE, |ends| Interval::around(ends, 0.5));
        let start = || start(system);
        let Some(c) = lanczos::extremes(&mut system.c.clone(), q_inverse, start(), FEW_STEPS) else {
            return Self { a, b: schur, c: Interval::ZERO, schur };
        };
        let b = lanczos::extremes(&mut complement(system, p, 0.0), q_inverse, start(), FEW_STEPS);
        // Either part may be singular where their sum is not, and the estimates leave null spaces out.
        let from_zero = |ends: Extremes| Interval { low: 0.0, ..Interval::around(ends, 0.0) };
        Self { a, b: b.map_or(Interval::ZERO, from_zero), c: from_zero(c), schur }
    }

    /// The corners (b, c) of the polygon that the intervals leave.
    pub fn corners(&self) -> Vec<(f64, f64)> {
        let edge = |fixed: f64, other: Interval| {
            let (low, high) = (other.low.max(self.schur.low - fixed), other.high.min(self.schur.high - fixed));
            [low, high].into_iter().filter(move |_| low <= high)
        };
        let at_b = [self.b.low, self.b.high].into_iter().flat_map(|b| edge(b, self.c).map(move |c| (b, c)));
        let at_c = [self.c.low, self.c.high].into_iter().flat_map(|c| edge(c, self.b).map(move |b| (b, c)));
        let mut corners: Vec<_> = at_b.chain(at_c).collect();
        corners.sort_by(|left, right| left.0.total_cmp(&right.0).then(left.1.total_cmp(&right.1)));
        corners.dedup();
        corners
    }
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
    lanczos::extremes(&mut complement(system, p, 1.0), q_inverse, start(system), max_steps)
}

/// BP⁻¹Bᵀ + `share` · C.
fn complement<'a>(system: &'a SaddleSystem, p: &'a mut ApproximateA, share: f64) -> impl Operator + 'a {
    let mut complement = Complement::new(system);
    move |y: &[f64], image: &mut [f64]| complement.multiply(&mut *p.inverse, share, y, image)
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
