//! Keys with their values, on their way into the tree of a case.

use super::value::{Value, place_of};
use crate::Result;
use crate::config::Override;

/// What one table of a case is to hold, in the order in which it was given. A later value replaces an earlier one.
#[derive(Clone, Debug, Default)]
pub(super) struct Keys(Vec<(String, Value)>);

impl Keys {
    /// `key` is dotted, and starts from the table.
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0.push((key.to_owned(), value.into()));
        self
    }

    /// The overrides that make the table at `path` hold these keys and no others.
    pub fn into_overrides(self, path: &[String]) -> Vec<Result<Override>> {
        let mut overrides = vec![override_at(path.to_vec(), Value::empty_table())];
        for (key, value) in self.0 {
            overrides.push(override_at([path, &Override::split_key(&key)].concat(), value));
        }
        overrides
    }
}

/// Sets a dotted key, which starts from the top of the case.
pub(crate) fn override_of(key: &str, value: Value) -> Result<Override> {
    override_at(Override::split_key(key), value)
}

pub(super) fn override_at(path: Vec<String>, value: Value) -> Result<Override> {
    let place = place_of(&path);
    let value = value.into_tree(&path)?;
    Override::new(path, value, place)
}
