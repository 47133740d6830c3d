//! The checked values of one table.

use super::choice::Choice;
use super::field::{Field, MaterialSpec};
use super::name::Name;
use super::raw::RawTable;
use crate::error::Place;

/// The values of one table, checked against its [`Key`](super::Key)s and with their defaults filled in.
///
/// Each getter takes the key's declared name, and gives `None` if the key has no value or is of another kind.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    settings: Vec<Setting>,
    place: Place,
}

/// One key with its value.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    /// As it was declared.
    pub name: &'static str,
    pub value: SettingValue,
    /// A default has the place of its table.
    pub value_place: Place,
    /// `None` for a default.
    pub key_place: Option<Place>,
}

#[derive(Clone, Debug)]
pub(super) enum SettingValue {
    Number(f64),
    Count(usize),
    Field(Field),
    Vector(Vec<Field>),
    Choice(&'static str),
    Text(String),
    Names(Vec<Name>),
    Flag(bool),
    Coefficient(MaterialSpec),
    Numbers(Vec<f64>),
    Counts(Vec<usize>),
    Points(Vec<[f64; 2]>),
    Table(Settings),
    Raw(RawTable),
    List(Vec<SettingValue>),
}

/// What an optional [`SettingValue`] holds, if it is of the given variant.
macro_rules! content {
    ($value:expr, $variant:ident) => {
        match $value {
            Some(SettingValue::$variant(content)) => Some(content),
            _ => None,
        }
    };
}

impl Settings {
    pub(super) fn empty(place: &Place) -> Self {
        Self { settings: Vec::new(), place: place.clone() }
    }

    pub(super) fn push(&mut self, setting: Setting) {
        self.settings.push(setting);
    }

    /// Whether the key has a value, given or by default.
    pub(super) fn has(&self, name: &str) -> bool {
        self.setting(name).is_some()
    }

    /// The value of a [`Kind::Number`](super::Kind::Number).
    pub fn number(&self, name: &str) -> Option<f64> {
        content!(self.get(name), Number).copied()
    }

    /// The value of a [`Kind::Count`](super::Kind::Count).
    pub fn count(&self, name: &str) -> Option<usize> {
        content!(self.get(name), Count).copied()
    }

    /// The value of a [`Kind::Field`](super::Kind::Field).
    pub fn field(&self, name: &str) -> Option<&Field> {
        content!(self.get(name), Field)
    }

    /// The two or three components of a [`Kind::VectorField`](super::Kind::VectorField).
    pub fn vector(&self, name: &str) -> Option<&[Field]> {
        content!(self.get(name), Vector).map(Vec::as_slice)
    }

    /// The word of a [`Kind::Choice`](super::Kind::Choice), spelt as it was declared.
    pub fn choice(&self, name: &str) -> Option<&'static str> {
        content!(self.get(name), Choice).copied()
    }

    /// The value of a key that was declared with [`Choice::KIND`].
    pub fn chosen<T: Choice>(&self, name: &str) -> Option<T> {
        T::from_word(self.choice(name)?)
    }

    /// The value of a [`Kind::Text`](super::Kind::Text).
    pub fn text(&self, name: &str) -> Option<&str> {
        content!(self.get(name), Text).map(String::as_str)
    }

    /// The one or more names of a [`Kind::Names`](super::Kind::Names).
    pub fn names(&self, name: &str) -> Option<&[Name]> {
        content!(self.get(name), Names).map(Vec::as_slice)
    }

    /// The value of a [`Kind::Flag`](super::Kind::Flag).
    pub fn flag(&self, name: &str) -> Option<bool> {
        content!(self.get(name), Flag).copied()
    }

    /// Whether the user gave this key, rather than leaving it out.
    pub fn is_given(&self, name: &str) -> bool {
        self.given().any(|given| given == name)
    }

    /// The declared names of the keys that the user gave.
    pub fn given(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().filter(|setting| setting.key_place.is_some()).map(|setting| setting.name)
    }

    /// The place of the key's value, or else of the table.
    pub fn place(&self, name: &str) -> &Place {
        self.setting(name).map_or(&self.place, |setting| &setting.value_place)
    }

    /// The place of the key itself, or else of the table. For a key that should not be there, whatever its value.
    pub fn key_place(&self, name: &str) -> &Place {
        self.setting(name).and_then(|setting| setting.key_place.as_ref()).unwrap_or(&self.place)
    }

    pub fn table_place(&self) -> &Place {
        &self.place
    }

    pub fn coefficient(&self, name: &str) -> Option<&MaterialSpec> {
        content!(self.get(name), Coefficient)
    }

    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        content!(self.get(name), Numbers).map(Vec::as_slice)
    }

    pub fn counts(&self, name: &str) -> Option<&[usize]> {
        content!(self.get(name), Counts).map(Vec::as_slice)
    }

    pub fn points(&self, name: &str) -> Option<&[[f64; 2]]> {
        content!(self.get(name), Points).map(Vec::as_slice)
    }

    pub fn table(&self, name: &str) -> Option<&Settings> {
        content!(self.get(name), Table)
    }

    pub fn raw_table(&self, name: &str) -> Option<&RawTable> {
        content!(self.get(name), Raw)
    }

    pub fn tables(&self, name: &str) -> impl Iterator<Item = &Settings> {
        self.list(name).iter().filter_map(|item| content!(Some(item), Table))
    }

    pub fn raw_tables(&self, name: &str) -> impl Iterator<Item = &RawTable> {
        self.list(name).iter().filter_map(|item| content!(Some(item), Raw))
    }

    fn list(&self, name: &str) -> &[SettingValue] {
        content!(self.get(name), List).map_or(&[], Vec::as_slice)
    }

    fn setting(&self, name: &str) -> Option<&Setting> {
        self.settings.iter().find(|setting| setting.name == name)
    }

    fn get(&self, name: &str) -> Option<&SettingValue> {
        self.setting(name).map(|setting| &setting.value)
    }
}
