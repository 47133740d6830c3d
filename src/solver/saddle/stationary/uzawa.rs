//! The three inexact Uzawa algorithms of Hwang, Pak and Han (2019).
//!
//! 1. `uzawa`: x⁺ = x + P⁻¹rₓ,  y⁺ = y + τ Q⁻¹ r_y(x⁺).
//! 2. `uzawa-pcg`: the step in x is conjugate gradients on Aξ = rₓ, preconditioned by P.
//! 3. `uzawa-schur`: the step in y is conjugate gradients on (BP⁻¹Bᵀ + C)ξ = r_y(x⁺), preconditioned by Q.

use super::sor::TAU;
use super::splitting::{Dual, Richardson, Splitting};
use super::{Role, method};
use crate::Result;
use crate::input::{Key, Kind};
use crate::linalg::{ConjugateGradient, Operator, vector};
use crate::solver::method::{Iteration, Method, Setup};
use crate::solver::saddle::SaddleSystem;
use crate::solver::saddle::a_approx::{ApproximateA, DROP_TOLERANCE, INEXACT_A};
use crate::solver::saddle::complement::Complement;
use crate::solver::saddle::schur_approx::{ApproximateSchur, SCHUR_APPROX};
use crate::solver::saddle::spectrum::{FEW_STEPS, a_extremes, schur_extremes};

const INNER_STEPS: Key =
    Key::with_default("inner_steps", Kind::Count { min: 1 }, "1", "steps of conjugate gradients in each iteration");
/// Inner steps beyond this reduction would work on rounding errors.
const SOLVED: f64 = 1e-10;

pub(in crate::solver::saddle) const METHOD: Method<SaddleSystem> = method(
    "uzawa",
    "inexact Uzawa: a full step in x, then a step of length τ in y",
    &[TAU, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX],
    |system, setup| Ok(Box::new(build(system, setup, Role::Solver)?)),
);

pub(in crate::solver::saddle) const PCG_METHOD: Method<SaddleSystem> = method(
    "uzawa-pcg",
    "`uzawa` with conjugate gradients on A as the step in x",
    &[TAU, INNER_STEPS, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX],
    start_pcg,
);

pub(in crate::solver::saddle) const SCHUR_METHOD: Method<SaddleSystem> = method(
    "uzawa-schur",
    "`uzawa` with conjugate gradients on the Schur complement as the step in y",
    &[INNER_STEPS, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX],
    start_schur,
);

pub(super) fn build<'a>(system: &'a SaddleSystem, setup: &mut Setup, role: Role) -> Result<Splitting<'a>> {
    let mut p = ApproximateA::new(system, setup)?;
    // Where P⁻¹A reaches a, the iteration is stable for τM < 2(2 − a).
    let is_chosen = role == Role::Solver && !setup.settings.is_given("tau");
    let reach = is_chosen.then(|| a_extremes(&mut p, FEW_STEPS)).flatten().map_or(1.0, |ends| ends.high);
    if reach >= 2.0 {
        setup.warnings.push("P⁻¹A has eigenvalues above 2, so a full step in x diverges: `gpiu` shortens it".into());
    }
    let dual = richardson(system, &mut p, (1.6 * (2.0 - reach)).clamp(0.01, 1.0), setup)?;
    Ok(Splitting::new(system, p.inverse, 1.0, dual))
}

/// Left out, τ is `share` / M.
fn richardson(system: &SaddleSystem, p: &mut ApproximateA, share: f64, setup: &mut Setup) -> Result<Richardson> {
    let mut q_inverse = ApproximateSchur::new(system, p, setup)?.inverse;
    let chosen = || share / schur_extremes(system, p, &mut *q_inverse, FEW_STEPS).map_or(1.0, |ends| ends.high);
    let tau = setup.settings.number("tau").unwrap_or_else(chosen);
    setup.report("tau", tau);
    Ok(Richardson { q_inverse, tau_old: 0.0, tau_new: tau })
}

fn inner_steps(setup: &mut Setup) -> usize {
    let steps = setup.settings.count("inner_steps").unwrap_or(1);
    setup.report("inner_steps", steps);
    steps
}

fn start_pcg<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let mut p = ApproximateA::new(system, setup)?;
    let (dual, steps) = (richardson(system, &mut p, 1.0, setup)?, inner_steps(setup));
    let (mut solver, mut rest) = (ConjugateGradient::new(system.a.rows()), vec![0.0; system.a.rows()]);
    let solve = move |r: &[f64], xi: &mut [f64]| {
        vector::copy(&mut rest, r);
        xi.fill(0.0);
        solver.improve(&mut p.target, &mut *p.inverse, &mut rest, xi, steps, SOLVED);
    };
    Ok(Box::new(Splitting::new(system, Box::new(solve), 1.0, dual)))
}

fn start_schur<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let mut p = ApproximateA::new(system, setup)?;
    let dual = SchurSteps {
        q_inverse: ApproximateSchur::new(system, &mut p, setup)?.inverse,
        complement: Complement::new(system),
        solver: ConjugateGradient::new(system.b.rows()),
        steps: inner_steps(setup),
    };
    Ok(Box::new(Splitting::new(system, p.inverse, 1.0, dual)))
}

struct SchurSteps<'a> {
    q_inverse: Box<dyn Operator>,
    complement: Complement<'a>,
    solver: ConjugateGradient,
    steps: usize,
}

impl Dual for SchurSteps<'_> {
    fn correct(&mut self, p_inverse: &mut dyn Operator, _: &mut [f64], new: &mut [f64], y: &mut [f64]) {
        vector::remove_means(new, &self.complement.system.free_levels);
        let mut schur = |y: &[f64], image: &mut [f64]| self.complement.multiply(p_inverse, 1.0, y, image);
        self.solver.improve(&mut schur, &mut *self.q_inverse, new, y, self.steps, SOLVED);
    }
}
