//! The one error type: what went wrong, where, and what to do about it.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Where a piece of input came from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    /// A file's path, or an option as it was typed.
    source: String,
    /// Counted from 1.
    line: Option<usize>,
    /// The offending line, to be shown.
    excerpt: Option<String>,
}

impl Place {
    /// A whole file, or anything else that has a name but no lines.
    pub fn named(source: impl Into<String>) -> Self {
        Self { source: source.into(), line: None, excerpt: None }
    }

    /// The bytes `span` of `line`, which is line `number` of the file `source`, counted from 1.
    pub fn in_line(source: &str, number: usize, line: &str, span: Range<usize>) -> Self {
        let start = line.floor_char_boundary(span.start.saturating_sub(80));
        let end = line.ceil_char_boundary(start + 120);
        let shown = line[start..end].trim_end().replace('\t', " ").replace(char::is_control, "\u{fffd}");
        let excerpt = format!("{}{shown}{}", if start > 0 { "…" } else { "" }, if end < line.len() { "…" } else { "" });
        Self { source: source.into(), line: Some(number), excerpt: Some(excerpt) }
    }

    /// Like [`Place::in_line`], for a `word` that is a slice of `line`.
    pub fn of_word(source: &str, number: usize, line: &str, word: &str) -> Self {
        let start = word.as_ptr().addr().saturating_sub(line.as_ptr().addr()).min(line.len());
        Self::in_line(source, number, line, start..start + word.len())
    }

    /// Counted from 1. `None` unless the place is within a file.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

/// Bad input or a failed run. It prints as cause, place and cure.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Details {
    bad_input: bool,
    cause: String,
    place: Option<Place>,
    cure: Option<String>,
    warnings: Vec<String>,
}

impl Error {
    /// The user's input is at fault (exit status 2).
    pub fn input(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { bad_input: true, cause: cause.into(), place: None, cure: None, warnings: Vec::new() }))
    }

    /// The input was fine but the run failed (exit status 1).
    pub(crate) fn failure(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { bad_input: false, cause: cause.into(), place: None, cure: None, warnings: Vec::new() }))
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn cure(mut self, cure: impl Into<String>) -> Self {
        self.0.cure = Some(cure.into());
        self
    }

    /// Names the place, unless a more exact one is already known.
    #[must_use]
    pub(crate) fn at(mut self, place: &Place) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }

    /// Adds the warnings that came before it, which may tell the real cause.
    #[must_use]
    pub(crate) fn after(mut self, warnings: &[String]) -> Self {
        self.0.warnings.extend_from_slice(warnings);
        self
    }

    pub(crate) fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The form in which it travels to other ranks.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(&self.0).unwrap_or_default()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        serde_json::from_slice(bytes).map_or_else(|_| Self::failure("another rank failed"), Self)
    }

    /// Whether the input is at fault, rather than the run.
    pub fn is_bad_input(&self) -> bool {
        self.0.bad_input
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.cause)?;
        if let Some(place) = &self.0.place {
            write!(f, "\n  --> {}", place.source)?;
            if let Some(line) = place.line {
                write!(f, ":{line}")?;
            }
            if let Some(excerpt) = &place.excerpt {
                write!(f, "\n   | {excerpt}")?;
            }
        }
        if let Some(cure) = &self.0.cure {
            write!(f, "\n  help: {cure}")?;
        }
        self.0.warnings.iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}

impl std::error::Error for Error {}
