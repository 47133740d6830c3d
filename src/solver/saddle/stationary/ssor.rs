//! x′ = x + ω₁ A⁻¹rₓ,  y⁺ = y + (τ₁ + τ₂/(1 − τ₂)) Q⁻¹ r_y(x′),  x⁺ = x′ + ω₂ A⁻¹rₓ(x′, y⁺).
//!
//! A forward and a backward SOR sweep over the splitting D = diag(A, Q), L = [0 0; B 0], as named by Yun (2015).
//! `gssor` has ω₁ = ω₂ = ω and τ₁ = τ₂ = τ; `ussor` has τ₁ = ω₁ and τ₂ = ω₂. Both have the rate of `gsor` with
//! 1 − ω = (1 − ω₁)(1 − ω₂).

use super::common::{OMEGA, TAU, parameter, stationary};
use super::rate::StepLengths;
use super::relaxation::{ProposedSteps, Relaxation, SCHUR_SCALE, check_product};
use crate::input::{Key, Range};
use crate::solver::description::MethodDescription;
use crate::solver::method::BuiltIn;
use crate::solver::saddle::a_approx::{DROP_TOLERANCE, EXACT_A};
use crate::solver::saddle::schur_approx::SCHUR_APPROX;
use crate::solver::saddle::system::SaddleSystem;

const OMEGA1: Key = parameter("omega1", Range::Finite, "ω₁, the relaxation going forward");
const OMEGA2: Key = parameter("omega2", Range::Finite, "ω₂, the relaxation coming back");

const GSSOR_KEYS: &[Key] = &[OMEGA, TAU, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE];
const USSOR_KEYS: &[Key] = &[OMEGA1, OMEGA2, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE];

pub(in crate::solver::saddle) const GSSOR_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("gssor", "generalised symmetric SOR: a forward and a backward sweep of `gsor`")
        .keys(GSSOR_KEYS),
    |system, setup| GSSOR.prepare(system, setup),
)
.checked_by(|settings| check_product(settings, &["tau"]));

pub(in crate::solver::saddle) const USSOR_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new(
        "ussor",
        "unsymmetric SOR: a forward and a backward sweep of `sor-like`, each with its own relaxation",
    )
    .keys(USSOR_KEYS),
    |system, setup| USSOR.prepare(system, setup),
)
.checked_by(|settings| check_product(settings, &["omega2"]));

pub(in crate::solver::saddle) const GSSOR: Relaxation<2> = Relaxation {
    names: ["omega", "tau"],
    steps: |[omega, tau]| two_sweeps(omega, omega, tau, tau),
    complete: complete_gssor,
    has_scale: true,
    has_acceleration: false,
};

pub(in crate::solver::saddle) const USSOR: Relaxation<2> = Relaxation {
    names: ["omega1", "omega2"],
    steps: |[omega1, omega2]| two_sweeps(omega1, omega2, omega1, omega2),
    complete: complete_ussor,
    has_scale: true,
    has_acceleration: false,
};

fn two_sweeps(omega1: f64, omega2: f64, tau1: f64, tau2: f64) -> StepLengths {
    let tau = tau1 + tau2 / (1.0 - tau2);
    StepLengths { omega_back: omega2, ..StepLengths::forward(omega1, tau) }
}

/// The roots below 1 of (1 − ω)² = 1 − proposed ω, and of τ + τ/(1 − τ) = proposed τ.
fn complete_gssor([omega, tau]: [Option<f64>; 2], proposed: ProposedSteps) -> [f64; 2] {
    let omega = omega.unwrap_or(1.0 - (1.0 - proposed.omega.min(1.0)).sqrt());
    let tau = tau.unwrap_or(2.0 * proposed.tau / (2.0 + proposed.tau + proposed.tau.hypot(2.0)));
    [omega, tau]
}

/// ω₂ gives the step in y its proposed length, and then ω₁ the step in x.
fn complete_ussor([omega1, omega2]: [Option<f64>; 2], proposed: ProposedSteps) -> [f64; 2] {
    let omega2 = omega2.unwrap_or(match omega1 {
        Some(omega1) => (proposed.tau - omega1) / (1.0 + proposed.tau - omega1),
        None => 1.0 - proposed.omega / proposed.tau,
    });
    let omega1 = omega1.unwrap_or(1.0 - (1.0 - proposed.omega) / (1.0 - omega2));
    [omega1, omega2]
}
