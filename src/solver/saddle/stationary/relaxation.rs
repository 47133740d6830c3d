//! What the SOR and AOR methods share: each is a map from its parameters to [`Steps`], and one search serves all.

use super::rate::{Modes, Steps, minimise};
use super::splitting::{Richardson, Splitting};
use super::{Role, parameter};
use crate::input::{Key, Range, Settings};
use crate::solver::method::Setup;
use crate::solver::saddle::SaddleSystem;
use crate::solver::saddle::a_approx::{self, ApproximateA};
use crate::solver::saddle::schur_approx::ApproximateSchur;
use crate::solver::saddle::spectrum::{FEW_STEPS, Spectrum, schur_extremes};
use crate::{Error, Result};

pub(super) const SCHUR_SCALE: Key = parameter(
    "schur_scale",
    Range::Positive,
    "multiplies Q; 1, unless no parameter is given and another is much better",
);

/// A further freedom is used only if it saves this share of the iterations.
const WORTHWHILE: f64 = 0.05;

/// Steps that the search proposes. The parameters that are left out come as near to them as they can.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub omega: f64,
    pub tau: f64,
    /// τ_new / τ.
    pub lead: f64,
}

pub(super) struct Relaxation<const N: usize> {
    pub names: [&'static str; N],
    pub steps: fn([f64; N]) -> Steps,
    /// Keeps the parameters that are given and fills in the rest.
    pub complete: fn([Option<f64>; N], Wish) -> [f64; N],
    /// Whether the step in y is tied to that in x or to the number 1, so that the scale of Q matters.
    pub has_scale: bool,
    /// Whether [`Wish::lead`] is heeded.
    pub has_lead: bool,
}

impl<const N: usize> Relaxation<N> {
    pub fn build<'a>(&self, system: &'a SaddleSystem, setup: &mut Setup, role: Role) -> Result<Splitting<'a>> {
        let mut p = ApproximateA::new(system, setup)?;
        let mut q = ApproximateSchur::new(system, &mut p, setup)?;
        let given = self.names.map(|name| setup.settings.number(name));
        let given_scale = setup.settings.number("schur_scale");
        let may_scale = self.has_scale
            && given_scale.is_none()
            && given.iter().all(Option::is_none)
            && !(q.is_commensurate && setup.settings.is_given("schur_approx"));
        let mut scale = given_scale.unwrap_or(1.0);

        let values = if given.iter().all(Option::is_some) {
            given.map(Option::unwrap_or_default)
        } else if role == Role::Preconditioner {
            // Full steps leave most eigenvalues at 1, and Q only has to bring the others near it.
            let ends = (!q.is_commensurate).then(|| schur_extremes(system, &mut p, &mut *q.inverse, FEW_STEPS));
            let size = ends.flatten().map_or(1.0, |ends| ends.high);
            scale = if may_scale { size } else { scale };
            (self.complete)(given, Wish { omega: 1.0, tau: scale / size, lead: 1.0 })
        } else {
            let spectrum = Spectrum::estimate(system, &mut p, &mut *q.inverse)?;
            let mut best = self.search(&spectrum, given, scale);
            if may_scale {
                let modes = Modes::new(&spectrum);
                let free = |omega, tau| (modes.rate(|_| Steps::forward(omega, tau)), omega / tau);
                let (rate, ratio) = spectrum.best_omega(2.0, |omega| spectrum.best_tau(|tau| free(omega, tau)));
                if !q.is_commensurate || is_worthwhile(rate, best.0) {
                    (scale, best) = (ratio, self.search(&spectrum, given, ratio));
                }
            }
            best.1
        };
        self.names.iter().zip(values).for_each(|(name, value)| setup.report(name, value));
        if scale != 1.0 {
            setup.report("schur_scale", scale);
        }
        let Steps { omega, omega_back, tau_old, tau_new } = (self.steps)(values).with_scale(scale);
        let dual = Richardson { q_inverse: q.inverse, tau_old, tau_new };
        Ok(Splitting::new(system, p.inverse, omega, dual).with_backward_step(omega_back, p.is_exact))
    }

    /// The least rate, and the parameters that have it.
    fn search(&self, spectrum: &Spectrum, given: [Option<f64>; N], scale: f64) -> (f64, [f64; N]) {
        let modes = Modes::new(spectrum);
        let trial = |wish: Wish| {
            let values = (self.complete)(given, wish);
            let steps = (self.steps)(values).with_scale(scale);
            (modes.rate(|_| steps), values)
        };
        let with_lead = |lead: f64| {
            spectrum.best_omega(2.0, |omega| spectrum.best_tau(|tau| trial(Wish { omega, tau: tau * scale, lead })))
        };
        let plain = with_lead(1.0);
        let led = self.has_lead.then(|| minimise(0.2, 50.0, with_lead));
        led.filter(|led| is_worthwhile(led.0, plain.0)).unwrap_or(plain)
    }
}

fn is_worthwhile(rate: f64, instead_of: f64) -> bool {
    (1.0 - WORTHWHILE) * rate.ln() < instead_of.ln()
}

/// Refuses parameters whose product is 1, for formulas that divide by 1 minus it.
pub(super) fn check_product(settings: &Settings, names: &[&str]) -> Result<()> {
    let product: Option<f64> = names.iter().map(|name| settings.number(name)).product();
    if product.is_some_and(|product| (1.0 - product).abs() < 4.0 * f64::EPSILON) {
        let shown = names.join(" · ");
        return Err(Error::input(format!("`{shown}` must not be 1, since the step in y divides by 1 − {shown}"))
            .at(settings.place(names[0]))
            .cure(format!("change `{}`, or leave it out to have it chosen", names[0])));
    }
    a_approx::check(settings)
}
