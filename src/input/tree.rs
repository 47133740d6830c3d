//! TOML as an owned tree in which every key knows its place.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{same_name, show_number, show_text};
use crate::error::Place;
use crate::{Error, Result};

/// How deep tables and lists may lie within each other. A hole's coordinates, the deepest in use, are at 5.
pub(crate) const MAX_DEPTH: usize = 16;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Value>),
    Table(Box<Table>),
}

/// The entries are in the order of the file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub entries: Vec<Entry>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub value: Value,
    pub place: Place,
}

pub(crate) fn nested_too_deep() -> Error {
    Error::input(format!("tables and lists are nested more than {MAX_DEPTH} deep"))
}

impl Value {
    /// Reads TOML, or else takes the text as it stands.
    pub fn parse(text: &str, place: &Place) -> Result<Self> {
        match DeValue::parse(text.trim()) {
            Ok(value) => Self::new(&value, &|_| place.clone(), 0),
            Err(_) => Ok(Value::Text(text.trim().into())),
        }
    }

    fn new(value: &Spanned<DeValue>, locate: &dyn Fn(usize) -> Place, depth: usize) -> Result<Self> {
        let place = || locate(value.span().start);
        if depth > MAX_DEPTH {
            return Err(nested_too_deep().at(&place()));
        }
        let number = |number: Option<f64>| {
            number.map(Value::Number).ok_or_else(|| Error::input("this number cannot be read").at(&place()))
        };
        match value.get_ref() {
            DeValue::Integer(whole) if whole.radix() == 10 => number(whole.as_str().parse().ok()),
            DeValue::Integer(whole) => {
                number(u64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|n| n as f64))
            }
            DeValue::Float(float) => number(float.as_str().parse().ok()),
            DeValue::Boolean(flag) => Ok(Value::Flag(*flag)),
            DeValue::String(text) => Ok(Value::Text(text.to_string())),
            DeValue::Datetime(date) => Ok(Value::Text(date.to_string())),
            DeValue::Array(items) => {
                items.iter().map(|item| Self::new(item, locate, depth + 1)).collect::<Result<_>>().map(Value::List)
            }
            DeValue::Table(table) => Ok(Value::Table(Box::new(Table::new(table, place(), locate, depth)?))),
        }
    }

    /// Completes "but is …".
    pub fn describe(&self) -> String {
        match self {
            Value::Number(value) => format!("the number {}", show_number(*value)),
            Value::Flag(flag) => flag.to_string(),
            Value::Text(text) => format!("the text {}", show_text(text)),
            Value::List(items) if items.is_empty() => "an empty list".into(),
            Value::List(items) if matches!(items[0], Value::Table(_)) => "a list of tables".into(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(table) if table.entries.is_empty() => "an empty table".into(),
            Value::Table(_) => "a single table".into(),
        }
    }
}

impl Table {
    /// The tree of a parsed file.
    pub fn of_document(document: &DeTable, source: &Source) -> Result<Self> {
        Self::new(document, source.whole(), &|offset| source.place(offset), 0)
    }

    fn new(table: &DeTable, place: Place, locate: &dyn Fn(usize) -> Place, depth: usize) -> Result<Self> {
        let mut pairs: Vec<_> = table.iter().collect();
        pairs.sort_by_key(|(key, _)| key.span().start);
        let entries = pairs.into_iter().map(|(key, value)| {
            let value = Value::new(value, locate, depth + 1)?;
            Ok(Entry { key: key.get_ref().to_string(), value, place: locate(key.span().start) })
        });
        Ok(Self { entries: entries.collect::<Result<_>>()?, place })
    }

    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| same_name(&entry.key, name))
    }
}

/// A file's text, indexed by line.
pub(crate) struct Source<'a> {
    name: String,
    text: &'a str,
    line_starts: Vec<usize>,
}

impl<'a> Source<'a> {
    pub fn new(name: String, text: &'a str) -> Self {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
        Self { name, text, line_starts }
    }

    pub fn whole(&self) -> Place {
        Place::named(self.name.clone())
    }

    /// The line that holds the byte `offset`, and that byte's offset within it.
    pub fn line(&self, offset: usize) -> (&'a str, usize) {
        let number = self.line_number(offset);
        let start = self.line_starts[number - 1];
        let line = &self.text[start..self.line_starts.get(number).map_or(self.text.len(), |next| next - 1)];
        let line = line.strip_suffix('\r').unwrap_or(line);
        (line, line.floor_char_boundary(offset - start))
    }

    pub fn place(&self, offset: usize) -> Place {
        let (line, column) = self.line(offset);
        Place::in_line(&self.name, self.line_number(offset), line, column..column)
    }

    fn line_number(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }
}
