//! Formulas in x, y, z and named parameters: text → tokens → postfix terms → a shared graph → a register program.

mod graph;
mod lexer;
mod operation;
mod parameters;
mod parser;
mod program;
#[cfg(test)]
mod tests;

pub(crate) use parameters::{Definition, Parameters, mentions};
pub(crate) use program::Formula;

type Result<T> = std::result::Result<T, Error>;

/// Whether `text` follows the grammar, whatever its names mean.
pub(crate) fn is_well_formed(text: &str) -> bool {
    parser::parse(text).is_ok()
}

/// Why a text is not a formula.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Error {
    pub cause: String,
    pub cure: Option<String>,
    /// The byte of the text at which it goes wrong.
    pub offset: Option<usize>,
    /// A name that means nothing, and the names that would, so that the caller can suggest one.
    pub unknown: Option<(String, Vec<String>)>,
}

impl Error {
    fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), cure: None, offset: None, unknown: None }
    }

    fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Self {
        let unknown = Some((name.to_owned(), known.map(str::to_owned).collect()));
        Self { unknown, ..Self::new(format!("unknown {what} `{name:.60}`")) }
    }

    fn cure(self, cure: impl Into<String>) -> Self {
        Self { cure: Some(cure.into()), ..self }
    }

    fn at(self, offset: usize) -> Self {
        Self { offset: Some(offset), ..self }
    }
}
