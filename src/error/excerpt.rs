//! The offending line, cut down to what fits on a screen.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::printable::replace_controls;

/// The most characters of a line that are shown: about the width of a terminal.
const MAX_CHARACTERS: usize = 120;
/// How many of them come before the caret where a line is cut, so that most are left for the offending part.
const CHARACTERS_BEFORE_CARET: usize = 40;
const ELLIPSIS: &str = "…";

/// One line of input, safe to print, with the part that the carets go under.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Excerpt {
    /// Counted from 1. An option has none.
    pub line_number: Option<usize>,
    /// Of the first caret, in characters of the uncut line, counted from 1.
    pub column: usize,
    pub text: String,
    /// Bytes of `text`. An empty range gets one caret.
    pub marked: Range<usize>,
}

impl Excerpt {
    /// The line is `before`, `marked` and `after`, one after another.
    pub fn new(line_number: Option<usize>, before: &str, marked: &str, after: &str) -> Self {
        let count_before = before.chars().count();
        let count_from_caret = marked.chars().chain(after.chars()).take(MAX_CHARACTERS).count();
        let room_before = CHARACTERS_BEFORE_CARET.max(MAX_CHARACTERS - count_from_caret);

        let dropped = first_characters(before, count_before.saturating_sub(room_before));
        let shown_before = &before[dropped.len()..];
        let room = MAX_CHARACTERS - shown_before.chars().count();
        let shown_marked = first_characters(marked, room);
        let shown_after = first_characters(after, room - shown_marked.chars().count());

        let mut text = String::new();
        if !dropped.is_empty() {
            text += ELLIPSIS;
        }
        text += &with_tabs_only(shown_before);
        let start = text.len();
        text += &with_tabs_only(shown_marked);
        let end = text.len();
        text += &with_tabs_only(shown_after);
        if shown_marked.len() + shown_after.len() < marked.len() + after.len() {
            text += ELLIPSIS;
        }

        Self { line_number, column: count_before + 1, text, marked: start..end }
    }
}

fn first_characters(text: &str, count: usize) -> &str {
    match text.char_indices().nth(count) {
        Some((end, _)) => &text[..end],
        None => text,
    }
}

/// The renderer expands tabs, and moves the carets to match.
fn with_tabs_only(text: &str) -> String {
    replace_controls(text, Some('\t'))
}
