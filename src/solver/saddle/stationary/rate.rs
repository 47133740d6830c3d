//! The rate of a splitting on an estimated spectrum, and the search for the best.
//!
//! A mode with the quotients a, b and c of [`Spectrum`] is multiplied at each step by a root of
//!
//! (λ − 1 + ωa)(λ − 1 + τc) + ωb (τ + τ_new (λ − 1)) = 0,  τ = τ_old + τ_new.
//!
//! The coefficients are linear in b and c, so the largest root occurs at a corner. With P = A that bounds the true
//! rate, and with C = 0 too it equals it.

use crate::solver::saddle::spectrum::Spectrum;

/// x′ = x + ω P⁻¹rₓ;  y⁺ = y + Q⁻¹(τ_old r_y(x) + τ_new r_y(x′));  x⁺ = x′ + ω_back P⁻¹rₓ(x′, y⁺).
#[derive(Clone, Copy, Debug)]
pub(super) struct Steps {
    pub omega: f64,
    pub omega_back: f64,
    pub tau_old: f64,
    pub tau_new: f64,
}

impl Steps {
    pub fn forward(omega: f64, tau: f64) -> Self {
        Self { omega, omega_back: 0.0, tau_old: 0.0, tau_new: tau }
    }

    /// The same steps with Q multiplied by `scale`.
    pub fn with_scale(self, scale: f64) -> Self {
        Self { tau_old: self.tau_old / scale, tau_new: self.tau_new / scale, ..self }
    }

    fn largest_root(self, a: f64, b: f64, c: f64) -> f64 {
        let (omega, tau) = (self.omega + self.omega_back * (1.0 - self.omega * a), self.tau_old + self.tau_new);
        let (in_x, in_y) = (1.0 - omega * a, 1.0 - tau * c);
        let half_sum = 0.5 * (in_x + in_y - omega * b * self.tau_new);
        let product = in_x * in_y + omega * b * self.tau_old;
        let discriminant = half_sum * half_sum - product;
        let coupled = if discriminant < 0.0 { product.sqrt() } else { half_sum.abs() + discriminant.sqrt() };
        // The null space of B sees only the step in x.
        if coupled.is_nan() { f64::INFINITY } else { coupled.max(in_x.abs()) }
    }
}

/// With a poor P the corners include slow oscillations that real systems barely excite, and the model alone would
/// settle for a needlessly short step in y. Iteration counts are then divided by this power of τ.
const FAVOUR_FOR_TAU: f64 = 0.2;

pub(super) struct Modes {
    corners: Vec<[f64; 3]>,
    size: f64,
    p_is_poor: bool,
}

impl Modes {
    pub fn new(spectrum: &Spectrum) -> Self {
        let [low, high] = spectrum.a;
        let ends = [low].into_iter().chain((high > low).then_some(high));
        let corners = ends.flat_map(|a| spectrum.corners(a).into_iter().map(move |[b, c]| [a, b, c])).collect();
        Self { corners, size: spectrum.size, p_is_poor: low < 0.3 * high }
    }

    /// The largest root, where `steps` gives those that a mode of quotient c takes.
    pub fn rate(&self, steps: impl Fn(f64) -> Steps) -> f64 {
        let rate = self.corners.iter().fold(0.0, |max, &[a, b, c]| steps(c).largest_root(a, b, c).max(max));
        let tau = (steps(0.0).tau_old + steps(0.0).tau_new) * self.size;
        if self.p_is_poor && rate < 1.0 { rate.powf(tau.abs().powf(FAVOUR_FOR_TAU)) } else { rate }
    }
}

/// The positive argument from `low` to `high` whose `trial` has the least rate, and that trial: a scan in equal
/// ratios, then golden sections around its best point.
pub(super) fn minimise<T: Copy>(low: f64, high: f64, trial: impl Fn(f64) -> (f64, T)) -> (f64, T) {
    const SCAN: u32 = 20;
    const GOLDEN: f64 = 0.381_966;
    let at = |t: f64| (t, trial(low * (high / low).powf(t / f64::from(SCAN))));
    let scan = (1..=SCAN).map(|t| at(f64::from(t)));
    let mut best = scan.fold(at(0.0), |best, next| if next.1.0 < best.1.0 { next } else { best });
    let (mut left, mut right) = ((best.0 - 1.0).max(0.0), (best.0 + 1.0).min(f64::from(SCAN)));
    for _ in 0..20 {
        let far = if right - best.0 > best.0 - left { right } else { left };
        let mut next = at(best.0 + GOLDEN * (far - best.0));
        if next.1.0 < best.1.0 {
            std::mem::swap(&mut best, &mut next);
        }
        *(if next.0 < best.0 { &mut left } else { &mut right }) = next.0;
    }
    best.1
}

/// The range that is searched for τ, times the size of the spectrum.
const SHORTEST_TAU: f64 = 1e-4;
const LONGEST_TAU: f64 = 1e5;
/// As a share of the longest.
const SHORTEST_OMEGA: f64 = 1e-5;

impl Spectrum {
    /// The best `trial` over every useful length τ of the step in y.
    pub(super) fn best_tau<T: Copy>(&self, trial: impl Fn(f64) -> (f64, T)) -> (f64, T) {
        minimise(SHORTEST_TAU / self.size, LONGEST_TAU / self.size, trial)
    }

    /// Likewise for the length ω of the step in x, up to `most`.
    pub(super) fn best_omega<T: Copy>(&self, most: f64, trial: impl Fn(f64) -> (f64, T)) -> (f64, T) {
        let most = most.min(2.0 / self.a[1]);
        minimise(SHORTEST_OMEGA * most, most, trial)
    }
}
