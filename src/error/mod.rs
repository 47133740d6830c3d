//! The one error type: what went wrong, where, and what to do about it.

mod diagnostic;
mod excerpt;
mod place;
mod printable;
#[cfg(test)]
mod tests;

use std::fmt;

use diagnostic::Diagnostic;
pub(crate) use diagnostic::Styling;
pub(crate) use place::Place;
pub(crate) use printable::{printable, printable_line};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Bad input or a failed run.
///
/// It prints as plain text: the cause, the offending line with a caret under the place, and the cure.
#[derive(Clone, Debug)]
pub struct Error(Box<Diagnostic>);

impl Error {
    /// The user's input is at fault (exit status 2).
    pub fn input(cause: impl Into<String>) -> Self {
        Self(Box::new(Diagnostic { is_bad_input: true, cause: cause.into(), ..Diagnostic::default() }))
    }

    /// The input was fine but the run failed (exit status 1).
    pub(crate) fn failure(cause: impl Into<String>) -> Self {
        Self(Box::new(Diagnostic { is_bad_input: false, cause: cause.into(), ..Diagnostic::default() }))
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn cure(mut self, cure: impl Into<String>) -> Self {
        self.0.cure = Some(cure.into());
        self
    }

    /// Puts the circumstances before the cause.
    #[must_use]
    pub(crate) fn within(mut self, circumstances: &str) -> Self {
        self.0.cause = format!("{circumstances}, {}", self.0.cause);
        self
    }

    /// Names the place, unless a more exact one is already known.
    #[must_use]
    pub(crate) fn at(mut self, place: &Place) -> Self {
        if self.0.source_name.is_none() {
            self.0.source_name = Some(place.source_name().to_owned());
            self.0.excerpt = place.excerpt();
        }
        self
    }

    /// Adds the warnings that came before it, which may tell the real cause.
    #[must_use]
    pub(crate) fn after(mut self, warnings: &[String]) -> Self {
        self.0.warnings.extend_from_slice(warnings);
        self
    }

    /// Whether the input is at fault, rather than the run.
    pub fn is_bad_input(&self) -> bool {
        self.0.is_bad_input
    }

    pub(crate) fn cause(&self) -> &str {
        &self.0.cause
    }

    /// As the command line prints it, after the label `error:`.
    pub(crate) fn labelled(&self, styling: Styling) -> String {
        self.0.render(Some("error"), styling)
    }

    /// The form in which it travels to other ranks.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(&self.0).unwrap_or_default()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        match serde_json::from_slice(bytes) {
            Ok(diagnostic) => Self(diagnostic),
            Err(_) => Self::failure("another rank failed"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.render(None, Styling::Plain))
    }
}

impl std::error::Error for Error {}
