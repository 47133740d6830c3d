//! The contents of `summary.json`.

use std::io::{self, Write};
use std::ops::AddAssign;
use std::time::Instant;

use serde::Serialize;
use serde_json::{Map, Value};

use super::adapt_summary::AdaptSummary;
use crate::machine;
use crate::post::{Estimate, Findings};
use crate::solver::{Ending, Outcome};

/// The version of the summary's layout. Keys are only ever added to it.
pub(super) const FORMAT: u32 = 1;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Summary {
    #[serde(flatten)]
    pub overview: Overview,
    pub solver: SolverSummary,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Estimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adapt: Option<AdaptSummary>,
    #[serde(flatten)]
    pub findings: Findings,
    pub seconds: Seconds,
    /// Of the rank that needs most.
    pub peak_memory_bytes: u64,
    /// Only under `mpirun`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ranks: Option<usize>,
}

impl Summary {
    /// Brings the times and the peak memory up to now. All that follows the solve counts as output.
    pub(super) fn stamp(&mut self, started: Instant) {
        let seconds = &mut self.seconds;
        seconds.total = started.elapsed().as_secs_f64();
        seconds.output = seconds.total - seconds.mesh - seconds.assemble - seconds.solve;
        self.peak_memory_bytes = self.peak_memory_bytes.max(machine::peak_memory());
    }
}

/// What is known before the solve.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Overview {
    pub format: u32,
    pub problem: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh: Option<MeshSummary>,
    pub unknowns: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub viscous_form: Option<&'static str>,
    /// Choices made for the user.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct MeshSummary {
    pub dimension: usize,
    /// The axis that the mesh revolves about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axisymmetric: Option<&'static str>,
    /// Counts the vertices only, whatever the element.
    pub nodes: usize,
    pub cells: usize,
    pub measure: f64,
    pub boundaries: Vec<String>,
    pub regions: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SolverSummary {
    pub method: &'static str,
    pub converged: bool,
    /// Of all linear solves together.
    pub iterations: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nonlinear_iterations: Option<usize>,
    pub residual: f64,
    pub parameters: Map<String, Value>,
}

impl From<&Outcome> for SolverSummary {
    fn from(outcome: &Outcome) -> Self {
        Self {
            method: outcome.method,
            converged: outcome.ending == Ending::Converged,
            iterations: outcome.iterations(),
            nonlinear_iterations: outcome.nonlinear.as_ref().map(|nonlinear| nonlinear.steps),
            residual: outcome.residual(),
            parameters: outcome.parameters.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Seconds {
    pub mesh: f64,
    pub assemble: f64,
    pub solve: f64,
    pub output: f64,
    /// A part of `output`.
    pub estimate: f64,
    pub total: f64,
}

impl AddAssign for Seconds {
    fn add_assign(&mut self, other: Self) {
        self.mesh += other.mesh;
        self.assemble += other.assemble;
        self.solve += other.solve;
        self.output += other.output;
        self.estimate += other.estimate;
        self.total += other.total;
    }
}

/// Indented JSON with a final newline.
pub(crate) fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
