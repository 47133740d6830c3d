//! Turns a mistake in a formula into a message, with the caret inside the string that holds the formula.

use std::ops::Range;

use super::show::{show_text, show_text_around};
use super::words::nearest;
use crate::Error;
use crate::error::Place;
use crate::formula::FormulaError;

/// What can open a TOML string. The longer come first, since they start with the shorter.
const QUOTES: [&str; 4] = ["\"\"\"", "'''", "\"", "'"];

/// The message for a mistake in `formula`, which is the value of `subject` and was typed at `place`.
pub(super) fn explain(error: &FormulaError, subject: &str, formula: &str, place: &Place) -> Error {
    let mut cause = format!("in {subject}: {}", error.cause);
    let mut place = place.clone();

    if let Some(span) = &error.span {
        match span_as_typed(place.text(), formula, span) {
            Some(typed_span) => place = place.part(typed_span),
            // A program's own string has no line to put a caret under.
            None => cause += &position_in_words(formula, span.start),
        }
    }

    let explained = Error::input(cause).at(&place);
    match cure(error) {
        Some(cure) => explained.cure(cure),
        None => explained,
    }
}

fn cure(error: &FormulaError) -> Option<String> {
    if let Some(unknown) = &error.unknown
        && let Some(name) = nearest(&unknown.name, unknown.known.iter().map(String::as_str))
    {
        return Some(format!("did you mean {}?", show_text(name)));
    }
    error.cure.clone()
}

fn position_in_words(formula: &str, offset: usize) -> String {
    let column = formula.char_indices().take_while(|&(start, _)| start < offset).count() + 1;
    format!(" (character {column} of {})", show_text_around(formula, offset))
}

/// Where the bytes `span` of `formula` lie in `typed`, which is the formula itself or a TOML string that holds it.
fn span_as_typed(typed: &str, formula: &str, span: &Range<usize>) -> Option<Range<usize>> {
    if typed == formula {
        return Some(span.clone());
    }

    let mut string = StringCursor::new(typed)?;
    string.pass(formula.get(..span.start)?);
    string.skip_line_continuations();
    let start = string.offset;
    string.pass(formula.get(span.clone())?);
    Some(start..string.offset)
}

/// Walks along a TOML string as it was typed, where one character of its value may take several.
struct StringCursor<'a> {
    typed: &'a str,
    offset: usize,
    /// Between single quotes a backslash is just a character.
    has_escapes: bool,
}

impl<'a> StringCursor<'a> {
    /// Starts at the first character of the value. `None` if `typed` is not a string.
    fn new(typed: &'a str) -> Option<Self> {
        let content = QUOTES.iter().find_map(|quotes| typed.strip_prefix(quotes))?;
        // A line break straight after the opening quotes is no part of the value.
        let content = content.strip_prefix('\n').unwrap_or(content);
        Some(Self { typed, offset: typed.len() - content.len(), has_escapes: typed.starts_with('"') })
    }

    /// Moves past `text`, which is what comes next in the value.
    fn pass(&mut self, text: &str) {
        for character in text.chars() {
            self.skip_line_continuations();
            self.offset += match self.after_backslash() {
                Some(escape) if escape.starts_with('x') => r"\xHH".len(),
                Some(escape) if escape.starts_with('u') => r"\uHHHH".len(),
                Some(escape) if escape.starts_with('U') => r"\UHHHHHHHH".len(),
                Some(_) => r"\n".len(),
                None => character.len_utf8(),
            };
        }
    }

    /// A backslash at the end of a line drops all the blanks after it.
    fn skip_line_continuations(&mut self) {
        while let Some(rest) = self.after_backslash()
            && rest.starts_with([' ', '\t', '\r', '\n'])
        {
            self.offset = self.typed.len() - rest.trim_ascii_start().len();
        }
    }

    /// The rest of the string, if an escape starts here.
    fn after_backslash(&self) -> Option<&'a str> {
        if !self.has_escapes {
            return None;
        }
        self.typed.get(self.offset..)?.strip_prefix('\\')
    }
}
