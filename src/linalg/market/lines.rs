//! The lines of a Matrix Market file and the numbers on them.

use crate::error::Place;
use crate::input::show_text;
use crate::{Error, Result};

/// A sign and three digits, as in `-103`.
const LONG_EXPONENT_LEN: usize = 4;

/// A line that knows where it is, for error messages.
#[derive(Clone, Copy)]
pub(super) struct MarketLine<'a> {
    file: &'a str,
    /// Counted from 1.
    number: usize,
    /// With its blanks, so that columns count from its start.
    untrimmed: &'a str,
    pub text: &'a str,
}

/// The lines that are not blank, whichever way they end.
pub(super) fn lines<'a>(file: &'a str, text: &'a str) -> impl Iterator<Item = MarketLine<'a>> + Clone {
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    text.split(ending)
        .zip(1..)
        .map(move |(untrimmed, number)| MarketLine { file, number, untrimmed, text: untrimmed.trim() })
        .filter(|line| !line.text.is_empty())
}

impl<'a> MarketLine<'a> {
    /// The words before any comment.
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        self.text.split_whitespace().take_while(|word| !word.starts_with(['%', '#']))
    }

    /// An error that points at the whole line.
    pub fn error(self, cause: impl Into<String>) -> Error {
        self.error_at(self.text, cause)
    }

    /// An error that points at `word`, which is a slice of this line.
    pub fn error_at(self, word: &str, cause: impl Into<String>) -> Error {
        Error::input(cause).at(&Place::of_word(self.file, self.number, self.untrimmed, word))
    }

    /// One of its words as a finite number.
    pub fn real(self, word: &str) -> Result<f64> {
        let complaint = |fault: &str| self.error_at(word, format!("{} {fault}", show_text(word)));
        match word.parse().ok().or_else(|| parse_fortran(word)) {
            Some(value) if f64::is_finite(value) => Ok(value),
            Some(_) => Err(complaint("is not a finite number")),
            None if word.contains(',') => Err(complaint("has a comma: a decimal comma, or one between numbers")
                .cure("write decimals with a point, and separate numbers with spaces")),
            None => Err(complaint("is not a number")),
        }
    }

    /// One of its words as a size or an index. Some programs write those as `1.0e+00`.
    pub fn whole_number(self, word: &str) -> Result<usize> {
        if let Ok(number) = word.parse() {
            return Ok(number);
        }
        let value = self.real(word)?;
        if value < 0.0 || value.fract() != 0.0 {
            return Err(self.error_at(word, format!("{} should be a whole number, zero or more", show_text(word))));
        }
        Ok(value as usize)
    }
}

/// `1.5D+03`, or `1.5-103`, where three digits have pushed the letter out.
fn parse_fortran(word: &str) -> Option<f64> {
    let (mantissa, exponent) = word.split_once(['d', 'D', 'q', 'Q']).or_else(|| split_long_exponent(word))?;
    format!("{mantissa}e{exponent}").parse().ok()
}

fn split_long_exponent(word: &str) -> Option<(&str, &str)> {
    let (mantissa, exponent) = word.split_at_checked(word.len().checked_sub(LONG_EXPONENT_LEN)?)?;
    exponent.starts_with(['+', '-']).then_some((mantissa, exponent))
}
