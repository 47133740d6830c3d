//! What to report: `[exact]`, `[[probe]]`, `[[line]]` and `[output]`.

use std::collections::BTreeSet;

use super::checked::Checked;

use crate::error::Place;
use crate::input::{Choice, Field, Key, Kind, Range, Settings, TableKeys, show_text, spellings};
use crate::{Error, Result};

/// Over all the lines of a case. Each point is located in the mesh before the solve, and kept.
const MAX_LINE_POINTS: usize = 1_000_000;
/// Leaves room for the folder within the path lengths that Windows allows.
const MAX_FILE_NAME_BYTES: usize = 120;
const FORBIDDEN_IN_FILE_NAMES: [char; 9] = ['/', '\\', ':', '*', '?', '"', '<', '>', '|'];

#[rustfmt::skip]
pub(super) const EXACT: TableKeys = TableKeys::new("[exact]", &[
    Key::optional("velocity", Kind::VectorField, "the exact velocity of a Stokes problem"),
    Key::optional("pressure", Kind::Field(Range::Finite), "the exact pressure of a Stokes problem"),
    Key::optional("u", Kind::Field(Range::Finite), "the exact solution of an obstacle problem"),
]);

#[rustfmt::skip]
pub(super) const PROBE: TableKeys = TableKeys::new("[[probe]]", &[
    Key::required("name", Kind::Text, "labels the probe in the summary"),
    Key::required("at", Kind::POSITION, "where it is"),
]);

#[rustfmt::skip]
pub(super) const LINE: TableKeys = TableKeys::new("[[line]]", &[
    Key::required("name", Kind::Text, "the line is written to NAME.csv"),
    Key::required("from", Kind::POSITION, "its first point"),
    Key::required("to", Kind::POSITION, "its last point"),
    Key::with_default("points", Kind::Count { min: 2 }, "101", "how many evenly spaced points, both ends included"),
]);

#[rustfmt::skip]
pub(super) const OUTPUT: TableKeys = TableKeys::new("[output]", &[
    Key::with_default("format", FieldFormat::KIND, "vtu", "XML or legacy VTK"),
    Key::with_default("fields", Kind::Flag, "true", "false skips field files, derived fields and pictures"),
]);

/// `[exact]`.
#[derive(Clone, Debug, Default)]
pub(crate) struct ExactSpec {
    pub velocity: Option<Vec<Field>>,
    pub pressure: Option<Field>,
    pub u: Option<Field>,
}

impl ExactSpec {
    pub(super) fn read(exact: Checked) -> Self {
        Self {
            velocity: exact.vector("velocity").map(<[Field]>::to_vec),
            pressure: exact.field("pressure").cloned(),
            u: exact.field("u").cloned(),
        }
    }
}

/// One `[[probe]]`.
#[derive(Clone, Debug)]
pub(crate) struct ProbeSpec {
    pub name: String,
    pub at: Vec<f64>,
    pub place: Place,
}

impl ProbeSpec {
    pub(super) fn read_all(case: Checked) -> Result<Vec<Self>> {
        let mut probes = Vec::new();
        let mut taken = BTreeSet::new();

        for table in case.sections("probe") {
            let name = table.label()?.unwrap_or_default();
            if !taken.insert(name.clone()) {
                let cause = format!("two probes have the name {}", show_text(&name));
                return Err(Error::input(cause).at(table.place("name")));
            }

            let at = table.need("at", Settings::numbers)?.to_vec();
            probes.push(Self { name, at, place: table.place("at").clone() });
        }
        Ok(probes)
    }
}

/// One `[[line]]`.
#[derive(Clone, Debug)]
pub(crate) struct LineSpec {
    /// Safe as the stem of a file's name on any system.
    pub name: String,
    pub from: Vec<f64>,
    pub to: Vec<f64>,
    pub points: usize,
    pub place: Place,
}

impl LineSpec {
    pub(super) fn read_all(case: Checked) -> Result<Vec<Self>> {
        let mut lines = Vec::new();
        let mut taken = BTreeSet::new();
        let mut all_points: usize = 0;

        for table in case.sections("line") {
            let line = Self::read(table)?;

            // Some file systems do not tell letter cases apart.
            if !taken.insert(line.name.to_lowercase()) {
                let cause = format!("two lines have the name {}", show_text(&line.name));
                return Err(Error::input(cause).at(table.place("name")));
            }

            all_points = all_points.saturating_add(line.points);
            if all_points > MAX_LINE_POINTS {
                let cause = format!("the lines have more `points` than the limit of {MAX_LINE_POINTS} in all");
                return Err(Error::input(cause).at(table.place("points")));
            }
            lines.push(line);
        }
        Ok(lines)
    }

    fn read(line: Checked) -> Result<Self> {
        let name = line.label()?.unwrap_or_default();
        if let Some(fault) = fault_as_file_name(&name) {
            return Err(Error::input(format!("the line's name {} cannot name its file: {fault}", show_text(&name)))
                .cure("choose a plain name such as `centreline`")
                .at(line.place("name")));
        }

        let from = line.need("from", Settings::numbers)?.to_vec();
        let to = line.need("to", Settings::numbers)?.to_vec();
        if from.len() != to.len() {
            return Err(Error::input(format!("`from` has {} coordinates, but `to` has {}", from.len(), to.len()))
                .cure("give one for each axis; a decimal comma splits a number, so write 0.5")
                .at(line.place("to")));
        }
        if from == to {
            return Err(Error::input("`from` and `to` are the same point")
                .cure("use a [[probe]]")
                .at(line.place("to")));
        }

        let points = line.need("points", Settings::count)?;
        Ok(Self { name, from, to, points, place: line.table_place().clone() })
    }
}

/// Why `name` cannot be the stem of a result file on some system.
fn fault_as_file_name(name: &str) -> Option<&'static str> {
    let lower_case = name.to_lowercase();
    if name.contains(char::is_control) || name.contains(FORBIDDEN_IN_FILE_NAMES) {
        Some("it holds a control character or one of / \\ : * ? \" < > |")
    } else if name.starts_with('.') {
        Some("it starts with a dot")
    } else if name.len() > MAX_FILE_NAME_BYTES {
        Some("it is too long")
    } else if is_windows_device(&lower_case) {
        Some("Windows keeps it for a device")
    } else if lower_case == "convergence" {
        Some("convergence.csv holds the solver's history")
    } else {
        None
    }
}

/// Windows looks only at what comes before the first dot.
fn is_windows_device(lower_case: &str) -> bool {
    let stem = lower_case.split('.').next().unwrap_or_default().trim_end();
    match stem.strip_suffix(|digit| matches!(digit, '1'..='9')) {
        Some(port) => ["com", "lpt"].contains(&port),
        None => ["con", "prn", "aux", "nul"].contains(&stem),
    }
}

/// `[output]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutputSpec {
    pub format: FieldFormat,
    pub fields: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldFormat {
    Vtu,
    Vtk,
}

spellings!(FieldFormat { Vtu => "vtu", Vtk => "vtk" });

impl OutputSpec {
    pub(super) fn read(output: Checked) -> Result<Self> {
        let format = output.need("format", Settings::chosen)?;
        Ok(Self { format, fields: output.need("fields", Settings::flag)? })
    }
}
