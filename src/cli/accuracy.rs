//! The rows of a run's report that say how accurate it is.

use super::shell::shell_quoted;
use super::table::TextTable;
use crate::input::{show_coordinates, show_number};
use crate::post::{Estimate, Singularity};
use crate::run::{AdaptSummary, Summary};

/// From this relative error on, the report says where it sits and what to do.
const LARGE: f64 = 0.03;
/// The tolerance that it suggests is about this fraction of the error.
const SUGGESTED_GAIN: f64 = 0.3;
/// A larger estimate says only that nothing is resolved.
const UNRESOLVED: f64 = 0.5;

pub(super) fn add_accuracy(table: &mut TextTable, summary: &Summary) {
    let Some(estimate) = &summary.estimate else { return };
    let text = format!("{} error in the gradient (H1 {:.1e})", per_cent(estimate.relative), estimate.absolute);
    table.push_labelled("estimate", text);

    match &summary.adapt {
        Some(adapt) => add_adaptation(table, adapt),
        None if estimate.relative >= LARGE => {
            table.push_labelled("", whereabouts(estimate));
            table.push_labelled("", advice(summary, estimate));
        }
        None => {}
    }
}

fn add_adaptation(table: &mut TextTable, adapt: &AdaptSummary) {
    let verdict = if adapt.reached { "reached" } else { "DID NOT REACH" };
    let meshes = match &adapt.cycles[..] {
        [first, _, ..] => format!("{} meshes, from {} unknowns", adapt.cycles.len(), first.unknowns),
        _ => "the first mesh".to_owned(),
    };
    table.push_labelled("adapt", format!("{verdict} the tolerance {} with {meshes}", show_number(adapt.tolerance)));

    if let (Some(path), Some(value), Some(error)) = (&adapt.goal, adapt.goal_value, adapt.goal_error) {
        table.push_labelled("goal", format!("{path} = {}", with_error_bar(value, error)));
    }
}

fn whereabouts(estimate: &Estimate) -> String {
    let point = show_coordinates(estimate.largest_at.as_deref().unwrap_or_default());
    match estimate.singularity {
        Some(Singularity::Jump) => {
            format!("it is largest at {point}, a singular corner: the prescribed values jump there")
        }
        Some(Singularity::Corner) => {
            format!("it is largest at {point}, a singular corner: the gradient is unbounded there")
        }
        None => format!("it is largest near {point}"),
    }
}

fn advice(summary: &Summary, estimate: &Estimate) -> String {
    if summary.ranks.is_some_and(|ranks| ranks > 1) {
        return "to see what a finer mesh changes, add: --set mesh.refine=1, or one more than it is".to_owned();
    }
    if estimate.singularity == Some(Singularity::Jump) {
        let goal = match summary.findings.probes.first().and_then(|(name, readings)| Some((name, readings.first()?))) {
            Some((name, (quantity, reading))) if reading.values().len() > 1 => format!("probes.{name}.{quantity}.0"),
            Some((name, (quantity, _))) => format!("probes.{name}.{quantity}"),
            None => {
                return "no mesh removes it; for a value elsewhere, add a [[probe]] and name it in adapt.goal"
                    .to_owned();
            }
        };
        let option = shell_quoted(format!("adapt.goal={goal}"));
        return format!("no mesh removes it; for a value elsewhere, add: --set {option} --set adapt.tolerance=0.001");
    }
    format!(
        "to refine where it is, add: --set adapt.tolerance={}",
        one_digit(SUGGESTED_GAIN * estimate.relative.min(UNRESOLVED))
    )
}

fn one_digit(value: f64) -> String {
    with_digits(value, 1)
}

fn per_cent(fraction: f64) -> String {
    format!("{} %", with_digits(100.0 * fraction, 2))
}

fn with_digits(value: f64, significant: usize) -> String {
    let decimals = significant - 1;
    show_number(format!("{value:.decimals$e}").parse().unwrap_or(value))
}

/// The value, up to the place of the error's second digit.
fn with_error_bar(value: f64, error: f64) -> String {
    const MOST_DIGITS: f64 = 14.0;
    let magnitude = |number: f64| number.abs().log10().floor();
    if error == 0.0 || value == 0.0 {
        return format!("{} ± {}", show_number(value), show_number(error));
    }
    let digits = (magnitude(value) - magnitude(error) + 1.0).clamp(0.0, MOST_DIGITS);
    let decimals = digits - magnitude(value);
    if (0.0..=digits + 3.0).contains(&decimals) && digits > 0.0 && digits < MOST_DIGITS {
        format!("{value:.0$} ± {error:.0$}", decimals as usize)
    } else {
        format!("{value:.0$e} ± {error:.1e}", digits as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_shown_as_far_as_its_error() {
        assert_eq!(with_error_bar(132.357_451, 0.001_23), "132.3575 ± 0.0012");
        assert_eq!(with_error_bar(-0.205_19, 0.000_2), "-0.20519 ± 0.00020");
        assert_eq!(with_error_bar(3.141_59e-9, 2.7e-12), "3.1416e-9 ± 2.7e-12");
        assert_eq!(with_error_bar(6.022e8, 4e6), "6.022e8 ± 4.0e6");
        assert_eq!(with_error_bar(1e-12, 0.5), "1e-12 ± 5.0e-1");
        assert_eq!(with_error_bar(8.0, 0.0), "8 ± 0");
    }
}
