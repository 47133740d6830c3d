//! Round numbers to mark an axis with.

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
    let decade = 10f64.powf(least_step.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|f| f * decade >= least_step * (1.0 - 1e-9)).unwrap_or(10.0) * decade;
    let digits = (low.abs().max(high.abs()) / decade).log10().clamp(0.0, 14.0) as usize + 2;
    let first = (low / step - 1e-6).ceil();
    (0..=intervals)
        .map(|index| (first + index as f64) * step)
        .take_while(|&value| value <= high + 1e-6 * step)
        .map(|value| Tick { value, label: number(value, digits) })
        .collect()
}

/// `value` to so many significant digits, with an exponent only where that is shorter to read.
pub(super) fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    let text = match rounded.abs() {
        0.0 => "0".to_string(),
        1e-4..1e6 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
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
