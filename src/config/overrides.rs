//! The `--set KEY=VALUE` options, applied to the file's tree before anything is validated.

use std::collections::BTreeSet;

use crate::error::Place;
use crate::formula::mentions;
use crate::input::tree::{self, Literal, MAX_DEPTH, TreeEntry, TreeValue, nested_too_deep};
use crate::input::{Name, nearest, same_name, show_text};
use crate::{Error, Result};

/// What messages show before `KEY=VALUE`.
const OPTION: &str = "--set ";

/// A change to one value of a case.
#[derive(Clone, Debug)]
pub(crate) struct Override {
    /// Keys, and indices into lists. Never empty.
    path: Vec<Name>,
    /// Of the whole path.
    key_place: Place,
    value: TreeValue,
}

impl Override {
    /// Reads the `KEY=VALUE` of an option.
    pub fn parse(assignment: &str) -> Result<Self> {
        let (key, value) = assignment.split_once('=').unwrap_or((assignment, ""));

        let name = format!("{OPTION}{}", show_text(key).trim_matches('`'));
        let option = Place::of_option(&name, &format!("{OPTION}{assignment}"));
        let place = option.part(OPTION.len()..option.text().len());
        let key_place = place.part(0..key.len());
        let value_place = place.part(assignment.len() - value.len()..assignment.len());

        let path = split_path(key, &key_place);
        if path.iter().any(|step| step.text.is_empty()) || value.trim().is_empty() {
            return Err(Error::input("`--set` needs KEY=VALUE")
                .cure("write it without spaces around `=`, as in --set stokes.viscosity=2")
                .at(&place));
        }
        Self::along(path, key_place, TreeValue::typed_at(&value_place)?)
    }

    /// Sets what `path` leads to, which has at least one step.
    pub fn new(path: Vec<String>, value: TreeValue, place: Place) -> Result<Self> {
        let path = path.into_iter().map(|text| Name { text, place: place.clone() }).collect();
        Self::along(path, place, value)
    }

    fn along(path: Vec<Name>, key_place: Place, value: TreeValue) -> Result<Self> {
        if path.len() > MAX_DEPTH {
            return Err(nested_too_deep().at(&key_place));
        }
        Ok(Self { path, key_place, value })
    }

    /// The steps of a dotted key such as `boundary.0.value` or `boundary[0].value`.
    pub fn split_key(key: &str) -> Vec<String> {
        split_path(key, &Place::default()).into_iter().map(|step| step.text).collect()
    }

    /// Changes the top-level `entries` of a case, and adds the tables and lists that the path needs.
    pub fn apply(&self, entries: &mut Vec<TreeEntry>) -> Result<()> {
        self.set_in_table(entries, 0)
    }

    /// `target` is what the first `depth` steps lead to.
    fn set(&self, target: &mut TreeValue, depth: usize) -> Result<()> {
        let Some(step) = self.path.get(depth) else {
            *target = self.value.clone();
            return Ok(());
        };

        match &mut target.literal {
            Literal::Table(entries) => self.set_in_table(entries, depth),
            Literal::List(items) => {
                // The list is no longer what the file shows, so a message about all of it points at the option.
                if self.has_only_indices_from(depth) {
                    target.place = self.key_place.clone();
                }
                self.set_in_list(items, depth)
            }
            Literal::Number(_) | Literal::Flag(_) | Literal::Text(_) => {
                let parent = self.show_path(depth);
                let cause = format!("{parent} is {}, with no part {}", target.describe(), show_text(&step.text));
                Err(Error::input(cause).cure(format!("set {parent} as a whole")).at(&step.place))
            }
        }
    }

    fn set_in_table(&self, entries: &mut Vec<TreeEntry>, depth: usize) -> Result<()> {
        let step = &self.path[depth];
        // `u` and `U` are two parameters, whereas other keys ignore letter case.
        let is_parameter = depth == 1 && same_name(&self.path[0].text, "parameters");
        let is_match = |key: &str| if is_parameter { key == step.text } else { same_name(key, &step.text) };

        let index = entries.iter().position(|entry| is_match(&entry.key)).unwrap_or(entries.len());
        if index == entries.len() {
            let value = self.new_container(depth);
            entries.push(TreeEntry { key: step.text.clone(), key_place: step.place.clone(), value });
        }

        let entry = &mut entries[index];
        if depth + 1 == self.path.len() {
            entry.key_place = step.place.clone();
        }
        self.set(&mut entry.value, depth + 1)
    }

