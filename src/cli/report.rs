//! The reports on the terminal.

use std::path::{Path, PathBuf};

use crate::input::show_number;
use crate::machine::show_bytes;
use crate::post::Reading;
use crate::run::{Comparison, Entrant, Model, Overview, Solution, Study, Summary};

type Row = Vec<String>;

/// A value shows as zero below this share of its neighbours, and below this many times the relative residual.
const MOST_NOISE: f64 = 1e-7;
const NOISE_PER_RESIDUAL: f64 = 100.0;
/// Rounding alone leaves this share.
const LEAST_NOISE: f64 = 1e-12;

/// Left-aligned columns. A row's last cell may be as long as it likes.
fn table(rows: &[Row]) -> String {
    let width = |column: usize| {
        rows.iter().filter(|row| row.len() > column + 1).map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Row| {
        let cells: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

fn row(label: &str, text: String) -> Row {
    vec![label.to_owned(), text]
}

fn heading(name: &str, overview: &Overview) -> String {
    let mesh =
        overview.mesh.as_ref().map(|mesh| format!("{}D, {} cells, ", mesh.dimension, mesh.cells)).unwrap_or_default();
    format!("{name}: {} problem, {mesh}{} unknowns\n", overview.problem, overview.unknowns)
}

/// Parts that are lost in the solver's `residual` beside `scale`, or beside the other parts, show as zero.
fn show_reading(reading: &Reading, scale: f64, residual: f64) -> String {
    let noise = (NOISE_PER_RESIDUAL * residual).clamp(LEAST_NOISE, MOST_NOISE) * largest(reading.values()).max(scale);
    let parts =
        listed(reading.values().iter().map(|&value| show_number(if value.abs() < noise { 0.0 } else { value })));
    if matches!(reading, Reading::Vector(_)) { format!("({parts})") } else { parts }
}

fn largest<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |max, value| value.abs().max(max))
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn parameters(parameters: &serde_json::Map<String, serde_json::Value>) -> String {
    let text = |value: &serde_json::Value| {
        value.as_f64().map(show_number).or(value.as_str().map(str::to_owned)).unwrap_or(value.to_string())
    };
    listed(parameters.iter().map(|(name, value)| format!("{name} = {}", text(value))))
}

pub(super) fn run(solution: &Solution, summary: &Summary, folder: &Path) -> String {
    let Summary { overview, solver, findings, seconds, peak_memory_bytes, ranks } = summary;
    let verdict = if solver.converged { "converged" } else { "DID NOT CONVERGE" };
    let steps = if solver.iterations == 1 { "iteration" } else { "iterations" };
    let mut rows = vec![row(
        "solver",
        format!("{} {verdict} in {} {steps}, residual {:.1e}", solver.method, solver.iterations, solver.residual),
    )];
    rows.extend((!solver.parameters.is_empty()).then(|| row("", parameters(&solver.parameters))));
    rows.extend(
        (!findings.errors.is_empty())
            .then(|| row("errors", listed(findings.errors.iter().map(|(name, error)| format!("{name} {error:.3e}"))))),
    );
    if let Some(membrane) = &findings.membrane {
        let (contact, edge) = (&membrane.contact, &membrane.free_boundary);
        rows.push(row("energy", show_number(membrane.energy)));
        rows.push(row(
            "contact",
            format!("measure {}, force {}", show_number(contact.measure), show_number(contact.force)),
        ));
        rows.push(row(
            "free boundary",
            format!("measure {}, components {}", show_number(edge.measure), edge.components),
        ));
    }
    let reading = |reading: &Reading, scale: f64| show_reading(reading, scale, solver.residual);
    let loads = findings.boundaries.values();
    let most_flux = largest(loads.clone().map(|load| &load.flux));
    let most_force = largest(loads.clone().flat_map(|load| load.force.values()));
    let most_torque = largest(loads.flat_map(|load| load.torque.values()));
    for (name, load) in &findings.boundaries {
        let flux = reading(&Reading::Scalar(load.flux), most_flux);
        let (force, torque) = (reading(&load.force, most_force), reading(&load.torque, most_torque));
        rows.push(row(&format!("on {name}"), format!("flux {flux}, force {force}, torque {torque}")));
    }
    for (name, values) in &findings.probes {
        rows.push(row(
            &format!("at {name}"),
            listed(values.iter().map(|(quantity, value)| format!("{quantity} {}", reading(value, 0.0)))),
        ));
    }
    let stages =
        [("mesh", seconds.mesh), ("assemble", seconds.assemble), ("solve", seconds.solve), ("output", seconds.output)];
    let stages = listed(stages.into_iter().map(|(name, seconds)| format!("{name} {seconds:.2}")));
    let memory =
        if *peak_memory_bytes > 0 { format!(", {}", show_bytes(*peak_memory_bytes as f64)) } else { String::new() };
    rows.push(row("took", format!("{:.2} s ({stages}){memory}", seconds.total)));
    rows.extend(ranks.map(|ranks| row("ranks", format!("{ranks}; the memory is the largest one's"))));
    rows.push(row("results", folder.display().to_string()));
    if solver.converged && solution.output.fields && overview.mesh.is_some() {
        let advice = match solution.is_in_pieces() {
            true => format!("run: paraview {}", quoted(&folder.join(crate::output::INDEX_FILE))),
            false => format!("open preview.png there, or run: paraview --script={}", quoted(&folder.join("view.py"))),
        };
        rows.push(row("to view", advice));
    }
    heading(&solution.name, overview) + &table(&rows)
}

/// A path as a shell would need it.
fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    if text.chars().all(|letter| letter.is_alphanumeric() || "/\\._-:".contains(letter)) {
        text
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}

pub(super) fn check(model: &Model) -> String {
    let mut rows = Vec::new();
    if let Some(mesh) = &model.overview.mesh {
        rows.push(row("mesh", format!("{} nodes, measure {}", mesh.nodes, show_number(mesh.measure))));
        let groups = [("boundaries", &mesh.boundaries), ("regions", &mesh.regions)];
        rows.extend(
            groups.into_iter().filter(|(_, names)| !names.is_empty()).map(|(kind, names)| row(kind, names.join(", "))),
        );
    }
    rows.extend(model.overview.viscous_form.map(|form| row("viscous form", form.to_owned())));
    rows.extend(model.estimated_bytes.map(|bytes| row("memory", format!("about {}", show_bytes(bytes)))));
    heading(&model.case.name, &model.overview) + &table(&rows) + "The case is ready to run.\n"
}

pub(super) fn comparison(model: &Model, comparison: &Comparison, folder: &Path) -> String {
    let line = |Entrant { solver, seconds, failure, .. }: &Entrant| {
        let remark = failure.clone().unwrap_or_else(|| parameters(&solver.parameters));
        let iterations = if solver.converged { solver.iterations.to_string() } else { "failed".to_owned() };
        vec![solver.method.to_owned(), iterations, format!("{seconds:.3}"), format!("{:.1e}", solver.residual), remark]
    };
    let header = ["method", "iterations", "seconds", "residual", "parameters"].map(str::to_owned).to_vec();
    let rows: Vec<Row> = [header].into_iter().chain(comparison.runs.iter().map(line)).collect();
    format!(
        "{}{}The histories are in {}\n",
        heading(&model.case.name, &model.overview),
        table(&rows),
        folder.join("convergence.svg").display()
    )
}

pub(super) fn study(study: &Study, folder: &Path) -> String {
    let mut rows = vec![[study.varied.clone()].into_iter().chain(study.values.iter().cloned()).collect::<Row>()];
    let Study { orders, extrapolated, .. } = study;
    if !orders.is_empty() || !extrapolated.is_empty() {
        rows[0].extend(["order".to_owned(), "extrapolated".to_owned()]);
    }
    for (name, values) in study.quantities() {
        let (limit, order) =
            (extrapolated.get(&name), name.strip_prefix("errors.").and_then(|error| orders.get(error)));
        let cells = values.into_iter().map(|value| if value.is_nan() { "-".to_owned() } else { show_number(value) });
        let order = order.or(limit.map(|limit| &limit.order)).map(|order| format!("{order:.2}"));
        rows.push(
            [name].into_iter().chain(cells).chain(order).chain(limit.map(|limit| show_number(limit.value))).collect(),
        );
    }
    format!("{}The results are in {}\n", table(&rows), folder.display())
}

pub(super) fn init(files: &[PathBuf]) -> String {
    let next = files.first().map(|case| format!("Solve it with: saddlefem run {}\n", quoted(case))).unwrap_or_default();
    format!("wrote {}\n{next}", listed(files.iter().map(|file| file.display().to_string())))
}
