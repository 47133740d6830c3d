//! x⁺ = x + (A + R)⁻¹rₓ,  y⁺ = y + (C + S)⁻¹ r_y(x⁺): NCSOR (Zhang, Jia, Cai and Han, algorithm 4).
//!
//! Given, R = rI and S = sI. Left out, A + R is a multiple of P and S is a multiple of Q.

use super::rate::{Modes, Steps};
use super::splitting::{Richardson, Splitting};
use super::{method, parameter};
use crate::input::{Range, Settings};
use crate::linalg::Matrix;
use crate::solver::method::{Method, Setup};
use crate::solver::saddle::SaddleSystem;
use crate::solver::saddle::a_approx::{self, ApproximateA, DROP_TOLERANCE, EXACT_A};
use crate::solver::saddle::schur_approx::{ApproximateSchur, SCHUR_APPROX, invert};
use crate::solver::saddle::spectrum::Spectrum;
use crate::{Error, Result};

pub(in crate::solver::saddle) const METHOD: Method<SaddleSystem> = Method {
    check,
    ..method(
        "ncsor",
        "the SOR-type method of Zhang et al., which solves with A + R and C + S",
        &[
            parameter("r", Range::NonNegative, "R is this times the identity"),
            parameter("s", Range::Positive, "S is this times the identity"),
            parameter("r_over_p", Range::NonNegative, "instead of `r`: A + R is P times 1 plus this"),
            parameter("s_over_q", Range::Positive, "instead of `s`: S is this times Q"),
            EXACT_A,
            DROP_TOLERANCE,
            SCHUR_APPROX,
        ],
        |system, setup| Ok(Box::new(build(system, setup)?)),
    )
};

fn check(settings: &Settings) -> Result<()> {
    let has_other_q = settings.choice("schur_approx").is_some_and(|kind| kind != "identity");
    let pairs = [("r", "r_over_p", true), ("s", "s_over_q", true), ("s", "schur_approx", has_other_q)];
    match pairs.iter().find(|(key, other, clash)| *clash && settings.is_given(key) && settings.is_given(other)) {
        Some((key, other, _)) => Err(Error::input(format!(
            "`{key}` makes its matrix a multiple of the identity, so `{other}` has no effect"
        ))
        .at(settings.place(other))
        .cure("remove one of them")),
        None => a_approx::check(settings),
    }
}

pub(super) fn build<'a>(system: &'a SaddleSystem, setup: &mut Setup) -> Result<Splitting<'a>> {
    let [r, s, r_over_p, s_over_q] = ["r", "s", "r_over_p", "s_over_q"].map(|name| setup.settings.number(name));
    let mut p = ApproximateA::shifted(system, r.unwrap_or(0.0), setup)?;
    let q = match s {
        Some(_) => Matrix::identity(system.b.rows()),
        None => ApproximateSchur::new(system, &mut p, setup)?.matrix,
    };
    // A + R = (1 + ρ)P and S = σQ.
    let (rho, sigma) = match (r.map(|_| 0.0).or(r_over_p), s.or(s_over_q)) {
        (Some(rho), Some(sigma)) => (rho, sigma),
        (rho, sigma) => {
            let spectrum = Spectrum::estimate(system, &mut p, &mut *invert(&q, &system.free_levels)?)?;
            let modes = Modes::new(&spectrum);
            let trial = |omega: f64, tau: f64| {
                let (rho, sigma) = (rho.unwrap_or(omega.recip() - 1.0), sigma.unwrap_or(tau.recip()));
                (modes.rate(|c| Steps::forward((1.0 + rho).recip(), (c + sigma).recip())), (rho, sigma))
            };
            spectrum.best_omega(1.0, |omega| spectrum.best_tau(|tau| trial(omega, tau))).1
        }
    };
    setup.report(if r.is_some() { "r" } else { "r_over_p" }, r.unwrap_or(rho));
    setup.report(if s.is_some() { "s" } else { "s_over_q" }, sigma);
    let q_inverse = invert(&Matrix::sum(&[(1.0, &system.c), (sigma, &q)]), &system.free_levels)?;
    Ok(Splitting::new(system, p.inverse, (1.0 + rho).recip(), Richardson { q_inverse, tau_old: 0.0, tau_new: 1.0 }))
}