    fn set_in_list(&self, items: &mut Vec<TreeValue>, depth: usize) -> Result<()> {
        let step = &self.path[depth];
        let count = items.len();

        let Some(index) = step.text.parse::<usize>().ok().filter(|&index| index <= count) else {
            let list = self.show_path(depth);
            return Err(Error::input(format!("{list} is a list of {count}, with no entry {}", show_text(&step.text)))
                .cure(format!("number its entries from 0, as in `boundary.0.value`; {count} adds one"))
                .at(&step.place));
        };
        if index == count {
            items.push(self.new_container(depth));
        }
        self.set(&mut items[index], depth + 1)
    }

    /// An empty value for the step at `depth`, which the next step can go into.
    fn new_container(&self, depth: usize) -> TreeValue {
        let starts_a_list = self.path.get(depth + 1).is_some_and(|next| next.text == "0");
        let literal = if starts_a_list { Literal::List(Vec::new()) } else { Literal::Table(Vec::new()) };
        TreeValue { literal, place: self.path[depth].place.clone() }
    }

    fn has_only_indices_from(&self, depth: usize) -> bool {
        self.path[depth..].iter().all(|step| step.text.parse::<usize>().is_ok())
    }

    /// The first `depth` steps, as a dotted key.
    fn show_path(&self, depth: usize) -> String {
        let steps: Vec<&str> = self.path[..depth].iter().map(|step| step.text.as_str()).collect();
        show_text(&steps.join("."))
    }
}

/// The steps of the dotted `key`, each with its part of the key's `place`.
fn split_path(key: &str, place: &Place) -> Vec<Name> {
    let mut steps = Vec::new();
    let mut start = 0;
    for typed in key.split(['.', '[']) {
        let text = typed.replace(']', "").trim().trim_matches(['"', '\'']).to_owned();
        let end = start + typed.trim_end_matches(']').len();
        steps.push(Name { text, place: place.part(start..end).trimmed() });
        start += typed.len() + 1;
    }
    steps
}

/// The entries of `[parameters]`, given those at the top of a case.
pub(super) fn parameters(case: &[TreeEntry]) -> &[TreeEntry] {
    match tree::find(case, "parameters").map(|entry| &entry.value.literal) {
        Some(Literal::Table(entries)) => entries,
        _ => &[],
    }
}

/// Refuses a parameter that an option adds and nothing uses: it is a slip that would silently change nothing.
pub(super) fn check_new_parameters(original: &[TreeEntry], changed: &[TreeEntry]) -> Result<()> {
    let defined: BTreeSet<&str> = parameters(original).iter().map(|entry| entry.key.as_str()).collect();

    for parameter in parameters(changed) {
        let name = parameter.key.as_str();
        if defined.contains(name) || table_uses(changed, name) {
            continue;
        }

        let cause = format!("the case neither defines nor uses the parameter {}", show_text(name));
        let cure = match nearest(name, defined) {
            Some(meant) => format!("did you mean {}?", show_text(meant)),
            None => "set one that [parameters] defines".into(),
        };
        return Err(Error::input(cause).cure(cure).at(&parameter.key_place));
    }
    Ok(())
}

fn table_uses(entries: &[TreeEntry], name: &str) -> bool {
    entries.iter().any(|entry| value_uses(&entry.value, name))
}

fn value_uses(value: &TreeValue, name: &str) -> bool {
    match &value.literal {
        Literal::Text(text) => mentions(text, name),
        Literal::List(items) => items.iter().any(|item| value_uses(item, name)),
        Literal::Table(entries) => table_uses(entries, name),
        Literal::Number(_) | Literal::Flag(_) => false,
    }
}
