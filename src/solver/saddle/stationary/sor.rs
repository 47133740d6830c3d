//! x⁺ = x + ω P⁻¹rₓ,  y⁺ = y + τ Q⁻¹ r_y(x⁺), under its four names.
//!
//! - `gsor` (Bai, Parlett and Wang, 2005) has P = A, and `sor-like` (Golub, Wu and Yuan, 2001) has τ = ω too.
//! - `gpiu` (Bai and Wang, 2008) calls the two factors η and θ.
//! - `nsor` (Liu, Ma and Tang, 2016) has ωρ in the place of ω, and τ = σ/(1 − ασ).

use super::common::{ALPHA, OMEGA, TAU, parameter, stationary};
use super::rate::StepLengths;
use super::relaxation::{ProposedSteps, Relaxation, SCHUR_SCALE, check_product};
use crate::input::{Key, Range};
use crate::solver::description::MethodDescription;
use crate::solver::method::BuiltIn;
use crate::solver::saddle::a_approx::{DROP_TOLERANCE, EXACT_A, INEXACT_A};
use crate::solver::saddle::schur_approx::SCHUR_APPROX;
use crate::solver::saddle::system::SaddleSystem;

const ETA: Key = parameter("eta", Range::Positive, "η, the relaxation of the step in x");
const THETA: Key = parameter("theta", Range::Positive, "θ, the relaxation of the step in y");
const RHO: Key = parameter("rho", Range::Positive, "ρ, which divides P");
const SIGMA: Key = parameter("sigma", Range::Finite, "σ, the relaxation of the step in y");

pub(in crate::solver::saddle) const GSOR_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("gsor", "generalised SOR: one relaxation for x and another for y").keys(GSOR_KEYS),
    |system, setup| GSOR.prepare(system, setup),
);
const GSOR_KEYS: &[Key] = &[OMEGA, TAU, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX];

pub(in crate::solver::saddle) const GSOR: Relaxation<2> = Relaxation {
    names: ["omega", "tau"],
    steps: |[omega, tau]| StepLengths::forward(omega, tau),
    complete: |[omega, tau], proposed| [omega.unwrap_or(proposed.omega), tau.unwrap_or(proposed.tau)],
    has_scale: false,
    has_acceleration: false,
};

pub(in crate::solver::saddle) const SOR_LIKE_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("sor-like", "`gsor` with one relaxation for both steps").keys(SOR_LIKE_KEYS),
    |system, setup| SOR_LIKE.prepare(system, setup),
);
const SOR_LIKE_KEYS: &[Key] = &[OMEGA, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE];

pub(in crate::solver::saddle) const SOR_LIKE: Relaxation<1> = Relaxation {
    names: ["omega"],
    steps: |[omega]| StepLengths::forward(omega, omega),
    complete: |[omega], proposed| [omega.unwrap_or(proposed.omega)],
    has_scale: true,
    has_acceleration: false,
};

pub(in crate::solver::saddle) const GPIU_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("gpiu", "generalised parameterised inexact Uzawa: `gsor` with P for A").keys(GPIU_KEYS),
    |system, setup| GPIU.prepare(system, setup),
);
const GPIU_KEYS: &[Key] = &[ETA, THETA, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX];

pub(in crate::solver::saddle) const GPIU: Relaxation<2> = Relaxation { names: ["eta", "theta"], ..GSOR };

pub(in crate::solver::saddle) const NSOR_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("nsor", "the SOR-type method of Liu, Ma and Tang: `gpiu` with η = ωρ and θ = σ/(1 − ασ)")
        .keys(NSOR_KEYS),
    |system, setup| NSOR.prepare(system, setup),
)
.checked_by(|settings| check_product(settings, &["alpha", "sigma"]));
const NSOR_KEYS: &[Key] = &[OMEGA, RHO, SIGMA, ALPHA, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX];

pub(in crate::solver::saddle) const NSOR: Relaxation<4> = Relaxation {
    names: ["omega", "rho", "sigma", "alpha"],
    steps: |[omega, rho, sigma, alpha]| StepLengths::forward(omega * rho, sigma / (1.0 - alpha * sigma)),
    complete: complete_nsor,
    has_scale: false,
    has_acceleration: false,
};

/// Each step has two parameters for one length. Where both are left out, ρ = 1 and α = 0.
fn complete_nsor([omega, rho, sigma, alpha]: [Option<f64>; 4], proposed: ProposedSteps) -> [f64; 4] {
    let rho = rho.unwrap_or(omega.map_or(1.0, |omega| proposed.omega / omega));
    let omega = omega.unwrap_or(proposed.omega / rho);

    let alpha = alpha.unwrap_or(sigma.map_or(0.0, |sigma| sigma.recip() - proposed.tau.recip()));
    let sigma = sigma.unwrap_or(proposed.tau / (1.0 + alpha * proposed.tau));
    [omega, rho, sigma, alpha]
}
