//! What users type, checked and compiled: text files, keys, tables and fields.

pub(crate) mod text;
mod words;

pub(crate) use words::{nearest, same_name};
