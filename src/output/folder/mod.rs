//! The folder of a run's results. Files are written to a hidden staging folder inside it and then swapped with the
//! earlier results, which a manifest tells apart from the user's own files.

mod files;
mod manifest;
mod results;
mod signals;
mod staging;
mod swap;
#[cfg(test)]
mod tests;

pub(crate) use files::{BUFFER_BYTES, write_file};
pub(crate) use results::ResultFolder;
