//! Turns the value that was typed for a key into the kind that the key declares.

use std::sync::Arc;

use super::raw::validate;
use super::settings::Setting;
use super::show::excerpt;
use super::tree::{Entry, Table, Value};
use super::{Coefficient, Field, Key, Kind, Name, Range, RawTable, Section, Structure};
use super::{nearest, same_name, show_list, show_text, suggest};
use crate::error::Place;
use crate::formula::{self, Formula, Parameters};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Converter<'a> {
    pub key: &'a Key,
    pub place: &'a Place,
    pub parameters: &'a Arc<Parameters>,
}

impl Converter<'_> {
    pub fn convert(&self, value: &Value) -> Result<Setting> {
        Ok(match (self.key.kind, value) {
            (Kind::Number(range), _) => Setting::Number(self.number(value, range)?),
            (Kind::Count { min }, _) => Setting::Count(self.count(value, min)?),
            (Kind::Field(range), _) => Setting::Field(self.field(value, range)?),
            (Kind::VectorField, _) => Setting::Vector(self.for_each_axis(value, |v| self.field(v, Range::Finite))?),
            (Kind::Choice(words), Value::Text(typed)) => Setting::Choice(self.choice(typed, words)?),
            (Kind::Text, _) => Setting::Text(self.text(value)?),
            (Kind::Names, Value::List(items)) if !items.is_empty() => {
                Setting::Names(items.iter().map(|item| self.name(item)).collect::<Result<_>>()?)
            }
            (Kind::Names, _) => Setting::Names(vec![self.name(value)?]),
            (Kind::Flag, Value::Flag(flag)) => Setting::Flag(*flag),
            (Kind::Flag, Value::Text(typed)) => Setting::Flag(self.choice(typed, &["true", "false"])? == "true"),
            (Kind::Structured(structure), _) => self.structured(structure, value)?,
            (Kind::Choice(_) | Kind::Flag, _) => return Err(self.mismatch(value)),
        })
    }

    fn structured(&self, structure: Structure, value: &Value) -> Result<Setting> {
        Ok(match (structure, value) {
            (Structure::Coefficient(range), Value::Table(table)) if !table.entries.is_empty() => {
                let region = |Entry { key, value, place }: &Entry| {
                    let field = Converter { place, ..*self }.field(value, range).map_err(|error| error.at(place))?;
                    Ok((Name { text: key.trim().into(), place: place.clone() }, field))
                };
                Setting::Coefficient(Coefficient::ByRegion(table.entries.iter().map(region).collect::<Result<_>>()?))
            }
            (Structure::Coefficient(range), _) => {
                Setting::Coefficient(Coefficient::Everywhere(self.field(value, range)?))
            }
            (Structure::Numbers(range), _) => Setting::Numbers(self.for_each_axis(value, |v| self.number(v, range))?),
            (Structure::Counts, Value::List(_)) => Setting::Counts(self.for_each_axis(value, |v| self.count(v, 1))?),
            (Structure::Counts, _) => Setting::Counts(vec![self.count(value, 1)?]),
            (Structure::Points, Value::List(items)) => {
                Setting::Points(items.iter().zip(1..).map(|(item, n)| self.point(item, n)).collect::<Result<_>>()?)
            }
            (Structure::Table(section), Value::Table(table)) => self.section(section, table)?,
            (Structure::Tables(section), Value::List(items)) => {
                let each = |item: &Value| match item {
                    Value::Table(table) => self.section(section, table),
                    _ => Err(self.mismatch(item)),
                };
                Setting::List(items.iter().map(each).collect::<Result<_>>()?)
            }
            (Structure::Tables(Section { header, .. }), Value::Table(_)) if self.place.line().is_some() => {
                return Err(self.mismatch(value).cure(format!("write {header}, with double brackets")));
            }
            _ => return Err(self.mismatch(value)),
        })
    }

    fn section(&self, section: Section, table: &Table) -> Result<Setting> {
        Ok(match section.keys {
            Some(keys) => Setting::Table(validate(table, self.parameters, keys, section.header)?),
            None => Setting::Raw(RawTable { table: table.clone(), parameters: self.parameters.clone() }),
        })
    }

    fn formula(&self, value: &Value) -> Result<Formula> {
        match value {
            Value::Number(number) => Ok(Formula::constant(*number)),
            Value::Text(text) => {
                self.parameters.compile(text).map_err(|error| explain(error, &show_text(self.key.name), text))
            }
            _ => Err(self.mismatch(value)),
        }
    }

    fn field(&self, value: &Value, range: Range) -> Result<Field> {
        Field::new(self.formula(value)?, range, self.key.name, self.place)
    }

    fn number(&self, value: &Value, range: Range) -> Result<f64> {
        match self.formula(value)?.as_constant() {
            Some(number) if range.contains(number) => Ok(number),
            Some(number) => Err(range.refuse(self.key.name, number, None)),
            None => Err(Error::input(format!("`{}` cannot vary in space", self.key.name))
                .cure("leave x, y, z and r out of it, and out of the parameters that it uses")),
        }
    }

    /// Counts beyond `usize` saturate, so that the memory estimate is what refuses them.
    fn count(&self, value: &Value, min: usize) -> Result<usize> {
        let number = self.number(value, Range::UpperBound)?;
        // A formula such as 0.3/0.1 misses its whole number by rounding.
        let whole = number.round();
        if (number - whole).abs() > 1e-12 * whole.abs() || whole < min as f64 {
            let name = self.key.name;
            return Err(Error::input(format!("`{name}` must be a whole number of at least {min}, but is {number}")));
        }
        Ok(whole as usize)
    }

    fn point(&self, value: &Value, number: usize) -> Result<[f64; 2]> {
        match value {
            Value::List(pair) if pair.len() == 2 => {
                Ok([self.number(&pair[0], Range::Finite)?, self.number(&pair[1], Range::Finite)?])
            }
            _ => {
                let (name, found) = (self.key.name, value.describe());
                Err(Error::input(format!("point {number} of `{name}` must be [x, y], but is {found}"))
                    .cure("write [[0, 0], [1.5, 0], [0, 1]], with decimal points rather than decimal commas"))
            }
        }
    }

    fn for_each_axis<T>(&self, value: &Value, convert: impl Fn(&Value) -> Result<T>) -> Result<Vec<T>> {
        match value {
            Value::List(items) if (2..=3).contains(&items.len()) => items.iter().map(convert).collect(),
            Value::List(items) if items.len() > 3 => {
                Err(self.mismatch(value).cure("give one for each axis; a decimal comma splits a number, so write 0.5"))
            }
            Value::Text(_) => Err(self
                .mismatch(value)
                .cure("use square brackets, and quotes around each formula: [\"2*y\", 0], in a shell within '…'")),
            _ => Err(self.mismatch(value)),
        }
    }

    fn choice(&self, typed: &str, words: &[&'static str]) -> Result<&'static str> {
        words.iter().copied().find(|word| same_name(word, typed)).ok_or_else(|| {
            let (name, all) = (self.key.name, show_list(words.iter().copied(), "or"));
            let error = Error::input(format!("`{name}` must be {all}, but is {}", show_text(typed)));
            match nearest(typed, words.iter().copied()) {
                Some(word) => error.cure(suggest(typed, [word])),
                None => error,
            }
        })
    }

    fn text(&self, value: &Value) -> Result<String> {
        match value {
            Value::Text(text) => Ok(text.clone()),
            Value::Number(number) if number.fract() == 0.0 => Ok(number.to_string()),
            _ => Err(self.mismatch(value)),
        }
    }

    fn name(&self, value: &Value) -> Result<Name> {
        match self.text(value)?.trim() {
            "" => Err(Error::input(format!("`{}` has an empty name", self.key.name))),
            text => Ok(Name { text: text.into(), place: self.place.clone() }),
        }
    }

    fn mismatch(&self, value: &Value) -> Error {
        Error::input(format!("`{}` must be {}, but is {}", self.key.name, self.key.kind.describe(), value.describe()))
    }
}

/// The message for a mistake in the formula `text`, which is the value of `subject`.
pub(super) fn explain(error: formula::Error, subject: &str, text: &str) -> Error {
    let position = error.offset.map(|offset| {
        let column = text.char_indices().take_while(|&(start, _)| start < offset).count() + 1;
        format!(" (character {column} of `{}`)", excerpt(text, offset))
    });
    let near = error.unknown.as_ref().and_then(|(name, known)| nearest(name, known.iter().map(String::as_str)));
    let explained = Error::input(format!("in {subject}: {}{}", error.cause, position.unwrap_or_default()));
    match near.map(|name| format!("did you mean {}?", show_text(name))).or(error.cure) {
        Some(cure) => explained.cure(cure),
        None => explained,
    }
}
