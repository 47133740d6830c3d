//! Formulas in x, y, z and named parameters: text → tokens → postfix list → a shared graph → a register program.

mod error;
mod graph;
mod lexer;
mod operation;
mod parameters;
mod parser;
mod program;
#[cfg(test)]
mod tests;

pub(crate) use error::FormulaError;
pub(crate) use lexer::mentions;
pub(crate) use parameters::{Definition, DefinitionError, Parameters};
pub(crate) use parser::is_well_formed;
pub(crate) use program::Formula;
