//! The public way in: a case, and what is changed in it before it is solved.

use std::path::{Path, PathBuf};

use super::model::Model;
use super::solution::Solution;
use crate::Result;
use crate::boundary::Registry;
use crate::config::{Case, Document, Override};
use crate::parallel::Communicator;

/// A case to be solved, from a file or from text.
///
/// ```
/// let text = r#"
///     mesh = { shape = "rectangle", cells = [8, 8] }
///     stokes = { element = "taylor-hood" }
///     boundary = [{ on = "*", type = "velocity", value = ["y^2", 0] }]
///     probe = [{ name = "middle", at = [0.5, 0.5] }]
/// "#;
/// let solution = saddlefem::Simulation::from_text(text).set("stokes.viscosity=3").solve()?;
/// let speed = solution.number("/probes/middle/velocity/0").unwrap();
/// assert!((speed - 0.25).abs() < 1e-6);
/// # Ok::<(), saddlefem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulation {
    path: PathBuf,
    text: Option<String>,
    overrides: Vec<String>,
    conditions: Registry,
}

impl Simulation {
    /// The case in a TOML file.
    pub fn from_file(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), text: None, overrides: Vec::new(), conditions: Registry::default() }
    }

    /// A case given as TOML text. Paths in it are relative to the current folder.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self { text: Some(text.into()), ..Self::from_file("case.toml") }
    }

    /// Changes one key, as `--set KEY=VALUE` does.
    #[must_use]
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.overrides.push(assignment.into());
        self
    }

    /// Uses these boundary conditions in place of the built-in set.
    #[must_use]
    pub fn conditions(self, conditions: Registry) -> Self {
        Self { conditions, ..self }
    }

    /// Meshes, assembles and solves, on rayon's current thread pool. Nothing is written.
    ///
    /// # Errors
    /// Bad input, or a solver that fails or does not converge.
    pub fn solve(&self) -> Result<Solution> {
        let solution =
            rayon::scope(|_| Model::new(self.case()?, &self.conditions, Communicator::SERIAL, &())?.solve(&()))?;
        solution.failure.clone().map_or(Ok(solution), Err)
    }

    pub(crate) fn case(&self) -> Result<Case> {
        let document = match &self.text {
            Some(text) => Document::parse(text, &self.path)?,
            None => Document::load(&self.path)?,
        };
        let overrides: Vec<Override> =
            self.overrides.iter().map(|word| Override::parse(word)).collect::<Result<_>>()?;
        Case::new(&document, &overrides)
    }

    pub(crate) fn registry(&self) -> &Registry {
        &self.conditions
    }
}
