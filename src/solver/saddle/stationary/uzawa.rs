//! The three inexact Uzawa algorithms of Hwang, Pak and Han (2019).
//!
//! 1. `uzawa`: x⁺ = x + P⁻¹rₓ,  y⁺ = y + τ Q⁻¹ r_y(x⁺).
//! 2. `uzawa-pcg`: the step in x is conjugate gradients on Aξ = rₓ, preconditioned by P.
//! 3. `uzawa-schur`: the step in y is conjugate gradients on (BP⁻¹Bᵀ + C)ξ = r_y(x⁺), preconditioned by Q.

use super::common::{Role, TAU, stationary};
use super::splitting::{DualStep, Richardson, Splitting};
use crate::Result;
use crate::input::{Key, Kind};
use crate::linalg::{ConjugateGradient, Operator, vector};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Prepared, Setup};
use crate::solver::saddle::a_approx::{ApproximateA, DROP_TOLERANCE, INEXACT_A};
use crate::solver::saddle::complement::SchurComplement;
use crate::solver::saddle::schur_approx::{ApproximateSchur, SCHUR_APPROX};
use crate::solver::saddle::spectrum::{FEW_STEPS, a_extremes};
use crate::solver::saddle::system::SaddleSystem;

const INNER_STEPS: Key =
    Key::with_default("inner_steps", Kind::Count { min: 1 }, "1", "steps of conjugate gradients in each iteration");

const KEYS: &[Key] = &[TAU, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX];
const PCG_KEYS: &[Key] = &[TAU, INNER_STEPS, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX];
const SCHUR_KEYS: &[Key] = &[INNER_STEPS, INEXACT_A, DROP_TOLERANCE, SCHUR_APPROX];

/// Inner steps beyond this reduction would work on rounding errors.
const INNER_REDUCTION: f64 = 1e-10;
/// The step in y is at most this fraction of the longest stable one.
const SAFETY: f64 = 0.8;
/// The shortest τM that is chosen, even where none is stable.
const SHORTEST_STEP: f64 = 0.01;

pub(in crate::solver::saddle) const METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("uzawa", "inexact Uzawa: a full step in x, then a step of length τ in y").keys(KEYS),
    |system, setup| Ok(Box::new(build(system, setup, Role::Solver)?)),
);

pub(in crate::solver::saddle) const PCG_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("uzawa-pcg", "`uzawa` with conjugate gradients on A as the step in x").keys(PCG_KEYS),
    prepare_pcg,
);

pub(in crate::solver::saddle) const SCHUR_METHOD: BuiltIn<SaddleSystem> = stationary(
    MethodDescription::new("uzawa-schur", "`uzawa` with conjugate gradients on the Schur complement as the step in y")
        .keys(SCHUR_KEYS),
    prepare_schur,
);

pub(in crate::solver::saddle) fn build(system: &SaddleSystem, setup: &mut Setup, role: Role) -> Result<Splitting> {
    let mut p = ApproximateA::new(system, setup)?;
    let mut largest_a = 1.0;
    if role == Role::Solver
        && !setup.settings.is_given("tau")
        && let Some(ends) = a_extremes(&mut p, FEW_STEPS)
    {
        largest_a = ends.high;
    }
    if largest_a >= 2.0 {
        setup.warn("P⁻¹A has eigenvalues above 2, so a full step in x diverges: `gpiu` shortens it");
    }

    // Where P⁻¹A reaches a, the iteration is stable for τM < 2(2 − a).
    let stability_limit = 2.0 * (2.0 - largest_a);
    let relative_step = (SAFETY * stability_limit).clamp(SHORTEST_STEP, 1.0);
    let dual_step = richardson(system, &mut p, relative_step, setup)?;
    Ok(Splitting::new(system, p.inverse, 1.0, dual_step))
}

/// Left out, τ is `relative_step` / M, where M is the largest eigenvalue of Q⁻¹(BP⁻¹Bᵀ + C).
fn richardson(
    system: &SaddleSystem,
    p: &mut ApproximateA,
    relative_step: f64,
    setup: &mut Setup,
) -> Result<Richardson> {
    let mut q = ApproximateSchur::new(system, p, setup)?;
    let tau = setup.number("tau").unwrap_or_else(|| relative_step / q.largest_eigenvalue(system, p));
    setup.report("tau", tau);
    Ok(Richardson { q_inverse: q.inverse, tau_old: 0.0, tau_new: tau })
}

fn inner_steps(setup: &mut Setup) -> usize {
    let steps = setup.count("inner_steps").unwrap_or(1);
    setup.report("inner_steps", steps);
    steps
}

fn prepare_pcg(system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Prepared<SaddleSystem>>> {
    let mut p = ApproximateA::new(system, setup)?;
    let dual_step = richardson(system, &mut p, 1.0, setup)?;
    let steps = inner_steps(setup);

    let mut conjugate_gradient = ConjugateGradient::new(system.a.rows());
    let mut residual = vec![0.0; system.a.rows()];
    let inner_solve = move |r_x: &[f64], correction: &mut [f64]| {
        vector::copy(&mut residual, r_x);
        correction.fill(0.0);
        conjugate_gradient.improve(&mut p.target, &mut *p.inverse, &mut residual, correction, steps, INNER_REDUCTION);
    };
    Ok(Box::new(Splitting::new(system, Box::new(inner_solve), 1.0, dual_step)))
}

fn prepare_schur(system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Prepared<SaddleSystem>>> {
    let mut p = ApproximateA::new(system, setup)?;
    let dual_step = SchurSteps {
        q_inverse: ApproximateSchur::new(system, &mut p, setup)?.inverse,
        complement: SchurComplement::new(system),
        conjugate_gradient: ConjugateGradient::new(system.b.rows()),
        steps: inner_steps(setup),
    };
    Ok(Box::new(Splitting::new(system, p.inverse, 1.0, dual_step)))
}

/// Conjugate gradients on the inexact Schur complement.
struct SchurSteps {
    q_inverse: Box<dyn Operator>,
    complement: SchurComplement,
    conjugate_gradient: ConjugateGradient,
    steps: usize,
}

impl DualStep for SchurSteps {
    fn correct(&mut self, p_inverse: &mut dyn Operator, _: &mut [f64], r_y: &mut [f64], y: &mut [f64]) {
        self.complement.remove_free_levels(r_y);
        let mut schur = |y: &[f64], image: &mut [f64]| self.complement.multiply(p_inverse, 1.0, y, image);
        self.conjugate_gradient.improve(&mut schur, &mut *self.q_inverse, r_y, y, self.steps, INNER_REDUCTION);
    }
}
