//! Numbers, points and users' words as messages show them.

use super::Point;

/// Six significant digits, without trailing zeros.
pub(crate) fn show_number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-4..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// "(0.5, 1)", with z only where it is not zero.
pub(crate) fn show_point(point: &Point) -> String {
    let shown = if point.z == 0.0 { 2 } else { 3 };
    format!("({})", point.iter().take(shown).map(|&value| show_number(value)).collect::<Vec<_>>().join(", "))
}

/// The text in backticks, on one line and of bounded length.
pub(crate) fn show_text(text: &str) -> String {
    format!("`{}`", excerpt(text, 0))
}

/// "`a`, `b` or `c`", with the given conjunction.
pub(crate) fn show_list<'a>(words: impl IntoIterator<Item = &'a str>, conjunction: &str) -> String {
    let words: Vec<String> = words.into_iter().map(show_text).collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// The part of `line` around the byte `offset` that fits on a screen, with nothing that would steer a terminal.
pub(super) fn excerpt(line: &str, offset: usize) -> String {
    let start = line.floor_char_boundary(offset.saturating_sub(80));
    let end = line.ceil_char_boundary(start + 120);
    let shown = line[start..end].replace('\t', " ").replace(char::is_control, "\u{fffd}");
    format!("{}{shown}{}", if start > 0 { "…" } else { "" }, if end < line.len() { "…" } else { "" })
}
