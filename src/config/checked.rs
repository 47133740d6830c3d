//! Rules between the keys of one table: which are needed, and which do not go together.

use std::ops::Deref;

use crate::input::{Key, Kind, Section, Settings, Structure, show_list};
use crate::{Error, Result};

/// A table's values beside its declaration.
#[derive(Clone, Copy)]
pub(super) struct Checked<'a> {
    settings: &'a Settings,
    section: Section,
}

impl<'a> Checked<'a> {
    pub fn new(settings: &'a Settings, section: Section) -> Self {
        Self { settings, section }
    }

    /// The value of a key that cannot be left out here.
    pub fn need<T>(self, name: &str, get: impl Fn(&'a Settings, &str) -> Option<T>) -> Result<T> {
        get(self.settings, name).ok_or_else(|| self.missing(name))
    }

    /// The key `name`, without outer spaces.
    pub fn label(self) -> Result<Option<String>> {
        match self.text("name").map(str::trim) {
            Some("") => Err(Error::input("`name` is empty").at(self.place("name"))),
            name => Ok(name.map(String::from)),
        }
    }

    /// The table within this one under `name`.
    pub fn section(self, name: &str) -> Result<Self> {
        self.sections(name).next().ok_or_else(|| self.missing(name))
    }

    pub fn sections(self, name: &str) -> impl Iterator<Item = Self> {
        let section = self.key(name).and_then(|key| match key.kind {
            Kind::Structured(Structure::Table(section) | Structure::Tables(section)) => Some(section),
            _ => None,
        });
        let tables = self.settings.table(name).into_iter().chain(self.settings.tables(name));
        tables.filter_map(move |settings| Some(Self::new(settings, section?)))
    }

    /// Refuses any other key as not going with `context`.
    pub fn allow_only(self, allowed: &[&str], context: &str) -> Result<()> {
        let Some(other) = self.settings.given().find(|name| !allowed.contains(name)) else { return Ok(()) };
        Err(Error::input(format!("`{other}` does not go with {context}"))
            .cure(format!("remove it; here {} takes {}", self.section.header, show_list(allowed.to_vec(), "and")))
            .at(self.settings.place(other)))
    }

    fn key(self, name: &str) -> Option<&'static Key> {
        self.section.keys?.iter().find(|key| key.name == name)
    }

    fn missing(self, name: &str) -> Error {
        let owner = self.section.header;
        let error = self.key(name).map(|key| key.missing_from(owner));
        error.unwrap_or_else(|| Error::failure(format!("{owner} declares no `{name}`"))).at(self.table_place())
    }
}

impl Deref for Checked<'_> {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        self.settings
    }
}
