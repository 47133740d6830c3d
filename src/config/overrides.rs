//! The `--set KEY=VALUE` options, applied to the file's tree before anything is validated.

use std::collections::BTreeSet;

use crate::error::Place;
use crate::formula::mentions;
use crate::input::tree::{Entry, MAX_DEPTH, Table, Value, nested_too_deep};
use crate::input::{nearest, same_name, show_text};
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Override {
    /// Keys, and indices into lists. Never empty.
    path: Vec<String>,
    value: Value,
    place: Place,
}

impl Override {
    pub fn parse(word: &str) -> Result<Self> {
        let place = Place::named(format!("--set {}", show_text(word).trim_matches('`')));
        let (key, value) = word.split_once('=').unwrap_or((word, ""));
        let path = Self::split_key(key);
        if path.iter().any(String::is_empty) || value.trim().is_empty() {
            let cure = "write it without spaces around `=`, as in --set stokes.viscosity=2";
            return Err(Error::input("`--set` needs KEY=VALUE").cure(cure).at(&place));
        }
        Self::new(path, Value::parse(value, &place)?, place)
    }

    /// Sets what `path` leads to, which has at least one step.
    pub fn new(path: Vec<String>, value: Value, place: Place) -> Result<Self> {
        if path.len() > MAX_DEPTH {
            return Err(nested_too_deep().at(&place));
        }
        Ok(Self { path, value, place })
    }

    /// The steps of a dotted key such as `boundary.0.value` or `boundary[0].value`.
    pub fn split_key(key: &str) -> Vec<String> {
        let key = key.replace('[', ".").replace(']', "");
        key.split('.').map(|step| step.trim().trim_matches(['"', '\'']).into()).collect()
    }

    pub fn apply(&self, document: &mut Table) -> Result<()> {
        self.set_in_table(document, 0).map_err(|error| error.at(&self.place))
    }

    fn set_in_table(&self, table: &mut Table, depth: usize) -> Result<()> {
        let key = &self.path[depth];
        let is_parameter = depth == 1 && same_name(&self.path[0], "parameters");
        let found =
            table.entries.iter().position(|entry| entry.key == *key || (!is_parameter && same_name(&entry.key, key)));
        let index = found.unwrap_or_else(|| {
            table.entries.push(Entry { key: key.clone(), value: self.empty(depth + 1), place: self.place.clone() });
            table.entries.len() - 1
        });
        let entry = &mut table.entries[index];
        // Messages about a value point at the nearest key above it.
        if self.path[depth + 1..].iter().all(|step| step.parse::<usize>().is_ok())
            && (depth + 1 == self.path.len() || matches!(entry.value, Value::List(_)))
        {
            entry.place = self.place.clone();
        }
        self.set(&mut entry.value, depth + 1)
    }

    /// `target` is what the first `depth` steps lead to.
    fn set(&self, target: &mut Value, depth: usize) -> Result<()> {
        let Some(step) = self.path.get(depth) else {
            *target = self.value.clone();
            return Ok(());
        };
        let parent = show_text(&self.path[..depth].join("."));
        match target {
            Value::Table(table) => self.set_in_table(table, depth),
            Value::List(items) => {
                let count = items.len();
                let index = step.parse().ok().filter(|&index: &usize| index <= count).ok_or_else(|| {
                    Error::input(format!("{parent} is a list of {count}, with no entry {}", show_text(step)))
                        .cure(format!("number its entries from 0, as in `boundary.0.value`; {count} adds one"))
                })?;
                if index == count {
                    items.push(self.empty(depth + 1));
                }
                self.set(&mut items[index], depth + 1)
            }
            _ => Err(Error::input(format!("{parent} is {}, with no part {}", target.describe(), show_text(step)))
                .cure(format!("set {parent} as a whole"))),
        }
    }

    /// A container for the step at `depth` to go into.
    fn empty(&self, depth: usize) -> Value {
        match self.path.get(depth).map(String::as_str) {
            Some("0") => Value::List(Vec::new()),
            _ => Value::Table(Box::new(Table { entries: Vec::new(), place: self.place.clone() })),
        }
    }
}

/// The entries of `[parameters]`.
pub(super) fn parameters(document: &Table) -> &[Entry] {
    match document.get("parameters").map(|entry| &entry.value) {
        Some(Value::Table(table)) => &table.entries,
        _ => &[],
    }
}

/// Refuses a parameter that an option adds and nothing uses: it is a slip that would silently change nothing.
pub(super) fn check_new_parameters(original: &Table, changed: &Table) -> Result<()> {
    let known: BTreeSet<&str> = parameters(original).iter().map(|entry| entry.key.as_str()).collect();
    let mut added = parameters(changed).iter().filter(|entry| !known.contains(entry.key.as_str()));
    let Some(Entry { key, place, .. }) = added.find(|entry| !table_uses(changed, &entry.key)) else { return Ok(()) };
    let cure = match nearest(key, known) {
        Some(name) => format!("did you mean {}?", show_text(name)),
        None => "set one that [parameters] defines".into(),
    };
    Err(Error::input(format!("the case neither defines nor uses the parameter {}", show_text(key)))
        .cure(cure)
        .at(place))
}

fn table_uses(table: &Table, name: &str) -> bool {
    table.entries.iter().any(|entry| uses(&entry.value, name))
}

fn uses(value: &Value, name: &str) -> bool {
    match value {
        Value::Text(text) => mentions(text, name),
        Value::List(items) => items.iter().any(|item| uses(item, name)),
        Value::Table(table) => table_uses(table, name),
        Value::Number(_) | Value::Flag(_) => false,
    }
}
