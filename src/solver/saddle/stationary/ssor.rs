//! x′ = x + ω₁ A⁻¹rₓ,  y⁺ = y + (τ₁ + τ₂/(1 − τ₂)) Q⁻¹ r_y(x′),  x⁺ = x′ + ω₂ A⁻¹rₓ(x′, y⁺).
//!
//! A forward and a backward SOR sweep over the splitting D = diag(A, Q), L = [0 0; B 0], as named by Yun (2015).
//! `gssor` has ω₁ = ω₂ = ω and τ₁ = τ₂ = τ; `ussor` has τ₁ = ω₁ and τ₂ = ω₂. Both have the rate of `gsor` with
//! 1 − ω = (1 − ω₁)(1 − ω₂).

use super::rate::Steps;
use super::relaxation::{Relaxation, SCHUR_SCALE, check_product};
use super::sor::{OMEGA, TAU};
use super::{Role, method, parameter};
use crate::input::Range;
use crate::solver::method::Method;
use crate::solver::saddle::SaddleSystem;
use crate::solver::saddle::a_approx::{DROP_TOLERANCE, EXACT_A};
use crate::solver::saddle::schur_approx::SCHUR_APPROX;

fn sweeps([omega1, omega2]: [f64; 2], [tau1, tau2]: [f64; 2]) -> Steps {
    Steps { omega_back: omega2, ..Steps::forward(omega1, tau1 + tau2 / (1.0 - tau2)) }
}

pub(super) const GSSOR: Relaxation<2> = Relaxation {
    names: ["omega", "tau"],
    steps: |[omega, tau]| sweeps([omega; 2], [tau; 2]),
    complete: |[omega, tau], wish| {
        let omega = omega.unwrap_or(1.0 - (1.0 - wish.omega.min(1.0)).sqrt());
        [omega, tau.unwrap_or(2.0 * wish.tau / (2.0 + wish.tau + wish.tau.hypot(2.0)))]
    },
    has_scale: true,
    has_lead: false,
};

pub(super) const USSOR: Relaxation<2> = Relaxation {
    names: ["omega1", "omega2"],
    steps: |omegas| sweeps(omegas, omegas),
    complete: |[omega1, omega2], wish| {
        let after = |omega1: f64| (wish.tau - omega1) / (1.0 + wish.tau - omega1);
        let omega2 = omega2.unwrap_or(omega1.map_or(1.0 - wish.omega / wish.tau, after));
        [omega1.unwrap_or(1.0 - (1.0 - wish.omega) / (1.0 - omega2)), omega2]
    },
    has_scale: true,
    has_lead: false,
};

pub(in crate::solver::saddle) const GSSOR_METHOD: Method<SaddleSystem> = Method {
    check: |settings| check_product(settings, &["tau"]),
    ..method(
        "gssor",
        "generalised symmetric SOR: a forward and a backward sweep of `gsor`",
        &[OMEGA, TAU, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE],
        |system, setup| Ok(Box::new(GSSOR.build(system, setup, Role::Solver)?)),
    )
};

pub(in crate::solver::saddle) const USSOR_METHOD: Method<SaddleSystem> = Method {
    check: |settings| check_product(settings, &["omega2"]),
    ..method(
        "ussor",
        "unsymmetric SOR: a forward and a backward sweep of `sor-like`, each with its own relaxation",
        &[
            parameter("omega1", Range::Finite, "ω₁, the relaxation going forward"),
            parameter("omega2", Range::Finite, "ω₂, the relaxation coming back"),
            EXACT_A,
            DROP_TOLERANCE,
            SCHUR_APPROX,
            SCHUR_SCALE,
        ],
        |system, setup| Ok(Box::new(USSOR.build(system, setup, Role::Solver)?)),
    )
};
