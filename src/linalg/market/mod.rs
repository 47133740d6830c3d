//! Matrix Market files, read as other programs write them and written with every digit.

mod header;
mod lines;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read::read;
pub(crate) use write::{write_matrix, write_vector};
