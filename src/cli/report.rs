//! The reports on the terminal.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value as Json};

use super::accuracy::add_accuracy;
use super::shell::shell_quoted;
use super::table::TextTable;
use crate::input::show_number;
use crate::machine::show_bytes;
use crate::output::INDEX_FILE;
use crate::post::{Findings, Reading};
use crate::run::{Comparison, Entrant, Model, Overview, Solution, Study, Summary};

/// A value shows as zero below this many times the relative residual, as a fraction of the values beside it.
const NOISE_PER_RESIDUAL: f64 = 100.0;
/// However loose the solve, no larger fraction is hidden.
const MOST_NOISE: f64 = 1e-7;
/// However tight the solve, rounding leaves this fraction.
const LEAST_NOISE: f64 = 1e-12;

pub(super) fn run(solution: &Solution, summary: &Summary, folder: &Path) -> String {
    let findings = &summary.findings;
    let noise = (NOISE_PER_RESIDUAL * summary.solver.residual).clamp(LEAST_NOISE, MOST_NOISE);

    let mut table = TextTable::default();
    add_solver(&mut table, summary);
    add_accuracy(&mut table, summary);
    add_errors(&mut table, findings);
    add_fluid(&mut table, findings);
    add_contact(&mut table, findings);
    add_wall_loads(&mut table, findings, noise);
    add_probes(&mut table, findings, noise);
    add_costs(&mut table, summary);

    table.push_labelled("results", folder.display().to_string());
    if summary.solver.converged && solution.output.fields && summary.overview.mesh.is_some() {
        table.push_labelled("to view", how_to_view(solution, folder));
    }
    format!("{}{table}", heading(&solution.name, &summary.overview))
}

fn add_solver(table: &mut TextTable, summary: &Summary) {
    let solver = &summary.solver;
    let verdict = if solver.converged { "converged" } else { "DID NOT CONVERGE" };
    let noun = if solver.iterations == 1 { "iteration" } else { "iterations" };
    let work = match solver.nonlinear_iterations {
        Some(steps) => format!("{steps} nonlinear steps of {} {noun} in all", solver.iterations),
        None => format!("{} {noun}", solver.iterations),
    };
    let text = format!("{} {verdict} in {work}, residual {:.1e}", solver.method, solver.residual);
    table.push_labelled("solver", text);

    if !solver.parameters.is_empty() {
        table.push_labelled("", show_parameters(&solver.parameters));
    }
}

fn add_errors(table: &mut TextTable, findings: &Findings) {
    if !findings.errors.is_empty() {
        let errors = findings.errors.iter().map(|(name, error)| format!("{name} {error:.3e}"));
        table.push_labelled("errors", with_commas(errors));
    }
}

fn add_fluid(table: &mut TextTable, findings: &Findings) {
    if let Some(reynolds) = &findings.reynolds {
        let [number, density, speed, length, viscosity] =
            [reynolds.number, reynolds.density, reynolds.speed, reynolds.length, reynolds.viscosity].map(show_number);
        let formula = format!("density {density} * speed {speed} * length {length} / viscosity {viscosity}");
        table.push_labelled("Reynolds", format!("{number} = {formula}"));
        table.push_labelled("", format!("with {}, and {}", reynolds.speed_is, reynolds.length_is));
    }
    if let Some(unyielded) = &findings.unyielded {
        let measure = show_number(unyielded.measure);
        table.push_labelled(
            "unyielded",
            format!("measure {measure}, {:.1} % of the domain", 100.0 * unyielded.fraction),
        );
    }
}

fn add_contact(table: &mut TextTable, findings: &Findings) {
    let Some(membrane) = &findings.membrane else {
        return;
    };
    table.push_labelled("energy", show_number(membrane.energy));

    let measure = show_number(membrane.contact.measure);
    let force = show_number(membrane.contact.force);
    table.push_labelled("contact", format!("measure {measure}, force {force}"));

    let measure = show_number(membrane.free_boundary.measure);
    let components = membrane.free_boundary.components;
    table.push_labelled("free boundary", format!("measure {measure}, components {components}"));
}

fn add_wall_loads(table: &mut TextTable, findings: &Findings, noise: f64) {
    let loads = || findings.boundaries.values();
    let largest_flux = largest(loads().map(|load| &load.flux));
    let largest_force = largest(loads().flat_map(|load| load.force.values()));
    let largest_torque = largest(loads().flat_map(|load| load.torque.values()));

    for (name, load) in &findings.boundaries {
        let flux = show_reading(&Reading::Scalar(load.flux), largest_flux, noise);
        let force = show_reading(&load.force, largest_force, noise);
        let torque = show_reading(&load.torque, largest_torque, noise);
        let yielded = load.yielded.map(|measure| format!(", yielded {}", show_number(measure))).unwrap_or_default();
        table.push_labelled(format!("on {name}"), format!("flux {flux}, force {force}, torque {torque}{yielded}"));
    }
}

fn add_probes(table: &mut TextTable, findings: &Findings, noise: f64) {
    for (name, readings) in &findings.probes {
        let mut parts = Vec::new();
        for (quantity, reading) in readings {
            parts.push(format!("{quantity} {}", show_reading(reading, 0.0, noise)));
        }
        table.push_labelled(format!("at {name}"), parts.join(", "));
    }
}

