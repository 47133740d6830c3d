//! GMLHSS (Jiang and Cao, 2009), with H = (A + Aᵀ)/2:  x⁺ = x + (q₁I + H)⁻¹rₓ,
//!
//! y⁺ = y + (q₂W + C)⁻¹ r_y(x) on the range of C, and y + (q₃W)⁻¹ r_y(x⁺) on its null space.
//!
//! W is the identity, as in the paper, if q₂ or q₃ is given. Otherwise it may be the diagonal of the Schur complement's
//! stand-in over its largest entry, which follows the sizes of the cells and the viscosity.

use super::rate::{Modes, Steps};
use super::splitting::{Dual, Splitting};
use super::{method, parameter};
use crate::Result;
use crate::input::{Key, Kind, Range};
use crate::linalg::{Ldlt, Matrix, NullSpace, Operator, lanczos, vector};
use crate::solver::method::{Method, Setup, Structure};
use crate::solver::saddle::SaddleSystem;
use crate::solver::saddle::a_approx::{ApproximateA, DROP_TOLERANCE, EXACT_A, symmetric_part};
use crate::solver::saddle::schur_approx::positive;
use crate::solver::saddle::spectrum::{FEW_STEPS, ONLY_C, Spectrum, outwards};

pub(in crate::solver::saddle) const METHOD: Method<SaddleSystem> = Method {
    accepts: Structure::Unsymmetric,
    ..method(
        "gmlhss",
        "local Hermitian and skew-Hermitian splitting; A may be unsymmetric",
        &[
            parameter("q1", Range::NonNegative, "q₁, the shift of A's symmetric part"),
            parameter("q2", Range::Positive, "q₂, the shift of C on its range"),
            parameter("q3", Range::Positive, "q₃, which divides the step on the null space of C"),
            Key::optional(
                "weighting",
                Kind::Choice(&["identity", "diagonal"]),
                "W, the matrix that q₂ and q₃ multiply",
            ),
            EXACT_A,
            DROP_TOLERANCE,
        ],
        |system, setup| Ok(Box::new(build(system, setup)?)),
    )
};

/// A diagonal whose entries all exceed this share of the largest is replaced by the identity.
const UNIFORM: f64 = 0.3;

pub(super) fn build<'a>(system: &'a SaddleSystem, setup: &mut Setup) -> Result<Splitting<'a>> {
    let [q1, q2, q3] = ["q1", "q2", "q3"].map(|name| setup.settings.number(name));
    let q1 = q1.map_or_else(|| shift_for_skew_part(system), Ok)?;
    let mut p = ApproximateA::shifted(system, q1, setup)?;
    let mut metric =
        positive(system.schur_hint.as_ref().map_or_else(|| system.schur_diagonal(), |h| h.mass.diagonal()));
    let largest = vector::max_abs(&metric);
    metric.iter_mut().for_each(|entry| *entry /= largest);
    let suits_identity = || q2.or(q3).is_some() || metric.iter().all(|&entry| entry > UNIFORM);
    if setup.settings.choice("weighting").map_or_else(suits_identity, |weighting| weighting == "identity") {
        metric.fill(1.0);
    } else {
        setup.report("weighting", "diagonal");
    }
    let chosen = q2.zip(q3).map_or_else(|| choose(system, &mut p, &metric), Ok)?;
    let (q2, q3) = (q2.unwrap_or(chosen.0), q3.unwrap_or(chosen.1));
    [("q1", q1), ("q2", q2), ("q3", q3)].into_iter().for_each(|(name, value)| setup.report(name, value));
    let on_range = Ldlt::new(&system.c, |row, _| q2 * metric[row])?;
    let dual = BothSpaces { on_range, q3, spare: metric.clone(), null_space: NullSpace::new(&system.c, metric)? };
    Ok(Splitting::new(system, p.inverse, 1.0, dual))
}

/// A mode with the symmetric part h and the skew part s is damped most by q₁ = s²/h, and not at all below half that.
fn shift_for_skew_part(system: &SaddleSystem) -> Result<f64> {
    if system.structure == Structure::Symmetric {
        return Ok(0.0);
    }
    let h = symmetric_part(&system.a);
    let (skew, mut h_inverse) = (Matrix::sum(&[(1.0, &system.a), (-1.0, &h)]), Ldlt::semidefinite(&h, 0.0)?);
    let mut square = skew.transpose().product(&skew);
    let ends = lanczos::extremes(&mut square, &mut h_inverse, lanczos::noise(skew.rows(), |_| 1.0), FEW_STEPS);
    Ok(ends.map_or(0.0, |ends| ends.high))
}

/// q₂ and q₃, each the best for its own space.
fn choose(system: &SaddleSystem, p: &mut ApproximateA, metric: &[f64]) -> Result<(f64, f64)> {
    let mut w_inverse = Matrix::from_diagonal(metric.len(), |row| metric[row].recip());
    let all = Spectrum::estimate(system, p, &mut w_inverse)?;
    let in_range = system.c.times(&lanczos::noise(metric.len(), |row| metric[row].sqrt().recip()));
    let gap = lanczos::extremes(&mut system.c.clone(), &mut w_inverse, in_range, FEW_STEPS);
    let (mut range, mut null) = (all.clone(), all.clone());
    range.floors.extend(gap.filter(|ends| ends.is_settled).map(|ends| (ONLY_C, outwards(ends)[0])));
    null.ceilings.push((ONLY_C, 0.0));
    let (range, null) = (Modes::new(&range), Modes::new(&null));
    // The model knows nothing of a skew part, which narrows the stable range.
    let caution = if system.structure == Structure::Symmetric { 1.0 } else { 2.0 };
    let lagging = Steps { tau_old: 1.0, ..Steps::forward(1.0, 0.0) };
    let q2 = all.best_tau(|tau| (range.rate(|c| lagging.with_scale(c + tau.recip())), caution / tau)).1;
    let q3 = all.best_tau(|tau| (null.rate(|_| Steps::forward(1.0, tau)), caution / tau)).1;
    Ok((q2, q3))
}

struct BothSpaces {
    on_range: Ldlt,
    q3: f64,
    null_space: NullSpace,
    spare: Vec<f64>,
}

impl Dual for BothSpaces {
    fn lags(&self) -> bool {
        true
    }

    fn correct(&mut self, _: &mut dyn Operator, old: &mut [f64], new: &mut [f64], y: &mut [f64]) {
        self.null_space.range_part(old, &mut self.spare);
        self.on_range.apply(&self.spare, old);
        vector::add_scaled(y, 1.0, old);
        self.null_space.null_part(new, old);
        vector::add_scaled(y, self.q3.recip(), old);
    }
}
