//! x⁺ = x + ω P⁻¹rₓ,  y⁺ = y + Q⁻¹((ω − r) r_y(x) + r · r_y(x⁺)) / (1 − αr): `miaor` (Yun, 2015, section 2).
//!
//! With P = A it is `maor`, and with r = ω too it is `msor`.

use super::common::{ALPHA, OMEGA, parameter, stationary};
use super::rate::StepLengths;
use super::relaxation::{ProposedSteps, Relaxation, SCHUR_SCALE, check_product};
use crate::input::{Key, Range};
use crate::solver::description::MethodDescription;
use crate::solver::method::BuiltIn;
use crate::solver::saddle::a_approx::{DROP_TOLERANCE, EXACT_A, INEXACT_A};
use crate::solver::saddle::schur_approx::SCHUR_APPROX;
use crate::solver::saddle::system::SaddleSystem;

const R: Key = parameter("r", Range::Finite, "r, the acceleration: the weight of the new x in the step in y");

const MAOR_KEYS: &[Key] = &[OMEGA, R, ALPHA, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE];
const MIAOR_KEYS: &[Key] = &[OMEGA, R, ALPHA, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE];
const MSOR_KEYS: &[Key] = &[OMEGA, ALPHA, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE];

pub(in crate::solver::saddle) const MAOR_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("maor", "modified accelerated overrelaxation: the step in y weighs the old and the new x")
        .keys(MAOR_KEYS),
    |system, setup| MAOR.prepare(system, setup),
)
.checked_by(|settings| check_product(settings, &["alpha", "r"]));

pub(in crate::solver::saddle) const MIAOR_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("miaor", "Yun's inexact `maor`, with P for A").keys(MIAOR_KEYS),
    |system, setup| MAOR.prepare(system, setup),
)
.checked_by(|settings| check_product(settings, &["alpha", "r"]));

pub(in crate::solver::saddle) const MSOR_METHOD: BuiltIn<SaddleSystem> =
    stationary(MethodDescription::new("msor", "modified SOR: `maor` with r = ω").keys(MSOR_KEYS), |system, setup| {
        MSOR.prepare(system, setup)
    })
    .checked_by(|settings| check_product(settings, &["alpha", "omega"]));

pub(in crate::solver::saddle) const MAOR: Relaxation<3> =
    Relaxation { names: ["omega", "r", "alpha"], steps, complete, has_scale: true, has_acceleration: true };

pub(in crate::solver::saddle) const MSOR: Relaxation<2> = Relaxation {
    names: ["omega", "alpha"],
    steps: |[omega, alpha]| steps([omega, omega, alpha]),
    complete: |[omega, alpha], proposed| {
        let [omega, _, alpha] = complete([omega, None, alpha], proposed);
        [omega, alpha]
    },
    has_scale: true,
    has_acceleration: false,
};

fn steps([omega, r, alpha]: [f64; 3]) -> StepLengths {
    let unscaled = StepLengths { omega, omega_back: 0.0, tau_old: omega - r, tau_new: r };
    unscaled.with_scale(1.0 - alpha * r)
}

fn complete([omega, r, alpha]: [Option<f64>; 3], proposed: ProposedSteps) -> [f64; 3] {
    let omega = omega.unwrap_or(proposed.omega);
    let r = r.unwrap_or(proposed.acceleration * omega);
    // τ = ω/(1 − αr), and with r = 0 no α changes it.
    let alpha_for_tau = if r == 0.0 { 0.0 } else { (1.0 - omega / proposed.tau) / r };
    [omega, r, alpha.unwrap_or(alpha_for_tau)]
}
