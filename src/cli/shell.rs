//! Words for the commands that a report suggests.

use std::fmt::Display;

/// A word as a shell would need it.
pub(super) fn shell_quoted(word: impl Display) -> String {
    let text = word.to_string();
    let is_plain = text.chars().all(|character| character.is_alphanumeric() || "/\\._-:=".contains(character));
    if is_plain { text } else { format!("'{}'", text.replace('\'', "'\\''")) }
}
