//! The one assembly loop. A weak form supplies its coefficients and its integrand, and nothing else.
//!
//! An integrand sees neither the position nor the cell: all that varies in space reaches it as a coefficient. So the
//! assembler alone decides which rows of a grid are alike, and which quadrature rule is exact.

mod cells;
mod form;
mod lines;
mod load;
mod matrix;
mod runs;
mod sample;
mod simplices;
#[cfg(test)]
mod tests;

pub(crate) use form::Form;
pub(crate) use sample::{Sample, sample_coefficients};
