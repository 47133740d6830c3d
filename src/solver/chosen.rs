//! The method that a `[solver]` table picks, with its checked keys.

use std::sync::Arc;

use super::description::MethodDescription;
use super::iteration_loop::Observer;
use super::method::{Algorithm, BuiltIn};
use super::outcome::Outcome;
use super::petsc;
use super::prepared::PreparedMethod;
use super::registry::{Methods, Solvable};
use super::stopping::{COMMON_KEYS, Stopping};
use super::system::Structure;
use crate::input::{self, Key, RawTable, Settings};
use crate::parallel::Communicator;
use crate::{Error, Result};

/// The keys, beside the common ones, that mean the same to every method that has them.
const COMPARABLE_KEYS: [&str; 3] = ["a_approx", "schur_approx", "drop_tolerance"];

/// A method with its validated settings. It has not seen a system yet.
pub(crate) struct ChosenMethod<S> {
    algorithm: Arc<dyn Algorithm<S>>,
    pub(super) settings: Settings,
    pub stopping: Stopping,
    /// All methods for this kind of system, for messages.
    alternatives: Vec<MethodDescription>,
}

impl<S: Solvable> ChosenMethod<S> {
    pub fn new(table: &RawTable, methods: &Methods, communicator: Communicator) -> Result<Self> {
        let alternatives = methods.descriptions::<S>();
        let name = method_name(table, communicator)?;
        let Some(algorithm) = methods.find::<S>(name) else {
            return Err(Error::input(format!("there is no method `{name}` for this kind of problem"))
                .at(table.place("method"))
                .cure(input::suggest(name, alternatives.iter().map(|method| method.name))));
        };

        let description = algorithm.description();
        let title = format!("the method `{}`", description.name);
        if description.name != petsc::NAME {
            communicator
                .require_serial(&title)
                .map_err(|error| error.at(table.place("method")).cure("use `petsc`, or run it without `mpirun`"))?;
        }

        let inner = inner_method::<S>(&description, table)?;
        let keys = match inner {
            Some(inner) => [&COMMON_KEYS, &description.keys[..1], inner.description.keys].concat(),
            None => [&COMMON_KEYS, description.keys].concat(),
        };
        let settings = table.validate(&keys, &title)?;
        if let Some(inner) = inner {
            inner.check(&settings)?;
        }
        algorithm.check(&settings)?;

        let stopping = Stopping::read(&settings)?;
        Ok(Self { algorithm, settings, stopping, alternatives })
    }

    /// The method `name` with the stopping rule of `table`. The table's own method keeps all its keys. The others get
    /// only its choice of P and Q, since a parameter of the same name means something else to them.
    pub fn for_comparison(table: &RawTable, methods: &Methods, name: &str) -> Result<Self> {
        let own = Self::new(table, methods, Communicator::SERIAL)?;
        if input::same_name(own.name(), name) {
            return Ok(own);
        }

        let mut keys: Vec<Key> = COMMON_KEYS.to_vec();
        if let Some(method) = methods.find::<S>(name) {
            keys.extend(method.description().keys.iter().filter(|key| COMPARABLE_KEYS.contains(&key.name)));
        }
        Self::new(&table.only(&keys).with_text("method", name), methods, Communicator::SERIAL)
    }

    pub fn name(&self) -> &'static str {
        self.algorithm.description().name
    }

    /// Refuses a system that the method does not apply to.
    pub fn check(&self, system: &S) -> Result<()> {
        self.check_structure(system.structure(), "this one is not")
    }

    pub fn applies_to(&self, structure: Structure) -> bool {
        self.algorithm.description().applies_to(structure)
    }

    /// The same for any system of this `structure`. The `lack` ends the message.
    pub fn check_structure(&self, structure: Structure, lack: &str) -> Result<()> {
        if self.applies_to(structure) {
            return Ok(());
        }

        let needs = match structure {
            Structure::General => "a definite matrix in the standard form",
            Structure::Symmetric | Structure::Unsymmetric => "a symmetric matrix",
        };
        let applicable = self.alternatives.iter().filter(|method| method.applies_to(structure));
        Err(Error::input(format!("the method `{}` needs {needs}, and {lack}", self.name()))
            .at(self.settings.place("method"))
            .cure(format!("use {}", input::show_list(applicable.map(|method| method.name), "or"))))
    }

    /// Prepares, solves from a cold start, and frees the set-up.
    pub fn solve_once(&self, system: &S, observer: Observer) -> Result<Outcome> {
        let mut prepared = self.prepare(system)?;
        let outcome = prepared.solve(system, None, observer)?;
        prepared.release()?;
        Ok(outcome)
    }

    pub(super) fn prepare(&self, system: &S) -> Result<PreparedMethod<S>> {
        self.check(system)?;
        PreparedMethod::new(&*self.algorithm, &self.settings, self.stopping, system)
    }
}

/// Whether the table asks for PETSc, by name or by `auto` under `mpirun`.
pub(crate) fn is_petsc(table: &RawTable, communicator: Communicator) -> bool {
    method_name(table, communicator).is_ok_and(|name| input::same_name(name, petsc::NAME))
}

fn method_name(table: &RawTable, communicator: Communicator) -> Result<&str> {
    let name = table.text("method")?.unwrap_or("auto");
    let means_petsc = communicator.is_mpi() && input::same_name(name, "auto");
    Ok(if means_petsc { petsc::NAME } else { name })
}

/// The method that `table` names as the preconditioner of `outer`. Its keys then replace the other keys of `outer`.
fn inner_method<S: Solvable>(outer: &MethodDescription, table: &RawTable) -> Result<Option<&'static BuiltIn<S>>> {
    if !outer.has_inner_method {
        return Ok(None);
    }
    let key = outer.keys[0];
    let name = table.only(&[key]).validate(&[key], "[solver]")?.choice(key.name);
    Ok(S::BUILT_IN.iter().find(|method| Some(method.description.name) == name))
}
