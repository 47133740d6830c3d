//! The JSON Schema of the case file, from the same declarations that validate it.

use serde_json::{Map, Value as Json, json};

use super::boundary::BOUNDARY_KEYS;
use super::case::{ProblemTable, case_keys};
use crate::input::{Choice, Key, Kind, Presence, Range, StructuredKind, TableKeys};

/// A boundary condition or a solver method, as far as the case file is concerned.
#[derive(Clone, Debug)]
pub(crate) struct PluginKeys {
    pub name: String,
    pub help: String,
    pub keys: Vec<Key>,
}

/// Each method's keys include those that all methods take.
pub(crate) fn schema(conditions: &[PluginKeys], methods: &[PluginKeys], stokes_keys: &'static [Key]) -> Json {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "saddlefem case" });
    merge(&mut schema, closed_table(&case_keys(stokes_keys)));
    schema["oneOf"] = ProblemTable::WORDS.iter().map(|problem| json!({ "required": [problem] })).collect();

    let tables = &mut schema["properties"];
    tables["parameters"]["additionalProperties"] = json!({ "type": ["number", "string", "boolean"] });
    merge(&mut tables["boundary"]["items"], boundary_table(conditions));
    merge(&mut tables["solver"], solver_table(methods));
    schema
}

fn boundary_table(conditions: &[PluginKeys]) -> Json {
    let mut table = json!({
        "properties": properties(BOUNDARY_KEYS),
        "required": ["type"],
        "anyOf": [{ "required": ["on"] }, { "required": ["where"] }],
    });
    choose_among(&mut table, "type", conditions, |keys| closed_table(&[BOUNDARY_KEYS, keys].concat()));
    table
}

/// A method may take the keys of another that preconditions it, so every method's keys are allowed with each.
fn solver_table(methods: &[PluginKeys]) -> Json {
    let mut allowed = Map::new();
    for key in methods.iter().flat_map(|method| &method.keys) {
        // What any other key holds depends on the method.
        let is_common = methods.iter().all(|method| method.keys.iter().any(|other| other.name == key.name));
        let rules = if is_common { property(key) } else { json!({}) };
        allowed.entry(key.name).or_insert(rules);
    }

    let mut table = json!({ "properties": allowed, "additionalProperties": false });
    choose_among(&mut table, "method", methods, |keys| json!({ "properties": properties(keys) }));
    table
}

/// Lets the key `selector` name a plug-in, and so decide which `rules` the table obeys.
fn choose_among(table: &mut Json, selector: &str, plugins: &[PluginKeys], rules: impl Fn(&[Key]) -> Json) {
    if plugins.is_empty() {
        return;
    }

    let mut names = Vec::new();
    let mut branches = Vec::new();
    for plugin in plugins {
        names.push(json!({ "const": plugin.name, "description": plugin.help }));

        let is_chosen = json!({ "properties": { selector: { "const": plugin.name } }, "required": [selector] });
        branches.push(json!({ "if": is_chosen, "then": rules(&plugin.keys) }));
    }
    table["properties"][selector]["anyOf"] = names.into();
    table["allOf"] = branches.into();
}

/// A table with these keys and no others.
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
        property["default"] = match text.parse::<toml::Value>() {
            Ok(value) => json!(value),
            Err(_) => json!(text),
        };
    }
    property
}

fn of_kind(kind: Kind) -> Json {
    let name = json!({ "type": ["string", "integer"] });
    match kind {
        Kind::Number(range) | Kind::Field(range) => number(range),
        Kind::Count { min } => count(min),
        Kind::VectorField => for_each_axis(number(Range::Finite)),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::Text => name,
        Kind::Names => json!({ "anyOf": [name, { "type": "array", "items": name, "minItems": 1 }] }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Structured(kind) => of_structured_kind(kind),
    }
}

fn of_structured_kind(kind: StructuredKind) -> Json {
    match kind {
        StructuredKind::Coefficient(range) => {
            let by_region = json!({ "type": "object", "additionalProperties": number(range) });
            json!({ "anyOf": [number(range), by_region] })
        }
        StructuredKind::Viscosity => of_structured_kind(StructuredKind::Coefficient(Range::Positive)),
        StructuredKind::Numbers(range) => for_each_axis(number(range)),
        StructuredKind::Counts => json!({ "anyOf": [for_each_axis(count(1)), count(1)] }),
        StructuredKind::Points => {
            let point = json!({ "type": "array", "items": number(Range::Finite), "minItems": 2, "maxItems": 2 });
            json!({ "type": "array", "items": point, "minItems": 3 })
        }
        StructuredKind::Table(declared) => inner_table(declared),
        StructuredKind::Tables(declared) => json!({ "type": "array", "items": inner_table(declared) }),
    }
}

fn inner_table(declared: TableKeys) -> Json {
    match declared.keys {
        Some(keys) => closed_table(keys),
        None => json!({ "type": "object" }),
    }
}

fn for_each_axis(item: Json) -> Json {
    json!({ "type": "array", "items": item, "minItems": 2, "maxItems": 3 })
}

/// A whole number of at least `min`, or a formula.
fn count(min: usize) -> Json {
    json!({ "type": ["integer", "string"], "minimum": min })
}

/// A number in the range, or a formula.
fn number(range: Range) -> Json {
    let mut number = json!({ "type": ["number", "string"] });
    match range {
        Range::Positive => number["exclusiveMinimum"] = json!(0),
        Range::NonNegative | Range::NonNegativeOrInfinite => number["minimum"] = json!(0),
        Range::Finite | Range::LowerBound | Range::UpperBound => {}
    }
    number
}

/// Adds the members of one object to another.
fn merge(target: &mut Json, more: Json) {
    if let (Json::Object(target), Json::Object(more)) = (target, more) {
        target.extend(more);
    }
}
