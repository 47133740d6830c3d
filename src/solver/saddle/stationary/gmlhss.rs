//! GMLHSS (Jiang and Cao, 2009), with H = (A + Aᵀ)/2:  x⁺ = x + (q₁I + H)⁻¹rₓ,
//!
//! y⁺ = y + (q₂W + C)⁻¹ r_y(x) on the range of C, and y + (q₃W)⁻¹ r_y(x⁺) on its null space.
//!
//! W is the identity, as in the paper, if q₂ or q₃ is given. Otherwise it may be the diagonal of the Schur complement's
//! approximation over its largest entry, which follows the sizes of the cells and the viscosity.

use super::common::{parameter, stationary};
use super::rate::{RateModel, StepLengths};
use super::search::{Trial, best_tau};
use super::splitting::{DualStep, Splitting};
use crate::Result;
use crate::input::{Choice, Key, Range, spellings};
use crate::linalg::{Ldlt, Matrix, NullSpace, Operator, lanczos, vector};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Setup};
use crate::solver::saddle::a_approx::{ApproximateA, DROP_TOLERANCE, EXACT_A, symmetric_part};
use crate::solver::saddle::schur_approx::made_positive;
use crate::solver::saddle::spectrum::{EigenvalueRange, FEW_STEPS, MixtureBound, ONLY_C, Spectrum};
use crate::solver::saddle::system::SaddleSystem;
use crate::solver::system::Structure;

/// The values of the key `weighting`.
#[derive(Clone, Copy)]
enum Weighting {
    Identity,
    Diagonal,
}

spellings!(Weighting { Identity => "identity", Diagonal => "diagonal" });

const KEYS: &[Key] = &[
    parameter("q1", Range::NonNegative, "q₁, the shift of A's symmetric part"),
    parameter("q2", Range::Positive, "q₂, the shift of C on its range"),
    parameter("q3", Range::Positive, "q₃, which divides the step on the null space of C"),
    Key::optional("weighting", Weighting::KIND, "W, the matrix that q₂ and q₃ multiply"),
    EXACT_A,
    DROP_TOLERANCE,
];

pub(in crate::solver::saddle) const METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("gmlhss", "local Hermitian and skew-Hermitian splitting; A may be unsymmetric")
        .keys(KEYS)
        .unsymmetric(),
    |system, setup| Ok(Box::new(build(system, setup)?)),
);

/// A diagonal whose entries all exceed this fraction of the largest is replaced by the identity.
const UNIFORM: f64 = 0.3;
/// The model knows nothing of a skew part, which narrows the stable range. So the steps in y are this much shorter.
const SKEW_CAUTION: f64 = 2.0;

/// The shifts of the step in y.
struct DualShifts {
    q2: f64,
    q3: f64,
}

pub(in crate::solver::saddle) fn build(system: &SaddleSystem, setup: &mut Setup) -> Result<Splitting> {
    let q1 = match setup.number("q1") {
        Some(q1) => q1,
        None => shift_for_skew_part(system)?,
    };
    let mut p = ApproximateA::shifted(system, q1, setup)?;
    let w = weights(system, setup);

    let given_q2 = setup.number("q2");
    let given_q3 = setup.number("q3");
    let DualShifts { q2, q3 } = if let (Some(q2), Some(q3)) = (given_q2, given_q3) {
        DualShifts { q2, q3 }
    } else {
        let chosen = choose(system, &mut p, &w)?;
        DualShifts { q2: given_q2.unwrap_or(chosen.q2), q3: given_q3.unwrap_or(chosen.q3) }
    };
    setup.report("q1", q1);
    setup.report("q2", q2);
    setup.report("q3", q3);

    let dual_step = RangeAndNullSpace {
        range_inverse: Ldlt::new(&system.c, |row, _| q2 * w[row])?,
        q3,
        range_part: vec![0.0; w.len()],
        null_space: NullSpace::new(&system.c, w)?,
    };
    Ok(Splitting::new(system, p.inverse, 1.0, dual_step))
}

