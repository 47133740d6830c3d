//! The public way in: a case, and what is changed in it before it is solved.

use std::path::{Path, PathBuf};

use super::driver::{self, LastModel};
use super::export;
use super::model::Model;
use super::solution::Solution;
use crate::Result;
use crate::algebra::{Blocks, Methods};
use crate::boundary::Registry;
use crate::builder::{self, CaseBuilder, Value};
use crate::config::{Case, Document, Override};
use crate::parallel::Communicator;
use crate::problem;

/// A case to be solved: from a file, from text, or from values.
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
    source: CaseSource,
    /// One that is malformed waits here, so that all mistakes are reported in one place.
    overrides: Vec<Result<Override>>,
    conditions: Registry,
    methods: Methods,
}

#[derive(Clone, Debug)]
enum CaseSource {
    File(PathBuf),
    Text(String),
    Values(CaseBuilder),
}

impl Simulation {
    /// The case in a TOML file.
    pub fn from_file(path: impl AsRef<Path>) -> Self {
        Self::new(CaseSource::File(path.as_ref().to_owned()))
    }

    /// A case given as TOML text. Paths in it are relative to the current folder.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self::new(CaseSource::Text(text.into()))
    }

    /// A case built from values. Paths in it are relative to the current folder.
    pub fn from_case(case: CaseBuilder) -> Self {
        Self::new(CaseSource::Values(case))
    }

    fn new(source: CaseSource) -> Self {
        Self { source, overrides: Vec::new(), conditions: Registry::default(), methods: Methods::default() }
    }

    /// Changes one key, as `--set KEY=VALUE` does.
    #[must_use]
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.overrides.push(Override::parse(&assignment.into()));
        self
    }

    /// As [`set`](Self::set), with a value in place of its text: `with("mesh.cells", [32, 32])`.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.overrides.push(builder::override_of(key, value.into()));
        self
    }

    /// Uses these boundary conditions in place of the built-in set.
    #[must_use]
    pub fn conditions(self, conditions: Registry) -> Self {
        Self { conditions, ..self }
    }

    /// Uses these methods in place of the built-in set.
    #[must_use]
    pub fn methods(self, methods: Methods) -> Self {
        Self { methods, ..self }
    }

    /// Meshes and assembles, and gives the blocks that `saddlefem export` would write.
    ///
    /// # Errors
    /// Bad input, or an obstacle problem with any other bounds than a finite `lower`. With `[adapt]`, which is run
    /// first, also a tolerance that is not reached.
    pub fn assemble(&self) -> Result<Blocks> {
        rayon::scope(|_| {
            let model = Model::new(self.case()?, &self.conditions, Communicator::SERIAL, &())?;
            let LastModel { model, shortfall } = driver::last_model(model, &self.conditions, &())?;
            match shortfall {
                Some(shortfall) => Err(shortfall.after(&model.overview.warnings)),
                None => export::blocks(&model),
            }
        })
    }

    /// Meshes, assembles and solves, on rayon's current thread pool. Nothing is written.
    ///
    /// If `[adapt]` falls short of its tolerance, the solution is that of the finest mesh. Its summary then has
    /// `adapt.reached` false, and a warning with the reason.
    ///
    /// # Errors
    /// Bad input, or a solver that fails or does not converge.
    pub fn solve(&self) -> Result<Solution> {
        // From a thread outside the pool, every parallel loop would pay for being handed over.
        let solution = rayon::scope(|_| {
            let model = Model::new(self.case()?, &self.conditions, Communicator::SERIAL, &())?;
            let system = model.system()?;
            driver::solve(model, system, &self.conditions, &())
        })?;
        match solution.failure {
            Some(failure) => Err(failure),
            None => Ok(solution),
        }
    }

    pub(crate) fn case(&self) -> Result<Case> {
        let document = match &self.source {
            CaseSource::File(path) => Document::load(path)?,
            CaseSource::Text(text) => Document::parse(text, Path::new("case.toml"))?,
            CaseSource::Values(case) => case.clone().into_document()?,
        };
        let overrides: Vec<Override> = self.overrides.iter().cloned().collect::<Result<_>>()?;
        Ok(Case { methods: self.methods.clone(), ..Case::new(&document, &overrides, problem::stokes_keys())? })
    }

    pub(crate) fn registry(&self) -> &Registry {
        &self.conditions
    }
}

#[cfg(test)]
mod tests {
    use crate::run::testing::string;

    #[test]
    fn overrides_apply_in_their_order_and_leave_the_original_alone() {
        let original = string();
        let typed_last = original.clone().set("mesh.scale=2").with("mesh.scale", 3);
        let text_last = original.clone().with("mesh.scale", 3).set("mesh.scale=2");
        let scales = [original, typed_last, text_last].map(|it| it.case().unwrap().mesh.unwrap().scale);
        assert_eq!(scales, [1.0, 3.0, 2.0]);
    }

    #[test]
    fn a_typed_number_keeps_every_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let number = f64::from_bits(random.u64(1..f64::INFINITY.to_bits()));
            let case = string().with("parameters.load", number).with("probe.0.at", ("load", -number)).case().unwrap();
            assert_eq!(case.probes[0].at, [number, -number]);
        }
    }

    #[test]
    fn a_typed_string_is_never_read_as_toml() {
        for name in ["true", "1e3", "[1, 2]", "'quoted'", "a\"\n[solver]\\"] {
            assert_eq!(string().with("probe.0.name", name).case().unwrap().probes[0].name, name);
        }
    }

    #[test]
    fn a_mistake_in_an_override_names_it() {
        let mistakes = [
            (string().set("mesh.scale"), "--set mesh.scale"),
            (string().with("mesh.scale", -1), "mesh.scale"),
            (string().with("boundary.7.value", 0), "boundary.7.value"),
            (string().with("parameters.laod", 1), "did you mean `load`?"),
        ];
        for (simulation, words) in mistakes {
            let error = simulation.case().unwrap_err();
            assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
        }
    }
}
