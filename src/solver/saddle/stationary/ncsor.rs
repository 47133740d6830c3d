//! x⁺ = x + (A + R)⁻¹rₓ,  y⁺ = y + (C + S)⁻¹ r_y(x⁺): NCSOR (Zhang, Jia, Cai and Han, algorithm 4).
//!
//! Given, R = rI and S = sI. Left out, A + R is a multiple of P and S is a multiple of Q.

use super::common::{parameter, stationary};
use super::rate::{RateModel, StepLengths};
use super::search::{Trial, best_omega, best_tau};
use super::splitting::{Richardson, Splitting};
use crate::input::{Key, Range, Settings};
use crate::linalg::Matrix;
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Setup};
use crate::solver::saddle::a_approx::{self, ApproximateA, DROP_TOLERANCE, EXACT_A};
use crate::solver::saddle::schur_approx::{ApproximateSchur, SCHUR_APPROX, SchurApprox, semidefinite_inverse};
use crate::solver::saddle::spectrum::Spectrum;
use crate::solver::saddle::system::SaddleSystem;
use crate::{Error, Result};

const KEYS: &[Key] = &[
    parameter("r", Range::NonNegative, "R is this times the identity"),
    parameter("s", Range::Positive, "S is this times the identity"),
    parameter("r_over_p", Range::NonNegative, "instead of `r`: A + R is P times 1 plus this"),
    parameter("s_over_q", Range::Positive, "instead of `s`: S is this times Q"),
    EXACT_A,
    DROP_TOLERANCE,
    SCHUR_APPROX,
];

pub(in crate::solver::saddle) const METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("ncsor", "the SOR-type method of Zhang et al., which solves with A + R and C + S")
        .keys(KEYS),
    |system, setup| Ok(Box::new(build(system, setup)?)),
)
.checked_by(check);

fn check(settings: &Settings) -> Result<()> {
    refuse_both(settings, "r", "r_over_p")?;
    refuse_both(settings, "s", "s_over_q")?;
    if settings.chosen("schur_approx") != Some(SchurApprox::Identity) {
        refuse_both(settings, "s", "schur_approx")?;
    }
    a_approx::check(settings)
}

fn refuse_both(settings: &Settings, key: &str, overruled: &str) -> Result<()> {
    if !settings.is_given(key) || !settings.is_given(overruled) {
        return Ok(());
    }
    Err(Error::input(format!("`{key}` makes its matrix a multiple of the identity, so `{overruled}` has no effect"))
        .at(settings.place(overruled))
        .cure("remove one of them"))
}

/// A + R = (1 + ρ)P and S = σQ.
struct Multiples {
    rho: f64,
    sigma: f64,
}

pub(in crate::solver::saddle) fn build(system: &SaddleSystem, setup: &mut Setup) -> Result<Splitting> {
    let r = setup.number("r");
    let s = setup.number("s");
    let mut p = ApproximateA::shifted(system, r.unwrap_or(0.0), setup)?;
    let q = match s {
        Some(_) => Matrix::identity(system.b.rows()),
        None => ApproximateSchur::new(system, &mut p, setup)?.matrix,
    };

    // A given r is part of P already.
    let given_rho = if r.is_some() { Some(0.0) } else { setup.number("r_over_p") };
    let given_sigma = s.or(setup.number("s_over_q"));
    let Multiples { rho, sigma } = if let (Some(rho), Some(sigma)) = (given_rho, given_sigma) {
        Multiples { rho, sigma }
    } else {
        let mut q_inverse = semidefinite_inverse(&q, &system.free_levels)?;
        choose(&Spectrum::estimate(system, &mut p, &mut *q_inverse)?, given_rho, given_sigma)
    };

    match r {
        Some(r) => setup.report("r", r),
        None => setup.report("r_over_p", rho),
    }
    match s {
        Some(s) => setup.report("s", s),
        None => setup.report("s_over_q", sigma),
    }

    let c_plus_s = Matrix::sum(&[(1.0, &system.c), (sigma, &q)]);
    let q_inverse = semidefinite_inverse(&c_plus_s, &system.free_levels)?;
    let dual_step = Richardson { q_inverse, tau_old: 0.0, tau_new: 1.0 };
    Ok(Splitting::new(system, p.inverse, (1.0 + rho).recip(), dual_step))
}

/// Keeps what is given, and chooses the rest for the least rate.
fn choose(spectrum: &Spectrum, rho: Option<f64>, sigma: Option<f64>) -> Multiples {
    let model = RateModel::new(spectrum);
    let trial = |omega: f64, tau: f64| {
        let rho = rho.unwrap_or(omega.recip() - 1.0);
        let sigma = sigma.unwrap_or(tau.recip());
        let rate = model.rate(|c| StepLengths::forward((1.0 + rho).recip(), (c + sigma).recip()));
        Trial { rate, parameters: Multiples { rho, sigma } }
    };
    // R is semidefinite, so ω is at most 1.
    best_omega(spectrum, 1.0, |omega| best_tau(spectrum, |tau| trial(omega, tau))).parameters
}
