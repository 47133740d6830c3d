//! The numbers that go into the summary, and the tables and fields that go beside it.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value;

use super::fields::Fields;

pub(super) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// A scalar, or a vector with a component for each dimension.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Reading {
    Scalar(f64),
    Vector(Vec<f64>),
}

impl Reading {
    pub fn values(&self) -> &[f64] {
        match self {
            Reading::Scalar(value) => std::slice::from_ref(value),
            Reading::Vector(values) => values,
        }
    }

    pub(super) fn values_mut(&mut self) -> &mut [f64] {
        match self {
            Reading::Scalar(value) => std::slice::from_mut(value),
            Reading::Vector(values) => values,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Findings {
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub errors: IndexMap<&'static str, f64>,
    pub boundaries: IndexMap<String, WallLoad>,
    pub probes: IndexMap<String, IndexMap<&'static str, Reading>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reynolds: Option<Reynolds>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unyielded: Option<Unyielded>,
    #[serde(flatten)]
    pub membrane: Option<MembraneFindings>,
    #[serde(skip)]
    pub lines: Vec<SampledLine>,
    #[serde(skip)]
    pub fields: Option<Fields>,
}

impl Findings {
    /// Every number, under its dotted path in the summary. A vector's components end in `.x`, `.y` and `.z`.
    pub fn numbers(&self) -> Vec<(String, f64)> {
        let mut numbers = Vec::new();
        collect_numbers(String::new(), serde_json::to_value(self).unwrap_or_default(), &mut numbers);
        // What the Reynolds number is made of would crowd a table.
        numbers.retain(|(path, _)| path.strip_prefix("reynolds.").is_none_or(|key| key == "number"));
        numbers
    }
}

fn collect_numbers(path: String, value: Value, numbers: &mut Vec<(String, f64)>) {
    let within = |name: &str| if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") };
    match value {
        Value::Object(entries) => {
            for (name, value) in entries {
                collect_numbers(within(&name), value, numbers);
            }
        }
        Value::Array(components) => {
            for (axis, value) in AXIS_NAMES.into_iter().zip(components) {
                collect_numbers(within(axis), value, numbers);
            }
        }
        Value::Number(number) => numbers.extend(number.as_f64().map(|number| (path, number))),
        Value::Null | Value::Bool(_) | Value::String(_) => {}
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct WallLoad {
    /// Outward.
    pub flux: f64,
    /// Of the fluid on the wall.
    pub force: Reading,
    /// About the origin.
    pub torque: Reading,
    /// The measure of the part that slides or leaks, on a wall that can.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub yielded: Option<f64>,
}

/// `number` = `density` · `speed` · `length` / `viscosity`.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Reynolds {
    pub number: f64,
    pub density: f64,
    pub speed: f64,
    pub length: f64,
    pub viscosity: f64,
    /// Which speed and which length those are, in words.
    pub speed_is: String,
    pub length_is: String,
}

/// The rigid zones of a fluid with a yield stress.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Unyielded {
    pub measure: f64,
    /// Of the domain's.
    pub fraction: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct MembraneFindings {
    pub energy: f64,
    pub contact: ContactFindings,
    pub free_boundary: FreeBoundary,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ContactFindings {
    pub measure: f64,
    /// Upward positive.
    pub force: f64,
    pub max_violation: f64,
    /// Of the contact with supports on the boundary, where there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary_measure: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct FreeBoundary {
    pub measure: f64,
    pub components: usize,
    /// Of the edge of the contact with supports on the boundary, where there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary_measure: Option<f64>,
}

/// The solution along a line, as its CSV file has it.
#[derive(Clone, Debug)]
pub(crate) struct SampledLine {
    pub name: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}
