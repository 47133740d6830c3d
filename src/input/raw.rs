//! A table as it was typed, and its validation against declared keys.

use std::sync::Arc;

use super::convert::{Converter, explain};
use super::settings::Item;
use super::tree::{Entry, Table, Value};
use super::{Key, Kind, Presence, Settings, Structure, same_name, show_text, suggest};
use crate::error::Place;
use crate::formula::{Definition, Parameters};
use crate::{Error, Result};

/// A table whose keys have not been checked yet, with the parameters that its formulas may use.
#[derive(Clone, Debug, Default)]
pub(crate) struct RawTable {
    pub(super) table: Table,
    pub(super) parameters: Arc<Parameters>,
}

impl RawTable {
    /// `table`, with the entries of `parameters` as the names that its formulas know.
    pub fn new(table: Table, parameters: &[Entry]) -> Result<Self> {
        let definitions = parameters.iter().map(|Entry { key, value, place }| match value {
            Value::Number(number) => Ok((key.as_str(), Definition::Number(*number))),
            Value::Flag(flag) => Ok((key.as_str(), Definition::Number(f64::from(*flag)))),
            Value::Text(text) => Ok((key.as_str(), Definition::Formula(text))),
            _ => {
                let (name, found) = (show_text(key), value.describe());
                Err(Error::input(format!("the parameter {name} must be a number or a formula, but is {found}"))
                    .at(place))
            }
        });
        let compiled = Parameters::new(&definitions.collect::<Result<Vec<_>>>()?).map_err(|(index, error)| {
            let Entry { key, value, place } = &parameters[index];
            let text = if let Value::Text(text) = value { text } else { "" };
            explain(error, &format!("the parameter {}", show_text(key)), text).at(place)
        })?;
        Ok(Self { table, parameters: Arc::new(compiled) })
    }

    /// Checks every entry and fills in the defaults. `owner` is what messages call the table.
    pub fn validate(&self, keys: &[Key], owner: &str) -> Result<Settings> {
        validate(&self.table, &self.parameters, keys, owner)
    }

    /// As they were typed.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.table.entries.iter().map(|entry| entry.key.as_str())
    }

    /// The key's place, or else the table's.
    pub fn place(&self, name: &str) -> &Place {
        self.table.get(name).map_or(&self.table.place, |entry| &entry.place)
    }

    pub fn text(&self, name: &str) -> Result<Option<&str>> {
        let Some(Entry { value, place, .. }) = self.table.get(name) else { return Ok(None) };
        match value {
            Value::Text(text) => Ok(Some(text)),
            _ => Err(Error::input(format!("`{name}` must be text, but is {}", value.describe())).at(place)),
        }
    }

    /// The value of a number or a formula as it is typed in `--set`, unless it is anything else or varies in space.
    pub fn constant(&self, typed: &str) -> Option<f64> {
        match Value::parse(typed, &self.table.place).ok()? {
            Value::Number(number) => Some(number),
            Value::Text(text) => self.parameters.compile(&text).ok()?.as_constant(),
            _ => None,
        }
    }

    /// Drops every other key.
    pub fn only(&self, keys: &[Key]) -> Self {
        self.filtered(|typed| keys.iter().any(|key| same_name(key.name, typed)))
    }

    /// Drops these keys.
    pub fn without(&self, keys: &[Key]) -> Self {
        self.filtered(|typed| !keys.iter().any(|key| same_name(key.name, typed)))
    }

    /// A copy in which `name` is this word or formula.
    pub fn with_text(&self, name: &str, value: &str) -> Self {
        self.with(name, Value::Text(value.into()))
    }

    fn with(&self, name: &str, value: Value) -> Self {
        let mut copy = self.filtered(|typed| !same_name(typed, name));
        copy.table.entries.push(Entry { key: name.into(), value, place: self.place(name).clone() });
        copy
    }

    fn filtered(&self, keep: impl Fn(&str) -> bool) -> Self {
        let mut copy = self.clone();
        copy.table.entries.retain(|entry| keep(&entry.key));
        copy
    }
}

pub(super) fn validate(table: &Table, parameters: &Arc<Parameters>, keys: &[Key], owner: &str) -> Result<Settings> {
    let mut items: Vec<Item> = Vec::new();
    let item = |key: &Key, value: &Value, place: &Place, is_given| -> Result<Item> {
        let setting = Converter { key, place, parameters }.convert(value).map_err(|error| error.at(place))?;
        Ok(Item { name: key.name, setting, place: place.clone(), is_given })
    };
    for Entry { key: typed, value, place } in &table.entries {
        let key = keys.iter().find(|key| same_name(key.name, typed));
        let key = key.ok_or_else(|| unknown_key(typed, keys, owner).at(place))?;
        if items.iter().any(|item| item.name == key.name) {
            return Err(Error::input(format!("`{}` is given twice in {owner}", key.name))
                .cure("keep one; letter case does not tell keys apart")
                .at(place));
        }
        items.push(item(key, value, place, true)?);
    }
    for key in keys {
        match key.presence {
            _ if items.iter().any(|item| item.name == key.name) => {}
            Presence::Required => return Err(key.missing_from(owner).at(&table.place)),
            Presence::Optional => {}
            Presence::Default(text) => items.push(item(key, &Value::parse(text, &table.place)?, &table.place, false)?),
        }
    }
    Ok(Settings { items, place: table.place.clone() })
}

fn unknown_key(typed: &str, keys: &[Key], owner: &str) -> Error {
    let home = keys.iter().find_map(|key| match key.kind {
        Kind::Structured(Structure::Table(section) | Structure::Tables(section)) => {
            section.keys?.iter().any(|inner| same_name(inner.name, typed)).then_some(section.header)
        }
        _ => None,
    });
    let cure = match home {
        Some(header) => format!("it belongs under {header}"),
        None => suggest(typed, keys.iter().map(|key| key.name)),
    };
    Error::input(format!("unknown key {} in {owner}", show_text(typed))).cure(cure)
}
