//! The rate of a splitting on an estimated spectrum.
//!
//! A mode with the quotients a, b and c of [`Spectrum`] is multiplied at each step by a root of
//!
//! (λ − 1 + ωa)(λ − 1 + τc) + ωb (τ + τ_new (λ − 1)) = 0,  τ = τ_old + τ_new.
//!
//! The coefficients are linear in b and c, so the largest root occurs at a corner. With P = A that bounds the true
//! rate, and with C = 0 too it equals it.

use crate::solver::saddle::spectrum::{DualQuotients, Spectrum};

/// P is poor if the least eigenvalue of P⁻¹A is below this fraction of the largest.
const POOR_P: f64 = 0.3;
/// With a poor P the corners include slow oscillations that real systems barely excite, and the model alone would
/// settle for a needlessly short step in y. Iteration counts are then divided by this power of τ.
const FAVOUR_FOR_TAU: f64 = 0.2;

/// x′ = x + ω P⁻¹rₓ;  y⁺ = y + Q⁻¹(τ_old r_y(x) + τ_new r_y(x′));  x⁺ = x′ + ω_back P⁻¹rₓ(x′, y⁺).
#[derive(Clone, Copy, Debug)]
pub(super) struct StepLengths {
    pub omega: f64,
    pub omega_back: f64,
    pub tau_old: f64,
    pub tau_new: f64,
}

impl StepLengths {
    /// A step in x, then one in y from the new x.
    pub fn forward(omega: f64, tau: f64) -> Self {
        Self { omega, omega_back: 0.0, tau_old: 0.0, tau_new: tau }
    }

    /// The same steps with Q multiplied by `scale`.
    pub fn with_scale(self, scale: f64) -> Self {
        Self { tau_old: self.tau_old / scale, tau_new: self.tau_new / scale, ..self }
    }

    fn tau(self) -> f64 {
        self.tau_old + self.tau_new
    }

    fn largest_root(self, Mode { a, b, c }: Mode) -> f64 {
        let omega = self.omega + self.omega_back * (1.0 - self.omega * a);
        let damping_of_x = 1.0 - omega * a;
        let damping_of_y = 1.0 - self.tau() * c;

        let half_sum = 0.5 * (damping_of_x + damping_of_y - omega * b * self.tau_new);
        let product = damping_of_x * damping_of_y + omega * b * self.tau_old;
        let discriminant = half_sum * half_sum - product;
        let root = if discriminant < 0.0 { product.sqrt() } else { half_sum.abs() + discriminant.sqrt() };

        // The null space of B sees only the step in x.
        if root.is_nan() { f64::INFINITY } else { root.max(damping_of_x.abs()) }
    }
}

/// The three Rayleigh quotients of an eigenvector.
#[derive(Clone, Copy)]
struct Mode {
    a: f64,
    b: f64,
    c: f64,
}

/// Predicts rates from the extreme modes of a spectrum.
pub(super) struct RateModel {
    corners: Vec<Mode>,
    size: f64,
    is_p_poor: bool,
}

impl RateModel {
    pub fn new(spectrum: &Spectrum) -> Self {
        let corners_at = |a: f64| spectrum.corners(a).into_iter().map(move |DualQuotients { b, c }| Mode { a, b, c });
        let mut corners: Vec<Mode> = corners_at(spectrum.a.low).collect();
        if spectrum.a.high > spectrum.a.low {
            corners.extend(corners_at(spectrum.a.high));
        }
        Self { corners, size: spectrum.size, is_p_poor: spectrum.a.low < POOR_P * spectrum.a.high }
    }

    /// The largest root, where `steps` gives the lengths that a mode of quotient c takes.
    pub fn rate(&self, steps: impl Fn(f64) -> StepLengths) -> f64 {
        let roots = self.corners.iter().map(|&mode| steps(mode.c).largest_root(mode));
        let rate = roots.fold(0.0, f64::max);
        if self.is_p_poor && rate < 1.0 {
            let tau = steps(0.0).tau() * self.size;
            return rate.powf(tau.abs().powf(FAVOUR_FOR_TAU));
        }
        rate
    }
}
