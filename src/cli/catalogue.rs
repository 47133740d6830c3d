//! What exists: the methods, boundary types and templates, for `list` and `schema`.

use serde::{Serialize, Serializer};

use super::arguments::Listing;
use super::templates::TEMPLATES;
use crate::boundary::{Equation, Registry};
use crate::config::{self, BOUNDARY_KEYS, PluginKeys};
use crate::input::{self, Key};
use crate::problem::stokes_keys;
use crate::solver::{COMMON_KEYS, ComplementaritySystem, Methods, SaddleSystem};

/// A method, a boundary condition or a template, as `list` shows it.
#[derive(Serialize)]
pub(super) struct ListedItem {
    /// The tables that it goes with.
    group: &'static str,
    name: &'static str,
    aliases: &'static [&'static str],
    help: &'static str,
    #[serde(serialize_with = "help_by_name")]
    keys: &'static [Key],
}

impl ListedItem {
    fn new(group: &'static str, name: &'static str, help: &'static str, keys: &'static [Key]) -> Self {
        Self { group, name, aliases: &[], help, keys }
    }

    /// Its name, and then its aliases.
    fn names(&self) -> Vec<&'static str> {
        [&[self.name], self.aliases].concat()
    }
}

fn help_by_name<S: Serializer>(keys: &[Key], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(keys.iter().map(|key| (key.name, key.help)))
}

/// What `list` shows, group by group.
pub(super) fn items(what: Listing, conditions: &Registry, methods: &Methods) -> Vec<ListedItem> {
    match what {
        Listing::Methods => {
            let mut items = method_items(methods);
            items.push(ListedItem::new("all of them", "[solver]", "keys that every method takes", &COMMON_KEYS));
            items
        }
        Listing::Boundaries => {
            let mut items = condition_items(conditions);
            items.push(ListedItem::new("all of them", "[[boundary]]", "keys that every entry takes", BOUNDARY_KEYS));
            items
        }
        Listing::Templates => template_items(),
    }
}

fn method_items(methods: &Methods) -> Vec<ListedItem> {
    let mut items = Vec::new();
    for method in methods.listed::<SaddleSystem>() {
        items.push(ListedItem::new("[stokes] and [saddle]", method.name, method.help, method.keys));
    }
    for method in methods.listed::<ComplementaritySystem>() {
        items.push(ListedItem::new("[obstacle] and [lcp]", method.name, method.help, method.keys));
    }
    items
}

fn condition_items(conditions: &Registry) -> Vec<ListedItem> {
    let groups = [(Equation::Stokes, "[stokes]"), (Equation::Obstacle, "[obstacle]"), (Equation::Any, "both problems")];

    let mut items = Vec::new();
    for (equation, group) in groups {
        for condition in conditions.descriptions().filter(|condition| condition.equation == equation) {
            let item = ListedItem::new(group, condition.name, condition.help, condition.keys);
            items.push(ListedItem { aliases: condition.aliases, ..item });
        }
    }
    items
}

fn template_items() -> Vec<ListedItem> {
    TEMPLATES.iter().map(|template| ListedItem::new("`saddlefem init`", template.name, template.title(), &[])).collect()
}

/// The text of `list`: a paragraph for each group.
pub(super) fn describe(items: &[ListedItem]) -> String {
    let mut paragraphs = Vec::new();
    for group in items.chunk_by(|a, b| a.group == b.group) {
        let mut paragraph = format!("For {}:\n", group[0].group);
        for item in group {
            paragraph += &format!("  {}: {}\n", item.names().join(", "), item.help);
            paragraph += &input::describe(item.keys);
        }
        paragraphs.push(paragraph);
    }
    paragraphs.join("\n")
}

/// The JSON Schema of a case file that may use these conditions and methods.
pub(super) fn schema(conditions: &Registry, methods: &Methods) -> serde_json::Value {
    let conditions = keys_by_name(&condition_items(conditions), &[]);
    let methods = keys_by_name(&method_items(methods), &COMMON_KEYS);
    config::schema(&conditions, &methods, stokes_keys())
}

/// One entry for each name or alias. A name that several problems have, such as `auto`, takes the keys of them all.
fn keys_by_name(items: &[ListedItem], common_keys: &[Key]) -> Vec<PluginKeys> {
    let mut plugins: Vec<PluginKeys> = Vec::new();
    for item in items {
        for name in item.names() {
            if let Some(namesake) = plugins.iter_mut().find(|plugin| plugin.name == name) {
                namesake.keys.extend(item.keys);
            } else {
                let keys = [common_keys, item.keys].concat();
                plugins.push(PluginKeys { name: name.to_owned(), help: item.help.to_owned(), keys });
            }
        }
    }
    plugins
}
