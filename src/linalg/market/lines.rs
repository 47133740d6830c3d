//! The lines of a Matrix Market file and the numbers on them.

use crate::error::Place;
use crate::input::show_text;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub file: &'a str,
    pub number: usize,
    pub text: &'a str,
    /// With its blanks, so that columns count from its start.
    untrimmed: &'a str,
}

/// The lines that are not blank, whichever way they end.
pub(super) fn lines<'a>(file: &'a str, text: &'a str) -> impl Iterator<Item = Line<'a>> + Clone {
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    let line = move |(text, number): (&'a str, usize)| Line { file, number, text: text.trim(), untrimmed: text };
    text.split(ending).zip(1..).map(line).filter(|line| !line.text.is_empty())
}

impl<'a> Line<'a> {
    /// The words before any comment.
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        self.text.split_whitespace().take_while(|word| !word.starts_with(['%', '#']))
    }

    pub fn refuse(self, cause: impl Into<String>) -> Error {
        self.refuse_word(self.text, cause)
    }

    /// Puts the caret under `word`, which is a slice of this line.
    pub fn refuse_word(self, word: &str, cause: impl Into<String>) -> Error {
        Error::input(cause).at(&Place::of_word(self.file, self.number, self.untrimmed, word))
    }

    pub fn value(self, word: &str) -> Result<f64> {
        match word.parse().ok().or_else(|| fortran(word)) {
            Some(value) if f64::is_finite(value) => Ok(value),
            Some(_) => Err(self.refuse_word(word, format!("{} is not a finite number", show_text(word)))),
            None if word.contains(',') => Err(self
                .refuse_word(word, format!("{} has a comma: a decimal comma, or one between numbers", show_text(word)))
                .cure("write decimals with a point, and separate numbers with spaces")),
            None => Err(self.refuse_word(word, format!("{} is not a number", show_text(word)))),
        }
    }

    /// Some programs write whole numbers as `1.0e+00`.
    pub fn whole(self, word: &str) -> Result<usize> {
        word.parse().or_else(|_| match self.value(word)? {
            value if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            _ => Err(self.refuse_word(word, format!("{} should be a whole number, zero or more", show_text(word)))),
        })
    }
}

/// `1.5D+03`, or `1.5-103`, where three digits have pushed the letter out.
fn fortran(word: &str) -> Option<f64> {
    let (digits, exponent) = match word.split_once(['d', 'D', 'q', 'Q']) {
        Some(parts) => parts,
        None => word.split_at_checked(word.len().checked_sub(4)?).filter(|(_, end)| end.starts_with(['+', '-']))?,
    };
    format!("{digits}e{exponent}").parse().ok()
}
