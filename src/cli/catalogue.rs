//! What exists: the methods, boundary types and templates, for `list` and `schema`.

use serde::{Serialize, Serializer};

use super::arguments::Listing;
use super::templates::TEMPLATES;
use crate::boundary::{Equation, Registry};
use crate::config::{self, PluginKeys};
use crate::input::{self, Key};
use crate::solver::{COMMON_KEYS, ComplementaritySystem, Methods, SaddleSystem, Solvable};

#[derive(Serialize)]
pub(super) struct Item {
    /// The tables that it goes with.
    group: &'static str,
    name: &'static str,
    aliases: &'static [&'static str],
    help: &'static str,
    #[serde(serialize_with = "help_by_name")]
    keys: &'static [Key],
}

fn help_by_name<S: Serializer>(keys: &[Key], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(keys.iter().map(|key| (key.name, key.help)))
}

fn methods_for<S: Solvable>(methods: &Methods, group: &'static str) -> impl Iterator<Item = Item> {
    methods.listed::<S>().into_iter().map(move |method| Item {
        group,
        name: method.name,
        aliases: &[],
        help: method.help,
        keys: method.keys,
    })
}

fn all_methods(methods: &Methods) -> impl Iterator<Item = Item> {
    methods_for::<SaddleSystem>(methods, "[stokes] and [saddle]")
        .chain(methods_for::<ComplementaritySystem>(methods, "[obstacle] and [lcp]"))
}

fn conditions(registry: &Registry) -> impl Iterator<Item = Item> {
    let groups = [(Equation::Stokes, "[stokes]"), (Equation::Obstacle, "[obstacle]"), (Equation::Any, "both problems")];
    groups.into_iter().flat_map(|(equation, group)| {
        let own = registry.descriptions().filter(move |own| own.equation == equation);
        own.map(move |own| Item { group, name: own.name, aliases: own.aliases, help: own.help, keys: own.keys })
    })
}

pub(super) fn items(what: Listing, registry: &Registry, methods: &Methods) -> Vec<Item> {
    let common = |name, help, keys| Item { group: "all of them", name, aliases: &[], help, keys };
    match what {
        Listing::Methods => {
            all_methods(methods).chain([common("[solver]", "keys that every method takes", &COMMON_KEYS)]).collect()
        }
        Listing::Boundaries => conditions(registry)
            .chain([common("[[boundary]]", "keys that every entry takes", config::BOUNDARY_KEYS)])
            .collect(),
        Listing::Templates => {
            let item = |template: &super::templates::Template| Item {
                group: "`saddlefem init`",
                name: template.name,
                aliases: &[],
                help: template.title(),
                keys: &[],
            };
            TEMPLATES.iter().map(item).collect()
        }
    }
}

pub(super) fn describe(items: &[Item]) -> String {
    let group = |items: &[Item]| {
        let line = |item: &Item| {
            format!(
                "  {}: {}\n{}",
                [&[item.name], item.aliases].concat().join(", "),
                item.help,
                input::describe(item.keys)
            )
        };
        format!("For {}:\n{}", items[0].group, items.iter().map(line).collect::<String>())
    };
    items.chunk_by(|a, b| a.group == b.group).map(group).collect::<Vec<_>>().join("\n")
}

pub(super) fn schema(registry: &Registry, methods: &Methods) -> serde_json::Value {
    let plugins = |items: Vec<Item>, common: &[Key]| {
        let mut plugins: Vec<PluginKeys> = Vec::new();
        for (name, item) in items
            .iter()
            .flat_map(|item| [item.name].into_iter().chain(item.aliases.iter().copied()).map(move |name| (name, item)))
        {
            match plugins.iter_mut().find(|plugin| plugin.name == name) {
                Some(namesake) => namesake.keys.extend(item.keys),
                None => plugins.push(PluginKeys {
                    name: name.to_owned(),
                    help: item.help.to_owned(),
                    keys: [common, item.keys].concat(),
                }),
            }
        }
        plugins
    };
    config::schema(
        &plugins(conditions(registry).collect(), &[]),
        &plugins(all_methods(methods).collect(), &COMMON_KEYS),
    )
}
