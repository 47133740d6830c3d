//! x⁺ = x + ω P⁻¹rₓ,  y⁺ = y + Q⁻¹((ω − r) r_y(x) + r · r_y(x⁺)) / (1 − αr): `miaor` (Yun, 2015, section 2).
//!
//! With P = A it is `maor`, and with r = ω too it is `msor`.

use super::rate::Steps;
use super::relaxation::{Relaxation, SCHUR_SCALE, Wish, check_product};
use super::sor::{ALPHA, OMEGA};
use super::{Role, method, parameter};
use crate::input::{Key, Range};
use crate::solver::method::Method;
use crate::solver::saddle::SaddleSystem;
use crate::solver::saddle::a_approx::{DROP_TOLERANCE, EXACT_A, INEXACT_A};
use crate::solver::saddle::schur_approx::SCHUR_APPROX;

const R: Key = parameter("r", Range::Finite, "r, the acceleration: the weight of the new x in the step in y");

fn steps([omega, r, alpha]: [f64; 3]) -> Steps {
    Steps { omega, omega_back: 0.0, tau_old: omega - r, tau_new: r }.with_scale(1.0 - alpha * r)
}

fn complete([omega, r, alpha]: [Option<f64>; 3], wish: Wish) -> [f64; 3] {
    let omega = omega.unwrap_or(wish.omega);
    let r = r.unwrap_or(wish.lead * omega);
    [omega, r, alpha.unwrap_or(if r == 0.0 { 0.0 } else { (1.0 - omega / wish.tau) / r })]
}

pub(super) const MAOR: Relaxation<3> =
    Relaxation { names: ["omega", "r", "alpha"], steps, complete, has_scale: true, has_lead: true };

pub(super) const MSOR: Relaxation<2> = Relaxation {
    names: ["omega", "alpha"],
    steps: |[omega, alpha]| steps([omega, omega, alpha]),
    complete: |[omega, alpha], wish| {
        let [omega, _, alpha] = complete([omega, None, alpha], wish);
        [omega, alpha]
    },
    has_scale: true,
    has_lead: false,
};

pub(in crate::solver::saddle) const MAOR_METHOD: Method<SaddleSystem> = Method {
    check: |settings| check_product(settings, &["alpha", "r"]),
    ..method(
        "maor",
        "modified accelerated overrelaxation: the step in y weighs the old and the new x",
        &[OMEGA, R, ALPHA, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE],
        |system, setup| Ok(Box::new(MAOR.build(system, setup, Role::Solver)?)),
    )
};

pub(in crate::solver::saddle) const MIAOR_METHOD: Method<SaddleSystem> = Method {
    name: "miaor",
    help: "Yun's inexact `maor`, with P for A",
    keys: &[OMEGA, R, ALPHA, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE],
    ..MAOR_METHOD
};

pub(in crate::solver::saddle) const MSOR_METHOD: Method<SaddleSystem> = Method {
    check: |settings| check_product(settings, &["alpha", "omega"]),
    ..method(
        "msor",
        "modified SOR: `maor` with r = ω",
        &[OMEGA, ALPHA, EXACT_A, DROP_TOLERANCE, SCHUR_APPROX, SCHUR_SCALE],
        |system, setup| Ok(Box::new(MSOR.build(system, setup, Role::Solver)?)),
    )
};
