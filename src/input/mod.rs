//! What users type, checked and compiled: text files, keys, tables and fields.

mod choice;
mod convert;
mod field;
mod formula_error;
mod key;
mod name;
mod range;
mod raw;
mod settings;
mod show;
#[cfg(test)]
mod tests;
pub(crate) mod text;
pub(crate) mod tree;
mod validate;
mod words;

pub(crate) use choice::{Choice, spellings};
pub(crate) use field::{Field, MaterialSpec};
pub use key::{Key, Kind};
pub(crate) use key::{Presence, StructuredKind, TableKeys, describe};
pub(crate) use name::Name;
pub use range::Range;
pub(crate) use raw::RawTable;
pub(crate) use settings::Settings;
pub(crate) use show::{show_coordinates, show_list, show_number, show_point, show_text};
pub(crate) use words::{nearest, same_name, suggest};
