//! Numbers, points and users' words as messages show them.

use nalgebra::Vector3;

use crate::error::printable_line;

/// Numbers of these sizes are shorter without an exponent.
const WITHOUT_EXPONENT: std::ops::Range<f64> = 1e-4..1e6;
/// The most bytes of a user's text that a message quotes: about the width of a terminal.
const MAX_QUOTED_BYTES: usize = 120;
/// How many of them may come before the part that the message is about.
const BYTES_BEFORE_FOCUS: usize = 80;

/// Six significant digits, without trailing zeros.
pub(crate) fn show_number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if WITHOUT_EXPONENT.contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// "(0.5, 1)", with z only where it is not zero.
pub(crate) fn show_point(point: &Vector3<f64>) -> String {
    let dimension = if point.z == 0.0 { 2 } else { 3 };
    show_coordinates(&point.as_slice()[..dimension])
}

pub(crate) fn show_coordinates(coordinates: &[f64]) -> String {
    let coordinates: Vec<String> = coordinates.iter().copied().map(show_number).collect();
    format!("({})", coordinates.join(", "))
}

/// The text in backticks, on one line and of bounded length.
pub(crate) fn show_text(text: &str) -> String {
    show_text_around(text, 0)
}

/// Like [`show_text`], but a long text is cut round the byte `focus`.
pub(super) fn show_text_around(text: &str, focus: usize) -> String {
    let start = text.floor_char_boundary(focus.saturating_sub(BYTES_BEFORE_FOCUS));
    let end = text.ceil_char_boundary(start + MAX_QUOTED_BYTES);

    let opening = if start > 0 { "…" } else { "" };
    let closing = if end < text.len() { "…" } else { "" };
    format!("`{opening}{}{closing}`", printable_line(&text[start..end]))
}

/// "`a`, `b` or `c`", with the given conjunction.
pub(crate) fn show_list<'a>(words: impl IntoIterator<Item = &'a str>, conjunction: &str) -> String {
    let words: Vec<String> = words.into_iter().map(show_text).collect();
    match words.as_slice() {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} {conjunction} {last}", others.join(", ")),
    }
}
