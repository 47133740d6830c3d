//! The checked values of one table.

use super::{Choice, Coefficient, Field, RawTable};
use crate::error::Place;

/// A boundary or a region as the case file refers to it.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    /// Without outer spaces. A number is given as its digits.
    pub text: String,
    pub(crate) place: Place,
}

/// The values of one table, checked against its [`Key`](super::Key)s and with their defaults filled in.
///
/// Each getter takes the key's declared name, and gives `None` if the key has no value or is of another kind.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(super) items: Vec<Item>,
    pub(super) place: Place,
}

#[derive(Clone, Debug)]
pub(super) struct Item {
    pub name: &'static str,
    pub setting: Setting,
    pub place: Place,
    pub is_given: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Setting {
    Number(f64),
    Count(usize),
    Field(Field),
    Vector(Vec<Field>),
    Choice(&'static str),
    Text(String),
    Names(Vec<Name>),
    Flag(bool),
    Coefficient(Coefficient),
    Numbers(Vec<f64>),
    Counts(Vec<usize>),
    Points(Vec<[f64; 2]>),
    Table(Settings),
    Raw(RawTable),
    List(Vec<Setting>),
}

/// The content of a setting, if it is of the given variant.
macro_rules! content {
    ($setting:expr, $variant:ident) => {
        if let Some(Setting::$variant(content)) = $setting { Some(content) } else { None }
    };
}

impl Settings {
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
        self.items.iter().filter(|item| item.is_given).map(|item| item.name)
    }

    /// The key's place, or else the table's.
    pub(crate) fn place(&self, name: &str) -> &Place {
        self.item(name).map_or(&self.place, |item| &item.place)
    }

    pub(crate) fn table_place(&self) -> &Place {
        &self.place
    }

    pub(crate) fn coefficient(&self, name: &str) -> Option<&Coefficient> {
        content!(self.get(name), Coefficient)
    }

    pub(crate) fn numbers(&self, name: &str) -> Option<&[f64]> {
        content!(self.get(name), Numbers).map(Vec::as_slice)
    }

    pub(crate) fn counts(&self, name: &str) -> Option<&[usize]> {
        content!(self.get(name), Counts).map(Vec::as_slice)
    }

    pub(crate) fn points(&self, name: &str) -> Option<&[[f64; 2]]> {
        content!(self.get(name), Points).map(Vec::as_slice)
    }

    pub(crate) fn table(&self, name: &str) -> Option<&Settings> {
        content!(self.get(name), Table)
    }

    pub(crate) fn raw_table(&self, name: &str) -> Option<&RawTable> {
        content!(self.get(name), Raw)
    }

    pub(crate) fn tables(&self, name: &str) -> impl Iterator<Item = &Settings> {
        content!(self.get(name), List).into_iter().flatten().filter_map(|item| content!(Some(item), Table))
    }

    pub(crate) fn raw_tables(&self, name: &str) -> impl Iterator<Item = &RawTable> {
        content!(self.get(name), List).into_iter().flatten().filter_map(|item| content!(Some(item), Raw))
    }

    fn item(&self, name: &str) -> Option<&Item> {
        self.items.iter().find(|item| item.name == name)
    }

    fn get(&self, name: &str) -> Option<&Setting> {
        self.item(name).map(|item| &item.setting)
    }
}
