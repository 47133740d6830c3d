//! Round numbers to mark an axis with.

use std::ops::Range;

/// A step may fall short of the least one by this fraction, so that rounding does not double it.
const STEP_SLACK: f64 = 1e-9;
/// A tick may lie this many steps outside the axis, so that rounding does not drop one at an end.
const END_SLACK: f64 = 1e-6;
/// Two more digits than this would show the rounding of doubles.
const MOST_LEADING_DIGITS: f64 = 14.0;
/// The magnitudes that are shorter to read without an exponent.
const PLAIN: Range<f64> = 1e-4..1e6;

pub(super) struct Tick {
    pub value: f64,
    pub label: String,
}

/// Multiples of 1, 2 or 5 times a power of ten in `low..=high`, at most `intervals + 1` of them.
pub(super) fn ticks(low: f64, high: f64, intervals: usize) -> Vec<Tick> {
    let least_step = (high - low) / intervals.max(1) as f64;
    if !(least_step.is_normal() && least_step > 0.0) {
        return vec![Tick { value: low, label: number(low, 4) }];
    }
    let decade = decade_below(least_step);
    let step = first_round_multiple(decade, |step| step >= least_step * (1.0 - STEP_SLACK));

    // Enough digits to tell neighbours apart, however far from zero they lie.
    let magnitude = low.abs().max(high.abs());
    let digits = (magnitude / decade).log10().clamp(0.0, MOST_LEADING_DIGITS) as usize + 2;

    let first = (low / step - END_SLACK).ceil();
    (0..=intervals)
        .map(|index| (first + index as f64) * step)
        .take_while(|&value| value <= high + END_SLACK * step)
        .map(|value| Tick { value, label: number(value, digits) })
        .collect()
}

/// The largest power of ten that is at most `value`.
pub(super) fn decade_below(value: f64) -> f64 {
    10f64.powf(value.log10().floor())
}

/// The first of 1, 2 and 5 times `decade` that is enough, or else 10 times it.
pub(super) fn first_round_multiple(decade: f64, is_enough: impl Fn(f64) -> bool) -> f64 {
    let multiples = [decade, 2.0 * decade, 5.0 * decade];
    multiples.into_iter().find(|&multiple| is_enough(multiple)).unwrap_or(10.0 * decade)
}

/// `value` to so many significant digits, with a typographic minus.
pub(super) fn number(value: f64, digits: usize) -> String {
    let decimals = digits.saturating_sub(1);
    let rounded: f64 = format!("{value:.decimals$e}").parse().unwrap_or(value);
    let text = if rounded == 0.0 {
        "0".to_owned()
    } else if PLAIN.contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, intervals: usize) -> String {
        ticks(low, high, intervals).into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct_in_any_units() {
        assert_eq!(labels(0.0, 1.0, 5), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(labels(-3.1e-7, 2.2e-7, 4), "−2e−7 0 2e−7");
        assert_eq!(labels(101_325.0, 101_325.4, 2), "101325 101325.2 101325.4");
        assert_eq!(labels(7.0, 7.0, 5), "7");
    }
}
