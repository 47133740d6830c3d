//! Rules between the keys of one table: which are needed, and which do not go together.

use std::ops::Deref;

use crate::input::{Key, Settings, TableKeys, show_list};
use crate::{Error, Result};

/// A table's values beside its declaration.
#[derive(Clone, Copy)]
pub(super) struct Checked<'a> {
    settings: &'a Settings,
    declared: TableKeys,
}

impl<'a> Checked<'a> {
    pub fn new(settings: &'a Settings, declared: TableKeys) -> Self {
        Self { settings, declared }
    }

    /// The value of a key that cannot be left out here. `get` is the getter for its kind.
    pub fn need<T>(self, name: &str, get: impl Fn(&'a Settings, &str) -> Option<T>) -> Result<T> {
        get(self.settings, name).ok_or_else(|| self.missing(name))
    }

    /// The value of the key `name`, without outer spaces.
    pub fn label(self) -> Result<Option<String>> {
        self.trimmed_text("name")
    }

    /// The text under `key` without outer spaces, which must leave some.
    pub fn trimmed_text(self, key: &str) -> Result<Option<String>> {
        let Some(text) = self.text(key) else {
            return Ok(None);
        };
        if text.trim().is_empty() {
            return Err(Error::input(format!("`{key}` is empty")).at(self.place(key)));
        }
        Ok(Some(text.trim().to_owned()))
    }

    /// The table within this one under `name`.
    pub fn section(self, name: &str) -> Result<Self> {
        match (self.settings.table(name), self.declaration_of(name)) {
            (Some(settings), Some(declared)) => Ok(Self::new(settings, declared)),
            _ => Err(self.missing(name)),
        }
    }

    /// The list of tables within this one under `name`.
    pub fn sections(self, name: &str) -> Vec<Self> {
        let Some(declared) = self.declaration_of(name) else {
            return Vec::new();
        };
        self.settings.tables(name).map(|settings| Self::new(settings, declared)).collect()
    }

    /// Refuses any other key as not going with `context`.
    pub fn allow_only(self, allowed: &[&str], context: &str) -> Result<()> {
        let Some(other) = self.settings.given().find(|name| !allowed.contains(name)) else {
            return Ok(());
        };

        let allowed = show_list(allowed.iter().copied(), "and");
        Err(Error::input(format!("`{other}` does not go with {context}"))
            .cure(format!("remove it; here {} takes {allowed}", self.declared.header))
            .at(self.key_place(other)))
    }

    fn key(self, name: &str) -> Option<&'static Key> {
        self.declared.keys?.iter().find(|key| key.name == name)
    }

    fn declaration_of(self, table: &str) -> Option<TableKeys> {
        self.key(table)?.kind.table_keys()
    }

    fn missing(self, name: &str) -> Error {
        let owner = self.declared.header;
        let error = match self.key(name) {
            Some(key) => key.missing_from(owner),
            None => Error::failure(format!("{owner} declares no `{name}`")),
        };
        error.at(self.table_place())
    }
}

impl Deref for Checked<'_> {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        self.settings
    }
}
