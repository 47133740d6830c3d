//! What users type, checked and compiled: text files, keys, tables and fields.

mod choice;
mod convert;
mod field;
mod key;
mod raw;
mod settings;
mod show;
#[cfg(test)]
mod tests;
pub(crate) mod text;
pub(crate) mod tree;
mod words;

pub(crate) use choice::{Choice, spellings};
pub use field::Range;
pub(crate) use field::{Coefficient, Field};
pub use key::{Key, Kind};
pub(crate) use key::{Presence, Section, Structure, describe};
pub(crate) use raw::RawTable;
pub(crate) use settings::{Name, Settings};
pub(crate) use show::{show_list, show_number, show_point, show_text};
pub(crate) use words::{nearest, same_name, suggest};

/// A position. In 2D its z is zero.
type Point = nalgebra::Vector3<f64>;