/// Time, memory and ranks.
fn add_costs(table: &mut TextTable, summary: &Summary) {
    let seconds = &summary.seconds;
    let mut text = format!(
        "{:.2} s (mesh {:.2}, assemble {:.2}, solve {:.2}, output {:.2})",
        seconds.total, seconds.mesh, seconds.assemble, seconds.solve, seconds.output
    );
    if summary.peak_memory_bytes > 0 {
        text += &format!(", {}", show_bytes(summary.peak_memory_bytes as f64));
    }
    table.push_labelled("took", text);

    if let Some(ranks) = summary.ranks {
        table.push_labelled("ranks", format!("{ranks}; the memory is the largest one's"));
    }
}

fn how_to_view(solution: &Solution, folder: &Path) -> String {
    if solution.is_in_pieces() {
        format!("run: paraview {}", shell_quoted(folder.join(INDEX_FILE).display()))
    } else {
        format!("open preview.png there, or run: paraview --script={}", shell_quoted(folder.join("view.py").display()))
    }
}

pub(super) fn check(model: &Model) -> String {
    let mut table = TextTable::default();
    if let Some(mesh) = &model.overview.mesh {
        table.push_labelled("mesh", format!("{} nodes, measure {}", mesh.nodes, show_number(mesh.measure)));
        if !mesh.boundaries.is_empty() {
            table.push_labelled("boundaries", mesh.boundaries.join(", "));
        }
        if !mesh.regions.is_empty() {
            table.push_labelled("regions", mesh.regions.join(", "));
        }
    }
    if let Some(form) = model.overview.viscous_form {
        table.push_labelled("viscous form", form);
    }
    if let Some(bytes) = model.estimated_bytes {
        table.push_labelled("memory", format!("about {}", show_bytes(bytes)));
    }
    format!("{}{table}The case is ready to run.\n", heading(&model.case.name, &model.overview))
}

pub(super) fn comparison(model: &Model, comparison: &Comparison, folder: &Path) -> String {
    let mut table = TextTable::default();
    table.push(["method", "iterations", "seconds", "residual", "parameters"].map(String::from).into());
    for entrant in &comparison.runs {
        table.push(comparison_row(entrant));
    }

    let heading = heading(&model.case.name, &model.overview);
    format!("{heading}{table}The histories are in {}\n", folder.join("convergence.svg").display())
}

fn comparison_row(entrant: &Entrant) -> Vec<String> {
    let Entrant { solver, seconds, failure, .. } = entrant;
    let iterations = if solver.converged { solver.iterations.to_string() } else { "failed".to_owned() };
    let remark = failure.clone().unwrap_or_else(|| show_parameters(&solver.parameters));
    vec![solver.method.to_owned(), iterations, format!("{seconds:.3}"), format!("{:.1e}", solver.residual), remark]
}

pub(super) fn study(study: &Study, folder: &Path) -> String {
    let mut header = vec![study.varied.clone()];
    header.extend_from_slice(&study.values);
    if !study.orders.is_empty() || !study.extrapolated.is_empty() {
        header.extend(["order".to_owned(), "extrapolated".to_owned()]);
    }

    let mut table = TextTable::default();
    table.push(header);
    for (quantity, values) in study.quantities() {
        table.push(study_row(study, &quantity, &values));
    }
    format!("{table}The results are in {}\n", folder.display())
}

/// One quantity over all the runs, with its order of convergence and its limit where those are known.
fn study_row(study: &Study, quantity: &str, values: &[f64]) -> Vec<String> {
    let mut row = vec![quantity.to_owned()];
    for &value in values {
        row.push(if value.is_nan() { "-".to_owned() } else { show_number(value) });
    }

    let limit = study.extrapolated.get(quantity);
    let order_of_error = quantity.strip_prefix("errors.").and_then(|error| study.orders.get(error));
    if let Some(order) = order_of_error.or(limit.map(|limit| &limit.order)) {
        row.push(format!("{order:.2}"));
    }
    if let Some(limit) = limit {
        row.push(show_number(limit.value));
    }
    row
}

/// `files` are the case and then its mesh, if it has one.
pub(super) fn init(files: &[PathBuf]) -> String {
    let mut text = format!("wrote {}\n", with_commas(files.iter().map(|file| file.display().to_string())));
    if let Some(case) = files.first() {
        text += &format!("Solve it with: saddlefem run {}\n", shell_quoted(case.display()));
    }
    text
}

fn heading(name: &str, overview: &Overview) -> String {
    let mesh = match &overview.mesh {
        Some(mesh) => match mesh.axisymmetric {
            Some(axis) => format!("axisymmetric about {axis}, {} cells, ", mesh.cells),
            None => format!("{}D, {} cells, ", mesh.dimension, mesh.cells),
        },
        None => String::new(),
    };
    format!("{name}: {} problem, {mesh}{} unknowns\n", overview.problem, overview.unknowns)
}

/// A component shows as zero below the fraction `noise` of `scale`, or of the largest component.
fn show_reading(reading: &Reading, scale: f64, noise: f64) -> String {
    let threshold = noise * largest(reading.values()).max(scale);
    let cleaned = reading.values().iter().map(|&value| if value.abs() < threshold { 0.0 } else { value });

    let components = with_commas(cleaned.map(show_number));
    match reading {
        Reading::Scalar(_) => components,
        Reading::Vector(_) => format!("({components})"),
    }
}

fn show_parameters(parameters: &Map<String, Json>) -> String {
    with_commas(parameters.iter().map(|(name, value)| format!("{name} = {}", show_json(value))))
}

fn show_json(value: &Json) -> String {
    if let Some(number) = value.as_f64() {
        show_number(number)
    } else if let Some(text) = value.as_str() {
        text.to_owned()
    } else {
        value.to_string()
    }
}

/// In magnitude.
fn largest<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().map(|value| value.abs()).fold(0.0, f64::max)
}

fn with_commas(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
