//! A finished run, and its files.

use std::path::Path;
use std::time::Instant;

use super::summary::{Summary, write_json};
use crate::config::{FieldFormat, OutputSpec};
use crate::fem::Elements;
use crate::linalg::market;
use crate::output::{self, Curve, Format, ResultFolder};
use crate::parallel::Communicator;
use crate::post::{Fields, SampledLine};
use crate::solver::Outcome;
use crate::{Error, Result, machine};

/// The result of [`Simulation::solve`](super::Simulation::solve).
#[derive(Debug)]
pub struct Solution {
    pub(super) communicator: Communicator,
    pub(crate) name: String,
    pub(crate) output: OutputSpec,
    pub(crate) summary: Summary,
    pub(super) outcome: Outcome,
    pub(super) fields: Option<Fields>,
    /// Kept for sampling. The commands sample nothing, and drop it before they write.
    pub(super) elements: Option<Elements>,
    pub(super) lines: Vec<SampledLine>,
    /// The solution of a system without a mesh.
    pub(super) vector: Option<Vec<f64>>,
    /// Why the solver did not converge.
    pub(crate) failure: Option<Error>,
    pub(super) started: Instant,
}

impl Solution {
    /// What `summary.json` holds.
    pub fn summary(&self) -> serde_json::Value {
        serde_json::to_value(&self.summary).unwrap_or_default()
    }

    /// One number of the summary, by a JSON pointer such as `/boundaries/cylinder/force/0`.
    pub fn number(&self, pointer: &str) -> Option<f64> {
        self.summary().pointer(pointer)?.as_f64()
    }

    /// One array of `solution.vtu`, with a vector's three components side by side. A system without a mesh has the
    /// one array `solution`.
    pub fn field(&self, name: &str) -> Option<&[f64]> {
        match &self.fields {
            Some(fields) => fields.array(name).map(|array| &array.values[..]),
            None => self.vector.as_deref().filter(|_| name == "solution"),
        }
    }

    /// The points at which the fields are given; none if the case turns `fields` off.
    pub fn points(&self) -> Vec<[f64; 3]> {
        self.fields
            .iter()
            .flat_map(|fields| (0..fields.nodes.len()).map(|node| fields.nodes.point(node).into()))
            .collect()
    }

    /// Writes the result files, as `saddlefem run --out FOLDER` does.
    ///
    /// # Errors
    /// The folder cannot be written to. Earlier results in it are then left whole.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.publish(ResultFolder::create(folder.as_ref())?).map(drop)
    }

    /// Writes the files and moves them into place. Returns the summary as written.
    pub(crate) fn publish(&self, mut folder: ResultFolder) -> Result<Summary> {
        let summary = self.stage(&mut folder, "")?;
        if self.failure.is_some() { folder.commit_failed() } else { folder.commit() }.map(|()| summary)
    }

    /// The same for a run that ranks may share. Only the first has the folder and gets the summary.
    pub(crate) fn publish_together(&mut self, mut folder: Option<ResultFolder>) -> Result<Option<Summary>> {
        self.elements = None;
        let is_in_pieces = self.is_in_pieces();
        if let Some(fields) = self.fields.take_if(|_| is_in_pieces) {
            output::write_pieces(folder.as_mut(), &fields, self.communicator)?;
        }
        self.summary.peak_memory_bytes = self.communicator.max(machine::peak_memory() as f64)? as u64;
        folder.map(|folder| self.publish(folder)).transpose()
    }

    pub(crate) fn is_in_pieces(&self) -> bool {
        self.communicator.is_mpi() && self.format() == Format::Vtu
    }

    pub(crate) fn format(&self) -> Format {
        match self.output.format {
            FieldFormat::Vtu => Format::Vtu,
            FieldFormat::Vtk => Format::Vtk,
        }
    }

    pub(super) fn stage(&self, folder: &mut ResultFolder, prefix: &str) -> Result<Summary> {
        let file = |name: &str| format!("{prefix}{name}");
        if let Some(fields) = &self.fields {
            let (mut picture, mut script) = (Vec::new(), Vec::new());
            let (drawn, written) = rayon::join(
                || output::write_preview(&mut picture, &self.name, fields),
                || {
                    output::write_fields(folder, prefix, fields, self.format())
                        .map(|()| output::write_view_script(&mut script, &self.name, fields, self.format()))
                },
            );
            let scripted = written?;
            folder.write(&file("preview.png"), |out| drawn.and_then(|()| out.write_all(&picture)))?;
            folder.write(&file("view.py"), |out| scripted.and_then(|()| out.write_all(&script)))?;
        }
        if let Some(vector) = &self.vector {
            folder.write(&file("solution.mtx"), |out| market::write_vector(out, vector))?;
        }
        for SampledLine { name, header, rows } in &self.lines {
            let header: Vec<&str> = header.iter().map(String::as_str).collect();
            folder.write(&file(&format!("{name}.csv")), |out| output::write_csv(out, &header, rows.iter().cloned()))?;
        }
        let rows = self
            .outcome
            .history
            .iter()
            .enumerate()
            .map(|(count, record)| vec![count as f64, record.residual, record.seconds]);
        folder.write(&file("convergence.csv"), |out| {
            output::write_csv(out, &["iteration", "residual", "seconds"], rows)
        })?;
        if self.output.fields {
            let curves = [curve(&self.outcome)];
            folder.write(&file("convergence.svg"), |out| {
                output::write_convergence_svg(out, &self.name, &curves, self.outcome.tolerance)
            })?;
        }
        let mut summary = self.summary.clone();
        summary.stamp(self.started);
        folder.write(&file("summary.json"), |out| write_json(out, &summary))?;
        Ok(summary)
    }
}

pub(super) fn curve(outcome: &Outcome) -> Curve {
    Curve {
        label: outcome.method.to_owned(),
        residuals: outcome.history.iter().map(|record| record.residual).collect(),
    }
}