/// A mode with the symmetric part h and the skew part s is damped most by q₁ = s²/h, and not at all below half that.
fn shift_for_skew_part(system: &SaddleSystem) -> Result<f64> {
    if system.structure == Structure::Symmetric {
        return Ok(0.0);
    }
    let h = symmetric_part(&system.a);
    let skew = Matrix::sum(&[(1.0, &system.a), (-1.0, &h)]);
    let mut h_inverse = Ldlt::semidefinite(&h, 0.0)?;
    let mut skew_squared = skew.transpose().product(&skew);

    let start = lanczos::noise(skew.rows(), |_| 1.0);
    let ends = lanczos::extremes(&mut skew_squared, &mut h_inverse, start, FEW_STEPS);
    Ok(ends.map_or(0.0, |ends| ends.high))
}

/// The diagonal of W.
fn weights(system: &SaddleSystem, setup: &mut Setup) -> Vec<f64> {
    let mut w = made_positive(system.dual_stiffness());
    let largest = vector::max_abs(&w);
    for entry in &mut w {
        *entry /= largest;
    }

    let is_shift_given = setup.settings.is_given("q2") || setup.settings.is_given("q3");
    let is_uniform = w.iter().all(|&entry| entry > UNIFORM);
    let default = if is_shift_given || is_uniform { Weighting::Identity } else { Weighting::Diagonal };
    match setup.settings.chosen("weighting").unwrap_or(default) {
        Weighting::Identity => w.fill(1.0),
        Weighting::Diagonal => setup.report("weighting", Weighting::Diagonal.word()),
    }
    w
}

/// q₂ and q₃, each the best for its own space.
fn choose(system: &SaddleSystem, p: &mut ApproximateA, w: &[f64]) -> Result<DualShifts> {
    let mut w_inverse = Matrix::from_diagonal(w.len(), |row| w[row].recip());
    let spectrum = Spectrum::estimate(system, p, &mut w_inverse)?;
    let caution = if system.structure == Structure::Symmetric { 1.0 } else { SKEW_CAUTION };

    let mut on_range = spectrum.clone();
    let noise_in_range = system.c.times(&lanczos::noise(w.len(), |row| w[row].sqrt().recip()));
    if let Some(ends) = lanczos::extremes(&mut system.c.clone(), &mut w_inverse, noise_in_range, FEW_STEPS)
        && ends.is_settled
    {
        on_range.floors.push(MixtureBound { mixture: ONLY_C, value: EigenvalueRange::around(ends).low });
    }
    let range_model = RateModel::new(&on_range);
    let from_old_x = StepLengths { tau_old: 1.0, ..StepLengths::forward(1.0, 0.0) };
    let q2 = best_tau(&spectrum, |tau| Trial {
        rate: range_model.rate(|c| from_old_x.with_scale(c + tau.recip())),
        parameters: caution / tau,
    });

    let mut on_null_space = spectrum.clone();
    on_null_space.ceilings.push(MixtureBound { mixture: ONLY_C, value: 0.0 });
    let null_model = RateModel::new(&on_null_space);
    let q3 = best_tau(&spectrum, |tau| Trial {
        rate: null_model.rate(|_| StepLengths::forward(1.0, tau)),
        parameters: caution / tau,
    });

    Ok(DualShifts { q2: q2.parameters, q3: q3.parameters })
}

/// The step in y, which differs between the range of C and its null space.
struct RangeAndNullSpace {
    /// (q₂W + C)⁻¹.
    range_inverse: Ldlt,
    q3: f64,
    range_part: Vec<f64>,
    null_space: NullSpace,
}

impl DualStep for RangeAndNullSpace {
    fn uses_old_residual(&self) -> bool {
        true
    }

    fn correct(&mut self, _: &mut dyn Operator, old: &mut [f64], new: &mut [f64], y: &mut [f64]) {
        self.null_space.range_part(old, &mut self.range_part);
        let correction = old;
        self.range_inverse.apply(&self.range_part, correction);
        vector::add_scaled(y, 1.0, correction);

        self.null_space.null_part(new, correction);
        vector::add_scaled(y, self.q3.recip(), correction);
    }
}
