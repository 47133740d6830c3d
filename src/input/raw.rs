//! A table as it was typed, for one whose keys are known only later.

use std::sync::Arc;

use super::formula_error::explain;
use super::key::Key;
use super::show::show_text;
use super::tree::{self, Literal, TreeEntry, TreeValue};
use super::words::same_name;
use crate::error::Place;
use crate::formula::{Definition, DefinitionError, Parameters};
use crate::{Error, Result};

/// A table whose keys have not been checked yet, with the parameters that its formulas may use.
///
/// [`RawTable::validate`] checks them.
#[derive(Clone, Debug, Default)]
pub(crate) struct RawTable {
    pub(super) entries: Vec<TreeEntry>,
    pub(super) place: Place,
    pub(super) parameters: Arc<Parameters>,
}

impl RawTable {
    /// The table of `entries` at `place`, whose formulas know the names in `parameters`.
    pub fn new(entries: &[TreeEntry], place: &Place, parameters: &[TreeEntry]) -> Result<Self> {
        let parameters = Arc::new(compile_parameters(parameters)?);
        Ok(Self { entries: entries.to_vec(), place: place.clone(), parameters })
    }

    /// A table that is written inline, as in `{ size = "1 + x" }`.
    #[cfg(test)]
    pub fn inline(text: &str) -> Self {
        let value = TreeValue::parse(text, &Place::default()).unwrap();
        let Literal::Table(entries) = value.literal else { panic!("not a table: {text}") };
        Self { entries, ..Self::default() }
    }

    /// As they were typed.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.key.as_str())
    }

    /// The place of the key's value, or else of the table.
    pub fn place(&self, name: &str) -> &Place {
        tree::find(&self.entries, name).map_or(&self.place, |entry| &entry.value.place)
    }

    /// The place of the key itself, or else of the table.
    pub fn key_place(&self, name: &str) -> &Place {
        tree::find(&self.entries, name).map_or(&self.place, |entry| &entry.key_place)
    }

    /// The value of a key that must be text if it is given.
    pub fn text(&self, name: &str) -> Result<Option<&str>> {
        let Some(TreeEntry { value, .. }) = tree::find(&self.entries, name) else {
            return Ok(None);
        };
        match &value.literal {
            Literal::Text(text) => Ok(Some(text)),
            _ => Err(Error::input(format!("`{name}` must be text, but is {}", value.describe())).at(&value.place)),
        }
    }

    /// The value of a number or a formula as it is typed in `--set`, unless it is anything else or varies in space.
    pub fn constant(&self, typed: &str) -> Option<f64> {
        match TreeValue::parse(typed, &self.place).ok()?.literal {
            Literal::Number(number) => Some(number),
            Literal::Text(text) => self.parameters.compile(&text).ok()?.as_constant(),
            Literal::Flag(_) | Literal::List(_) | Literal::Table(_) => None,
        }
    }

    /// A copy with these keys and no others.
    pub fn only(&self, keys: &[Key]) -> Self {
        self.filtered(|typed| is_among(typed, keys))
    }

    /// A copy without these keys.
    pub fn without(&self, keys: &[Key]) -> Self {
        self.filtered(|typed| !is_among(typed, keys))
    }

    /// A copy in which `name` is this word or formula.
    pub fn with_text(&self, name: &str, text: &str) -> Self {
        self.with(name, Literal::Text(text.into()))
    }

    fn with(&self, name: &str, literal: Literal) -> Self {
        let value = TreeValue { literal, place: self.place(name).clone() };
        let entry = TreeEntry { key: name.into(), key_place: self.key_place(name).clone(), value };

        let mut copy = self.filtered(|typed| !same_name(typed, name));
        copy.entries.push(entry);
        copy
    }

    fn filtered(&self, keep: impl Fn(&str) -> bool) -> Self {
        let mut copy = self.clone();
        copy.entries.retain(|entry| keep(&entry.key));
        copy
    }
}

fn is_among(typed: &str, keys: &[Key]) -> bool {
    keys.iter().any(|key| same_name(key.name, typed))
}

fn compile_parameters(entries: &[TreeEntry]) -> Result<Parameters> {
    let mut definitions = Vec::new();
    for entry in entries {
        definitions.push((entry.key.as_str(), definition(entry)?));
    }

    Parameters::new(&definitions).map_err(|DefinitionError { index, error }| {
        let TreeEntry { key, key_place, value } = &entries[index];
        let subject = format!("the parameter {}", show_text(key));
        match &value.literal {
            Literal::Text(formula) if error.span.is_some() => explain(&error, &subject, formula, &value.place),
            // The fault is with the name, or with the definition as a whole.
            _ => explain(&error, &subject, "", key_place),
        }
    })
}

fn definition(entry: &TreeEntry) -> Result<Definition<'_>> {
    match &entry.value.literal {
        Literal::Number(number) => Ok(Definition::Number(*number)),
        Literal::Flag(flag) => Ok(Definition::Number(f64::from(*flag))),
        Literal::Text(text) => Ok(Definition::Formula(text)),
        Literal::List(_) | Literal::Table(_) => {
            let name = show_text(&entry.key);
            let found = entry.value.describe();
            let cause = format!("the parameter {name} must be a number or a formula, but is {found}");
            Err(Error::input(cause).at(&entry.value.place))
        }
    }
}
