//! A case as an owned tree, in which every key and every value knows its place.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeInteger, DeTable, DeValue};

use super::show::{show_number, show_text};
use super::words::same_name;
use crate::error::Place;
use crate::{Error, Result};

/// How deep tables and lists may lie within each other. A hole's coordinates, the deepest in use, are at 5.
pub(crate) const MAX_DEPTH: usize = 16;

/// The value of a key, or an item of a list.
#[derive(Clone, Debug)]
pub(crate) struct TreeValue {
    pub literal: Literal,
    /// A table's place is its header.
    pub place: Place,
}

/// A value as it was given, before any key has said what it should be.
#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<TreeValue>),
    /// In the order of the file.
    Table(Vec<TreeEntry>),
}

/// `key = value`.
#[derive(Clone, Debug)]
pub(crate) struct TreeEntry {
    pub key: String,
    pub key_place: Place,
    pub value: TreeValue,
}

/// Gives the place of some bytes of the TOML that is being read.
type Locate<'a> = &'a dyn Fn(Range<usize>) -> Place;

pub(crate) fn nested_too_deep() -> Error {
    Error::input(format!("tables and lists are nested more than {MAX_DEPTH} deep"))
}

/// The entry whose key is `name`, however it is spelt.
pub(crate) fn find<'a>(entries: &'a [TreeEntry], name: &str) -> Option<&'a TreeEntry> {
    entries.iter().find(|entry| same_name(&entry.key, name))
}

/// The entries of a parsed file. `file` is the place of all its text.
pub(crate) fn entries_of_file(document: &DeTable, file: &Place) -> Result<Vec<TreeEntry>> {
    read_entries(document, &|span| file.part(span), 0)
}

impl TreeValue {
    /// Reads the text at `place` as TOML, or else takes it as it stands.
    pub fn typed_at(place: &Place) -> Result<Self> {
        let place = place.trimmed();
        read_or_take_as_text(place.text(), &|span| place.part(span))
    }

    /// Like [`TreeValue::typed_at`], for text that stands in no file, such as a default. All of it gets `place`.
    pub fn parse(text: &str, place: &Place) -> Result<Self> {
        read_or_take_as_text(text.trim(), &|_| place.clone())
    }

    /// Completes "but is …".
    pub fn describe(&self) -> String {
        match &self.literal {
            Literal::Number(value) => format!("the number {}", show_number(*value)),
            Literal::Flag(flag) => flag.to_string(),
            Literal::Text(text) => format!("the text {}", show_text(text)),
            Literal::List(items) if items.is_empty() => "an empty list".into(),
            Literal::List(items) if matches!(items[0].literal, Literal::Table(_)) => "a list of tables".into(),
            Literal::List(items) => format!("a list of {}", items.len()),
            Literal::Table(entries) if entries.is_empty() => "an empty table".into(),
            Literal::Table(_) => "a single table".into(),
        }
    }
}

fn read_or_take_as_text(text: &str, locate: Locate) -> Result<TreeValue> {
    match DeValue::parse(text) {
        Ok(value) => read_value(&value, locate, 0),
        Err(_) => Ok(TreeValue { literal: Literal::Text(text.into()), place: locate(0..text.len()) }),
    }
}

fn read_value(value: &Spanned<DeValue>, locate: Locate, depth: usize) -> Result<TreeValue> {
    let place = locate(value.span());
    if depth > MAX_DEPTH {
        return Err(nested_too_deep().at(&place));
    }

    let unreadable = || Error::input("this number cannot be read").at(&place);
    let literal = match value.get_ref() {
        DeValue::Integer(integer) => Literal::Number(read_integer(integer).ok_or_else(unreadable)?),
        DeValue::Float(float) => Literal::Number(float.as_str().parse().map_err(|_| unreadable())?),
        DeValue::Boolean(flag) => Literal::Flag(*flag),
        DeValue::String(text) => Literal::Text(text.to_string()),
        DeValue::Datetime(date) => Literal::Text(date.to_string()),
        DeValue::Array(items) => {
            let items = items.iter().map(|item| read_value(item, locate, depth + 1));
            Literal::List(items.collect::<Result<_>>()?)
        }
        DeValue::Table(table) => Literal::Table(read_entries(table, locate, depth)?),
    };
    Ok(TreeValue { literal, place })
}

/// Decimal digits are read as a float, so that there may be any number of them.
fn read_integer(integer: &DeInteger) -> Option<f64> {
    if integer.radix() == 10 {
        return integer.as_str().parse().ok();
    }
    let whole = u64::from_str_radix(integer.as_str(), integer.radix()).ok()?;
    Some(whole as f64)
}

fn read_entries(table: &DeTable, locate: Locate, depth: usize) -> Result<Vec<TreeEntry>> {
    let mut pairs: Vec<_> = table.iter().collect();
    pairs.sort_by_key(|(key, _)| key.span().start);

    let mut entries = Vec::new();
    for (key, value) in pairs {
        entries.push(TreeEntry {
            key: key.get_ref().to_string(),
            key_place: locate(key.span()),
            value: read_value(value, locate, depth + 1)?,
        });
    }
    Ok(entries)
}
