//! Users' text, without the characters that would steer a terminal.

/// Replaces each such character with `�`, but keeps line breaks.
pub(crate) fn printable(text: &str) -> String {
    replace_controls(text, Some('\n'))
}

/// Like [`printable`], for text that must stay on one line. A tab becomes a space.
pub(crate) fn printable_line(text: &str) -> String {
    replace_controls(&text.replace('\t', " "), None)
}

pub(super) fn replace_controls(text: &str, kept: Option<char>) -> String {
    text.replace(|character| steers_terminal(character) && Some(character) != kept, "\u{fffd}")
}

/// Besides the control characters, Unicode has some that break a line or reverse the direction of what follows.
fn steers_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
