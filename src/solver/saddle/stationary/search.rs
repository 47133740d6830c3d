//! The search for the parameters with the least rate.

use crate::solver::saddle::spectrum::Spectrum;

/// The intervals of the scan that finds the neighbourhood of the best value.
const SCAN_INTERVALS: u32 = 20;
/// The golden sections that follow it.
const SECTIONS: usize = 20;
/// (3 − √5)/2.
const GOLDEN_FRACTION: f64 = 0.381_966;

/// The range that is searched for τ, times the size of the spectrum.
const SHORTEST_TAU: f64 = 1e-4;
const LONGEST_TAU: f64 = 1e5;
/// The shortest ω that is tried, as a fraction of the longest.
const SHORTEST_OMEGA: f64 = 1e-5;

/// Some parameters, and the rate of convergence that the model predicts for them.
#[derive(Clone, Copy)]
pub(super) struct Trial<T> {
    pub rate: f64,
    pub parameters: T,
}

/// The best trial over every useful length τ of the step in y.
pub(super) fn best_tau<T>(spectrum: &Spectrum, trial: impl Fn(f64) -> Trial<T>) -> Trial<T> {
    minimize(SHORTEST_TAU / spectrum.size, LONGEST_TAU / spectrum.size, trial)
}

/// The best trial over every stable length ω of the step in x, up to `longest`.
pub(super) fn best_omega<T>(spectrum: &Spectrum, longest: f64, trial: impl Fn(f64) -> Trial<T>) -> Trial<T> {
    let longest = longest.min(2.0 / spectrum.a.high);
    minimize(SHORTEST_OMEGA * longest, longest, trial)
}

/// The best trial for a positive argument from `low` to `high`: a scan in equal ratios, then golden sections around
/// its best point.
pub(super) fn minimize<T>(low: f64, high: f64, trial: impl Fn(f64) -> Trial<T>) -> Trial<T> {
    // A position runs from 0 to `end`, along the logarithm of the argument.
    let end = f64::from(SCAN_INTERVALS);
    let trial_at = |position: f64| trial(low * (high / low).powf(position / end));

    let mut best_position = 0.0;
    let mut best = trial_at(best_position);
    for position in (1..=SCAN_INTERVALS).map(f64::from) {
        let next = trial_at(position);
        if next.rate < best.rate {
            best = next;
            best_position = position;
        }
    }

    let mut left = (best_position - 1.0).max(0.0);
    let mut right = (best_position + 1.0).min(end);
    for _ in 0..SECTIONS {
        let far_end = if right - best_position > best_position - left { right } else { left };
        let mut worse_position = best_position + GOLDEN_FRACTION * (far_end - best_position);
        let next = trial_at(worse_position);
        if next.rate < best.rate {
            best = next;
            std::mem::swap(&mut best_position, &mut worse_position);
        }

        if worse_position < best_position {
            left = worse_position;
        } else {
            right = worse_position;
        }
    }
    best
}
