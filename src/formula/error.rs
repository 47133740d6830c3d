//! Why a text is not a formula.

use std::ops::Range;

/// A message quotes no more of a name or a number than this, since a formula may be megabytes long.
const MAX_QUOTED_CHARACTERS: usize = 60;

pub(super) type Result<T> = std::result::Result<T, FormulaError>;

/// A mistake in a formula. The caller knows the key and the file, and adds them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FormulaError {
    pub cause: String,
    pub cure: Option<String>,
    /// The bytes of the formula that are wrong, unless the fault is with all of it.
    pub span: Option<Range<usize>>,
    pub unknown: Option<Box<UnknownName>>,
}

/// A name that means nothing, and the names that would, so that the caller can suggest one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct UnknownName {
    pub name: String,
    pub known: Vec<String>,
}

impl FormulaError {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), cure: None, span: None, unknown: None }
    }

    /// `what` is "name" or "function".
    pub(super) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Self {
        let unknown = UnknownName { name: name.to_owned(), known: known.map(str::to_owned).collect() };
        Self { unknown: Some(Box::new(unknown)), ..Self::new(format!("unknown {what} `{}`", shortened(name))) }
    }

    pub(super) fn cure(self, cure: impl Into<String>) -> Self {
        Self { cure: Some(cure.into()), ..self }
    }

    pub(super) fn at(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }
}

/// As much of a name or a number as a message quotes.
pub(super) fn shortened(word: &str) -> String {
    word.chars().take(MAX_QUOTED_CHARACTERS).collect()
}
