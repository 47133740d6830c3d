//! The files of a finished run.

use std::io::{self, Write};
use std::path::Path;

use super::adapt_summary::{AdaptSummary, CycleSummary};
use super::solution::Solution;
use super::summary::{Summary, write_json};
use crate::config::FieldFormat;
use crate::linalg::market;
use crate::output::{self, ConvergenceCurve, ResultFolder, Steps};
use crate::post::Fields;
use crate::solver::Outcome;
use crate::{Result, machine};

impl Solution {
    /// Writes the result files, as `saddlefem run --out FOLDER` does.
    ///
    /// # Errors
    /// The folder cannot be written to. Earlier results in it are then left whole.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.publish(ResultFolder::create(folder.as_ref())?)?;
        Ok(())
    }

    /// Writes the files and moves them into place. Returns the summary as written.
    fn publish(&self, mut folder: ResultFolder) -> Result<Summary> {
        let summary = self.stage(&mut folder, "")?;
        match self.failure {
            Some(_) => folder.commit_failed()?,
            None => folder.commit()?,
        }
        Ok(summary)
    }

    /// The same on every rank of a run. Only the first has the folder and gets the summary.
    pub(crate) fn publish_together(&mut self, mut folder: Option<ResultFolder>) -> Result<Option<Summary>> {
        self.elements = None;
        if self.is_in_pieces()
            && let Some(fields) = self.fields.take()
        {
            output::write_pieces(folder.as_mut(), &fields, self.communicator)?;
        }
        self.summary.peak_memory_bytes = self.communicator.max(machine::peak_memory() as f64)? as u64;

        match folder {
            Some(folder) => Ok(Some(self.publish(folder)?)),
            None => Ok(None),
        }
    }

    /// Whether each rank writes a file of its own, which VTK calls a piece.
    pub(crate) fn is_in_pieces(&self) -> bool {
        self.communicator.is_mpi() && self.output.format == FieldFormat::Vtu
    }

    /// Stages every file, with `prefix` before its name. Returns the summary as written.
    pub(super) fn stage(&self, folder: &mut ResultFolder, prefix: &str) -> Result<Summary> {
        if let Some(fields) = &self.fields {
            self.stage_fields(folder, prefix, fields)?;
        }
        if let Some(vector) = &self.vector {
            folder.write(&format!("{prefix}solution.mtx"), |out| market::write_vector(out, vector))?;
        }
        for line in &self.lines {
            let header: Vec<&str> = line.header.iter().map(String::as_str).collect();
            let rows = line.rows.iter().cloned();
            folder.write(&format!("{prefix}{}.csv", line.name), |out| output::write_csv(out, &header, rows))?;
        }
        self.stage_history(folder, prefix)?;
        if let Some(adapt) = self.summary.adapt.as_ref().filter(|_| self.fields.is_some()) {
            folder.write(&format!("{prefix}adapt.svg"), |out| write_cycles(out, &self.name, adapt))?;
        }

        // The summary comes last, so that its times and its peak memory cover the other files.
        let mut summary = self.summary.clone();
        summary.stamp(self.started);
        folder.write(&format!("{prefix}summary.json"), |out| write_json(out, &summary))?;
        Ok(summary)
    }

    fn stage_fields(&self, folder: &mut ResultFolder, prefix: &str, fields: &Fields) -> Result<()> {
        // The picture is drawn into memory while the fields go to the disk.
        let mut picture = Vec::new();
        let draw = || output::write_preview(&mut picture, &self.name, fields);
        let write = || output::write_fields(folder, prefix, fields, self.output.format);
        let (drawn, written) = rayon::join(draw, write);
        written?;

        folder.write(&format!("{prefix}preview.png"), |out| {
            drawn?;
            out.write_all(&picture)
        })?;
        folder.write(&format!("{prefix}view.py"), |out| {
            output::write_view_script(out, &self.name, fields, self.output.format)
        })
    }

    fn stage_history(&self, folder: &mut ResultFolder, prefix: &str) -> Result<()> {
        let header = ["iteration", "residual", "seconds"];
        let records = self.outcome.history.iter().enumerate();
        let rows = records.map(|(iteration, record)| vec![iteration as f64, record.residual, record.seconds]);
        folder.write(&format!("{prefix}convergence.csv"), |out| output::write_csv(out, &header, rows))?;

        if self.output.fields {
            let curves = [convergence_curve(&self.outcome)];
            folder.write(&format!("{prefix}convergence.svg"), |out| {
                output::write_convergence_svg(out, &self.name, Steps::Iterations, &curves, self.outcome.tolerance)
            })?;
        }
        Ok(())
    }
}

fn write_cycles(out: &mut dyn Write, title: &str, adapt: &AdaptSummary) -> io::Result<()> {
    let unknowns: Vec<usize> = adapt.cycles.iter().map(|cycle| cycle.unknowns).collect();
    let label = adapt.goal.as_deref().unwrap_or("gradient").to_owned();
    let curve = ConvergenceCurve { label, errors: adapt.cycles.iter().map(CycleSummary::relative_error).collect() };
    output::write_convergence_svg(out, title, Steps::Meshes(&unknowns), &[curve], adapt.tolerance)
}

pub(super) fn convergence_curve(outcome: &Outcome) -> ConvergenceCurve {
    let errors = outcome.history.iter().map(|record| record.residual).collect();
    ConvergenceCurve { label: outcome.method.to_owned(), errors }
}
