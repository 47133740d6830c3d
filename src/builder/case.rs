//! A whole case, from values.

use super::boundary::BoundaryBuilder;
use super::keys::{Keys, override_at, override_of};
use super::mesh::MeshBuilder;
use super::problem::{ObstacleBuilder, StokesBuilder};
use super::value::Value;
use crate::Result;
use crate::config::{Document, Override};
use crate::input::tree;

/// A case built from values, for [`Simulation::from_case`](crate::Simulation::from_case).
///
/// Each method sets keys of the case file, with the same names, defaults and checks; [`with`](Self::with) reaches
/// those that have no method. Mistakes are reported when the case is solved, under their dotted keys.
///
/// ```
/// use saddlefem::{BoundaryBuilder, CaseBuilder, MeshBuilder, ObstacleBuilder, Simulation};
///
/// let case = CaseBuilder::new()
///     .mesh(MeshBuilder::rectangle([0.0, 0.0], [1.0, 1.0], [16, 16]))
///     .obstacle(ObstacleBuilder::new().source(-10).lower(-0.25))
///     .boundary(BoundaryBuilder::dirichlet("*", 0))
///     .probe("middle", [0.5, 0.5]);
/// let solution = Simulation::from_case(case).solve()?;
/// assert!((solution.number("/probes/middle/u").unwrap() + 0.25).abs() < 1e-9);
/// # Ok::<(), saddlefem::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CaseBuilder {
    /// Or the first key that led nowhere.
    document: Result<Document>,
}

impl Default for CaseBuilder {
    fn default() -> Self {
        Self { document: Ok(Document::empty()) }
    }
}

impl CaseBuilder {
    /// A case with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the mesh, in place of any earlier one.
    pub fn mesh(mut self, mesh: impl Into<MeshBuilder>) -> Self {
        let mesh = mesh.into();
        if let Ok(document) = &mut self.document {
            document.mesh = mesh.values;
        }
        self.with_table(&["mesh".into()], mesh.keys)
    }

    /// Makes it a Stokes problem.
    pub fn stokes(self, problem: StokesBuilder) -> Self {
        self.with_table(&["stokes".into()], problem.keys)
    }

    /// Makes it an obstacle problem.
    pub fn obstacle(self, problem: ObstacleBuilder) -> Self {
        self.with_table(&["obstacle".into()], problem.keys)
    }

    /// Adds a boundary entry.
    pub fn boundary(self, entry: BoundaryBuilder) -> Self {
        self.with_list_entry("boundary", entry.keys)
    }

    /// Names a number or a formula, for use in other formulas.
    pub fn parameter(self, name: &str, value: impl Into<Value>) -> Self {
        self.apply(override_at(vec!["parameters".into(), name.into()], value.into()))
    }

    /// Adds a point at which the summary reports the solution.
    pub fn probe(self, name: &str, at: impl Into<Value>) -> Self {
        self.with_list_entry("probe", Keys::default().with("name", name).with("at", at))
    }

    /// The solver's method, by its name in `saddlefem list methods`.
    pub fn method(self, name: &str) -> Self {
        self.with("solver.method", name)
    }

    /// The residual at which the solver stops.
    pub fn tolerance(self, tolerance: f64) -> Self {
        self.with("solver.tolerance", tolerance)
    }

    /// The number of iterations after which the solver gives up.
    pub fn max_iterations(self, count: usize) -> Self {
        self.with("solver.max_iterations", count)
    }

    /// Sets any key by its dotted path, in which the entries of a list count from 0: `exact.pressure`,
    /// `boundary.0.value`. The index just past the end of a list adds an entry.
    pub fn with(self, key: &str, value: impl Into<Value>) -> Self {
        self.apply(override_of(key, value.into()))
    }

    pub(crate) fn into_document(self) -> Result<Document> {
        self.document
    }

    fn with_list_entry(self, list: &str, keys: Keys) -> Self {
        let entry = self.document.as_ref().ok().and_then(|document| tree::find(&document.entries, list));
        let length = match entry.map(|entry| &entry.value.literal) {
            Some(tree::Literal::List(items)) => items.len(),
            _ => 0,
        };
        self.with_table(&[list.into(), length.to_string()], keys)
    }

    fn with_table(self, path: &[String], keys: Keys) -> Self {
        keys.into_overrides(path).into_iter().fold(self, Self::apply)
    }

    fn apply(self, change: Result<Override>) -> Self {
        let document = self.document.and_then(|mut document| {
            change?.apply(&mut document.entries)?;
            Ok(document)
        });
        Self { document }
    }
}
