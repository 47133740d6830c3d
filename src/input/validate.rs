//! Checks a table, and the tables within it, against their declared keys.

use super::convert::Converter;
use super::key::{Key, Kind, Presence, StructuredKind, TableKeys};
use super::range::Range;
use super::raw::RawTable;
use super::settings::{Setting, SettingValue, Settings};
use super::show::show_text;
use super::tree::{Literal, TreeEntry, TreeValue};
use super::words::{same_name, suggest};
use crate::{Error, Result};

impl RawTable {
    /// Checks every entry and fills in the defaults. `owner` is what messages call the table.
    pub fn validate(&self, keys: &[Key], owner: &str) -> Result<Settings> {
        let mut settings = Settings::empty(&self.place);

        for entry in &self.entries {
            let Some(key) = keys.iter().find(|key| same_name(key.name, &entry.key)) else {
                return Err(unknown_key(entry, keys, owner));
            };
            if settings.has(key.name) {
                return Err(Error::input(format!("`{}` is given twice in {owner}", key.name))
                    .cure("keep one; letter case does not tell keys apart")
                    .at(&entry.key_place));
            }
            settings.push(Setting {
                name: key.name,
                value: self.convert(key, &entry.value)?,
                value_place: entry.value.place.clone(),
                key_place: Some(entry.key_place.clone()),
            });
        }

        for key in keys {
            if settings.has(key.name) {
                continue;
            }
            match key.presence {
                Presence::Required => return Err(key.missing_from(owner).at(&self.place)),
                Presence::Optional => {}
                Presence::Default(text) => settings.push(self.default_setting(key, text)?),
            }
        }
        Ok(settings)
    }

    fn default_setting(&self, key: &Key, text: &str) -> Result<Setting> {
        let value = self.convert(key, &TreeValue::parse(text, &self.place)?)?;
        Ok(Setting { name: key.name, value, value_place: self.place.clone(), key_place: None })
    }

    /// The value as the kind that its key declares.
    fn convert(&self, key: &Key, value: &TreeValue) -> Result<SettingValue> {
        let converter = Converter { key, parameters: &self.parameters };
        let converted = match key.kind {
            Kind::Number(range) => SettingValue::Number(converter.number(value, range)?),
            Kind::Count { min } => SettingValue::Count(converter.count(value, min)?),
            Kind::Field(range) => SettingValue::Field(converter.field(value, range)?),
            Kind::VectorField => SettingValue::Vector(converter.vector_field(value)?),
            Kind::Choice(words) => SettingValue::Choice(converter.choice(value, words)?),
            Kind::Text => SettingValue::Text(converter.text(value)?),
            Kind::Names => SettingValue::Names(converter.names(value)?),
            Kind::Flag => SettingValue::Flag(converter.flag(value)?),
            Kind::Structured(kind) => match kind {
                StructuredKind::Coefficient(range) => SettingValue::Coefficient(converter.coefficient(value, range)?),
                StructuredKind::Viscosity => SettingValue::Coefficient(converter.coefficient(value, Range::Positive)?),
                StructuredKind::Numbers(range) => SettingValue::Numbers(converter.numbers(value, range)?),
                StructuredKind::Counts => SettingValue::Counts(converter.counts(value)?),
                StructuredKind::Points => SettingValue::Points(converter.points(value)?),
                StructuredKind::Table(declared) => self.inner_table(&converter, value, declared)?,
                StructuredKind::Tables(declared) => self.inner_tables(&converter, value, declared)?,
            },
        };
        Ok(converted)
    }

    fn inner_table(&self, converter: &Converter, value: &TreeValue, declared: TableKeys) -> Result<SettingValue> {
        let Literal::Table(entries) = &value.literal else {
            return Err(converter.mismatch(value));
        };

        let table = Self { entries: entries.clone(), place: value.place.clone(), parameters: self.parameters.clone() };
        match declared.keys {
            Some(keys) => Ok(SettingValue::Table(table.validate(keys, declared.header)?)),
            None => Ok(SettingValue::Raw(table)),
        }
    }

    fn inner_tables(&self, converter: &Converter, value: &TreeValue, declared: TableKeys) -> Result<SettingValue> {
        let is_in_a_file = value.place.line().is_some();
        match &value.literal {
            Literal::List(items) => {
                let tables = items.iter().map(|item| self.inner_table(converter, item, declared));
                Ok(SettingValue::List(tables.collect::<Result<_>>()?))
            }
            Literal::Table(_) if is_in_a_file => {
                Err(converter.mismatch(value).cure(format!("write {}, with double brackets", declared.header)))
            }
            _ => Err(converter.mismatch(value)),
        }
    }
}

fn unknown_key(entry: &TreeEntry, keys: &[Key], owner: &str) -> Error {
    let cure = match inner_table_with(&entry.key, keys) {
        Some(table) => format!("it belongs under {}", table.header),
        None => suggest(&entry.key, keys.iter().map(|key| key.name)),
    };
    Error::input(format!("unknown key {} in {owner}", show_text(&entry.key))).cure(cure).at(&entry.key_place)
}

/// The table among `keys` that has the key `typed`, whose header the user may have left out.
fn inner_table_with(typed: &str, keys: &[Key]) -> Option<TableKeys> {
    let mut tables = keys.iter().filter_map(|key| key.kind.table_keys());
    tables.find(|table| table.keys.unwrap_or_default().iter().any(|key| same_name(key.name, typed)))
}
