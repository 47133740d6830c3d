//! What the SOR and AOR methods have in common: each maps its parameters to [`StepLengths`], and one search serves all.

use super::common::{Role, parameter};
use super::rate::{RateModel, StepLengths};
use super::search::{Trial, best_omega, best_tau, minimize};
use super::splitting::{Richardson, Splitting};
use crate::input::{Key, Range, Settings};
use crate::solver::method::{Prepared, Setup};
use crate::solver::saddle::a_approx::{self, ApproximateA};
use crate::solver::saddle::schur_approx::ApproximateSchur;
use crate::solver::saddle::spectrum::Spectrum;
use crate::solver::saddle::system::SaddleSystem;
use crate::{Error, Result};

pub(super) const SCHUR_SCALE: Key = parameter(
    "schur_scale",
    Range::Positive,
    "multiplies Q; 1, unless no parameter is given and another is much better",
);

/// A further freedom is used only if it saves this fraction of the iterations.
const WORTHWHILE: f64 = 0.05;
/// No relaxation converges beyond this ω.
const LONGEST_OMEGA: f64 = 2.0;
/// The range that is searched for [`ProposedSteps::acceleration`].
const LEAST_ACCELERATION: f64 = 0.2;
const MOST_ACCELERATION: f64 = 50.0;
/// A product this close to 1 is 1 but for rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Steps that the search proposes. The parameters that are left out come as near to them as they can.
#[derive(Clone, Copy)]
pub(super) struct ProposedSteps {
    pub omega: f64,
    pub tau: f64,
    /// τ_new / τ.
    pub acceleration: f64,
}

/// A relaxation method with `N` parameters.
pub(in crate::solver::saddle) struct Relaxation<const N: usize> {
    pub(super) names: [&'static str; N],
    pub(super) steps: fn([f64; N]) -> StepLengths,
    /// Keeps the parameters that are given, and fills in the rest.
    pub(super) complete: fn([Option<f64>; N], ProposedSteps) -> [f64; N],
    /// Whether the step in y depends on that in x or on the number 1, so that the scale of Q matters.
    pub(super) has_scale: bool,
    /// Whether [`ProposedSteps::acceleration`] is heeded.
    pub(super) has_acceleration: bool,
}

/// A method's parameters, and the factor that multiplies Q.
#[derive(Clone, Copy)]
struct Tuning<T, const N: usize> {
    values: [T; N],
    scale: f64,
}

impl<const N: usize> Relaxation<N> {
    pub(super) fn prepare(&self, system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Prepared<SaddleSystem>>> {
        Ok(Box::new(self.build(system, setup, Role::Solver)?))
    }

    pub fn build(&self, system: &SaddleSystem, setup: &mut Setup, role: Role) -> Result<Splitting> {
        let mut p = ApproximateA::new(system, setup)?;
        let mut q = ApproximateSchur::new(system, &mut p, setup)?;
        let Tuning { values, scale } = self.tune(system, &mut p, &mut q, setup.settings, role)?;

        for (name, value) in self.names.iter().zip(values) {
            setup.report(name, value);
        }
        if scale != 1.0 {
            setup.report("schur_scale", scale);
        }

        let StepLengths { omega, omega_back, tau_old, tau_new } = (self.steps)(values).with_scale(scale);
        let dual_step = Richardson { q_inverse: q.inverse, tau_old, tau_new };
        Ok(Splitting::new(system, p.inverse, omega, dual_step).with_backward_step(omega_back, p.is_exact))
    }

    /// Keeps what the user gave, and chooses the rest.
    fn tune(
        &self,
        system: &SaddleSystem,
        p: &mut ApproximateA,
        q: &mut ApproximateSchur,
        settings: &Settings,
        role: Role,
    ) -> Result<Tuning<f64, N>> {
        let given_scale = settings.number("schur_scale");
        let given = Tuning { values: self.names.map(|name| settings.number(name)), scale: given_scale.unwrap_or(1.0) };
        if given.values.iter().all(Option::is_some) {
            return Ok(Tuning { values: given.values.map(Option::unwrap_or_default), scale: given.scale });
        }

        let is_q_meant_as_it_is = q.has_schur_units && settings.is_given("schur_approx");
        let is_all_left_out = given_scale.is_none() && given.values.iter().all(Option::is_none);
        let may_scale = self.has_scale && is_all_left_out && !is_q_meant_as_it_is;

        match role {
            // Full steps leave most eigenvalues at 1, and Q only has to bring the others near it.
            Role::Preconditioner => {
                let size = if q.has_schur_units { 1.0 } else { q.largest_eigenvalue(system, p) };
                let scale = if may_scale { size } else { given.scale };
                let full_steps = ProposedSteps { omega: 1.0, tau: scale / size, acceleration: 1.0 };
                Ok(Tuning { values: (self.complete)(given.values, full_steps), scale })
            }
            Role::Solver => {
                let spectrum = Spectrum::estimate(system, p, &mut *q.inverse)?;
                let mut best = self.search(&spectrum, given);
                if may_scale {
                    let scaled = best_scale(&spectrum);
                    if !q.has_schur_units || is_worthwhile(scaled.rate, best.rate) {
                        best = self.search(&spectrum, Tuning { scale: scaled.parameters, ..given });
                    }
                }
                Ok(best.parameters)
            }
        }
    }

    /// The parameters with the least rate, at the given scale.
    fn search(&self, spectrum: &Spectrum, given: Tuning<Option<f64>, N>) -> Trial<Tuning<f64, N>> {
        let model = RateModel::new(spectrum);
        let scale = given.scale;
        let trial = |proposed: ProposedSteps| {
            let values = (self.complete)(given.values, proposed);
            let steps = (self.steps)(values).with_scale(scale);
            Trial { rate: model.rate(|_| steps), parameters: Tuning { values, scale } }
        };
        let best_with = |acceleration: f64| {
            best_omega(spectrum, LONGEST_OMEGA, |omega| {
                best_tau(spectrum, |tau| trial(ProposedSteps { omega, tau: tau * scale, acceleration }))
            })
        };

        let plain = best_with(1.0);
        if !self.has_acceleration {
            return plain;
        }
        let accelerated = minimize(LEAST_ACCELERATION, MOST_ACCELERATION, best_with);
        if is_worthwhile(accelerated.rate, plain.rate) { accelerated } else { plain }
    }
}

/// The scale of Q at which the best ω and the best τ are equal.
fn best_scale(spectrum: &Spectrum) -> Trial<f64> {
    let model = RateModel::new(spectrum);
    let trial = |omega, tau| Trial { rate: model.rate(|_| StepLengths::forward(omega, tau)), parameters: omega / tau };
    best_omega(spectrum, LONGEST_OMEGA, |omega| best_tau(spectrum, |tau| trial(omega, tau)))
}

fn is_worthwhile(rate: f64, instead_of: f64) -> bool {
    (1.0 - WORTHWHILE) * rate.ln() < instead_of.ln()
}

/// Refuses parameters whose product is 1, for formulas that divide by 1 minus it.
pub(super) fn check_product(settings: &Settings, names: &[&str]) -> Result<()> {
    let product: Option<f64> = names.iter().map(|name| settings.number(name)).product();
    if product.is_some_and(|product| (1.0 - product).abs() < ROUNDING) {
        let shown = names.join(" · ");
        return Err(Error::input(format!("`{shown}` must not be 1, since the step in y divides by 1 − {shown}"))
            .at(settings.place(names[0]))
            .cure(format!("change `{}`, or leave it out to have it chosen", names[0])));
    }
    a_approx::check(settings)
}
