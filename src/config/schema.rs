//! The JSON Schema of the case file, from the same declarations that validate it.

use serde_json::{Map, Value as Json, json};

use super::{BOUNDARY_KEYS, CASE_KEYS, PROBLEMS};
use crate::input::{Key, Kind, Presence, Range, Section, Structure};

/// A boundary condition or a solver method, as far as the case file is concerned.
#[derive(Clone, Debug)]
pub(crate) struct PluginKeys {
    pub name: String,
    pub help: String,
    pub keys: Vec<Key>,
}

/// Each method's keys include those that all methods share.
pub(crate) fn schema(conditions: &[PluginKeys], methods: &[PluginKeys]) -> Json {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "saddlefem case" });
    merge(&mut schema, closed_table(CASE_KEYS));
    schema["oneOf"] = PROBLEMS.iter().map(|problem| json!({ "required": [problem] })).collect();
    let tables = &mut schema["properties"];
    tables["parameters"]["additionalProperties"] = json!({ "type": ["number", "string", "boolean"] });
    merge(&mut tables["boundary"]["items"], boundary(conditions));
    merge(&mut tables["solver"], solver(methods));
    schema
}

fn boundary(conditions: &[PluginKeys]) -> Json {
    let mut table = json!({ "properties": properties(BOUNDARY_KEYS), "required": ["type"] });
    table["anyOf"] = json!([{ "required": ["on"] }, { "required": ["where"] }]);
    choose_among(&mut table, "type", conditions, |keys| closed_table(&[BOUNDARY_KEYS, keys].concat()));
    table
}

/// A method may take the keys of another that preconditions it, so every method's keys are allowed with each.
fn solver(methods: &[PluginKeys]) -> Json {
    let mut all = Map::new();
    for key in methods.iter().flat_map(|method| &method.keys) {
        let is_shared = methods.iter().all(|method| method.keys.iter().any(|other| other.name == key.name));
        all.entry(key.name).or_insert_with(|| if is_shared { property(key) } else { json!({}) });
    }
    let mut table = json!({ "properties": all, "additionalProperties": false });
    choose_among(&mut table, "method", methods, |keys| json!({ "properties": properties(keys) }));
    table
}

/// Lets the key `selector` name a plug-in, and so decide which `rules` the table obeys.
fn choose_among(table: &mut Json, selector: &str, plugins: &[PluginKeys], rules: impl Fn(&[Key]) -> Json) {
    if plugins.is_empty() {
        return;
    }
    let option = |plugin: &PluginKeys| json!({ "const": plugin.name, "description": plugin.help });
    let branch = |plugin: &PluginKeys| {
        let is_chosen = json!({ "properties": { selector: { "const": plugin.name } }, "required": [selector] });
        json!({ "if": is_chosen, "then": rules(&plugin.keys) })
    };
    table["properties"][selector]["anyOf"] = plugins.iter().map(option).collect();
    table["allOf"] = plugins.iter().map(branch).collect();
}

fn closed_table(keys: &[Key]) -> Json {
    let required: Vec<_> = keys.iter().filter(|key| key.presence == Presence::Required).map(|key| key.name).collect();
    json!({ "type": "object", "properties": properties(keys), "required": required, "additionalProperties": false })
}

fn properties(keys: &[Key]) -> Json {
    keys.iter().map(|key| (key.name, property(key))).collect()
}

fn property(key: &Key) -> Json {
    let mut property = json!({ "description": key.help });
    merge(&mut property, of_kind(key.kind));
    if let Presence::Default(text) = key.presence {
        property["default"] = text.parse::<toml::Value>().map_or_else(|_| json!(text), |value| json!(value));
    }
    property
}

fn of_kind(kind: Kind) -> Json {
    let for_each_axis = |item: Json| json!({ "type": "array", "items": item, "minItems": 2, "maxItems": 3 });
    let section = |section: Section| section.keys.map_or_else(|| json!({ "type": "object" }), closed_table);
    let name = json!({ "type": ["string", "integer"] });
    match kind {
        Kind::Number(range) | Kind::Field(range) => number(range),
        Kind::Count { min } => json!({ "type": ["integer", "string"], "minimum": min }),
        Kind::VectorField => for_each_axis(number(Range::Finite)),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::Text => name,
        Kind::Names => json!({ "anyOf": [name, { "type": "array", "items": name, "minItems": 1 }] }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Structured(Structure::Coefficient(range)) => {
            json!({ "anyOf": [number(range), { "type": "object", "additionalProperties": number(range) }] })
        }
        Kind::Structured(Structure::Numbers(range)) => for_each_axis(number(range)),
        Kind::Structured(Structure::Counts) => {
            let count = of_kind(Kind::Count { min: 1 });
            json!({ "anyOf": [for_each_axis(count.clone()), count] })
        }
        Kind::Structured(Structure::Points) => {
            let point = json!({ "type": "array", "items": number(Range::Finite), "minItems": 2, "maxItems": 2 });
            json!({ "type": "array", "items": point, "minItems": 3 })
        }
        Kind::Structured(Structure::Table(table)) => section(table),
        Kind::Structured(Structure::Tables(table)) => json!({ "type": "array", "items": section(table) }),
    }
}

/// A number in the range, or a formula.
fn number(range: Range) -> Json {
    let mut number = json!({ "type": ["number", "string"] });
    if !range.contains(-1.0) {
        number[if range.contains(0.0) { "minimum" } else { "exclusiveMinimum" }] = json!(0);
    }
    number
}

fn merge(target: &mut Json, more: Json) {
    if let (Json::Object(target), Json::Object(more)) = (target, more) {
        target.extend(more);
    }
}
