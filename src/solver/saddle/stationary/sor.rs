//! x⁺ = x + ω P⁻¹rₓ,  y⁺ = y + τ Q⁻¹ r_y(x⁺), under its four names.
//!
//! - `gsor` (Bai, Parlett and Wang, 2005) has P = A, and `sor-like` (Golub, Wu and Yuan, 2001) has τ = ω too.
//! - `gpiu` (Bai and Wang, 2008) calls the two factors η and θ.
//! - `nsor` (Liu, Ma and Tang, 2016) has ωρ in the place of ω, and τ = σ/(1 − ασ).

use super::rate::Steps;
use super::relaxation::{Relaxation, SCHUR_SCALE, check_product};
use super::{Role, method, parameter};
use crate::input::{Key, Range};
use crate::solver::method::Method;
use crate::solver::saddle::SaddleSystem;
use crate::solver::saddle::a_approx::{DROP_TOLERANCE, EXACT_A, INEXACT_A};
use crate::solver::saddle::schur_approx::SCHUR_APPROX;

pub(super) const OMEGA: Key = parameter("omega", Range::Positive, "ω, the relaxation of the step in x");
pub(super) const TAU: Key = parameter("tau", Range::Positive, "τ, the relaxation of the step in y");
pub(super) const ALPHA: Key = parameter("alpha", Range::Finite, "α, the share of Q in the splitting's lower part");

pub(super) const GSOR: Relaxation<2> = Relaxation {
    names: ["omega", "tau"],
    steps: |[omega, tau]| Steps::forward(omega, tau),
    complete: |[omega, tau], wish| [omega.unwrap_or(wish.omega), tau.unwrap_or(wish.tau)],
    has_scale: false,
    has_lead: false,
};

pub(super) const GPIU: Relaxation<2> = Relaxation { names: ["eta", "theta"], ..GSOR };

pub(super) const SOR_LIKE: Relaxation<1> = Relaxation {
    names: ["omega"],
    steps: |[omega]| Steps::forward(omega, omega),
    complete: |[omega], wish| [omega.unwrap_or(wish.omega)],
    has_scale: true,
    has_lead: false,
};

pub(super) const NSOR: Relaxation<4> = Relaxation {
    names: ["omega", "rho", "sigma", "alpha"],
    steps: |[omega, rho, sigma, alpha]| Steps::forward(omega * rho, sigma / (1.0 - alpha * sigma)),
    complete: |[omega, rho, sigma, alpha], wish| {
        let rho = rho.unwrap_or(omega.map_or(1.0, |omega| wish.omega / omega));
        let alpha = alpha.unwrap_or(sigma.map_or(0.0, |sigma| sigma.recip() - wish.tau.recip()));
        [omega.unwrap_or(wish.omega / rho), rho, sigma.unwrap_or(wish.tau / (1.0 + alpha * wish.tau)), alpha]
    },
    has_scale: false,
    has_lead: false,
};

pub(in crate::solver::saddle) const GSOR_METHOD: Method<SaddleSystem> = method(
    "gsor",
    "generalised SOR: one relaxation for x and another for y",
    &[OMEGA, TAU, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX],
    |system, setup| Ok(Box::new(GSOR.build(system, setup, Role::Solver)?)),
);

pub(in crate::solver::saddle) const SOR_LIKE_METHOD: Method<SaddleSystem> = method(
    "sor-like",
    "`gsor` with one relaxation for both steps",
    &[OMEGA, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE],
    |system, setup| Ok(Box::new(SOR_LIKE.build(system, setup, Role::Solver)?)),
);

pub(in crate::solver::saddle) const GPIU_METHOD: Method<SaddleSystem> = method(
    "gpiu",
    "generalised parameterised inexact Uzawa: `gsor` with P for A",
    &[
        parameter("eta", Range::Positive, "η, the relaxation of the step in x"),
        parameter("theta", Range::Positive, "θ, the relaxation of the step in y"),
        INEXACT_A,
        DROP_TOLERANCE,
        SCHUR_APPROX,
    ],
    |system, setup| Ok(Box::new(GPIU.build(system, setup, Role::Solver)?)),
);

pub(in crate::solver::saddle) const NSOR_METHOD: Method<SaddleSystem> = Method {
    check: |settings| check_product(settings, &["alpha", "sigma"]),
    ..method(
        "nsor",
        "the SOR-type method of Liu, Ma and Tang: `gpiu` with η = ωρ and θ = σ/(1 − ασ)",
        &[
            OMEGA,
            parameter("rho", Range::Positive, "ρ, which divides P"),
            parameter("sigma", Range::Finite, "σ, the relaxation of the step in y"),
            ALPHA,
            INEXACT_A,
            DROP_TOLERANCE,
            SCHUR_APPROX,
        ],
        |system, setup| Ok(Box::new(NSOR.build(system, setup, Role::Solver)?)),
    )
};
