//! What a method is, and how the `[solver]` table picks one.

use serde_json::{Map, Value};

use super::driver::{self, Criterion, Observer, Outcome, Stopping};
use super::petsc::{self, ParallelLayout};
use super::registry::Methods;
use crate::foreign::Step;
use crate::input::{self, Key, Kind, Range, RawTable, Settings};
use crate::parallel::Communicator;
use crate::{Error, Result};

/// The keys that every method takes.
pub(crate) const COMMON_KEYS: [Key; 4] = [
    Key::with_default("method", Kind::Text, "\"auto\"", "the iteration; `saddlefem list methods` shows them all"),
    Key::with_default("tolerance", Kind::Number(Range::Positive), "1e-8", "where the criterion stops the iteration"),
    Key::optional("max_iterations", Kind::Count { min: 1 }, "where to give up; the default depends on the method"),
    Key::with_default(
        "criterion",
        Kind::Choice(&["scaled", "residual", "step"]),
        "\"scaled\"",
        "a relative residual that units do not change, the plain relative residual, or the relative change in a step",
    ),
];

/// How far a system departs from what most methods assume. Each form includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) enum Structure {
    #[default]
    Symmetric,
    /// Only A is not symmetric.
    Unsymmetric,
    /// Not even the signs or the pairing of the blocks can be relied on.
    General,
}

/// A kind of algebraic problem, with the methods that solve it.
pub(crate) trait System: Sync + Sized + 'static {
    const METHODS: &'static [Method<Self>];
    /// Apart from the others, since not every build has it.
    const PETSC: &'static Method<Self>;

    /// Where iterations start, and what residuals are relative to.
    fn origin(&self) -> Vec<f64>;

    /// A weight for each equation that frees its residual of units: one over the root of its stiffness.
    fn weights(&self) -> Vec<f64>;

    /// The weighted norm of the residual of `u`, computed afresh. `scratch` keeps its allocation between calls.
    fn residual_norm(&self, u: &[f64], weights: &[f64], scratch: &mut Vec<f64>) -> f64;

    /// The entries that [`System::residual_norm`] is the norm of.
    fn misses(&self, u: &[f64], weights: &[f64]) -> Vec<f64>;

    fn layout(&self) -> Option<&ParallelLayout>;

    fn communicator(&self) -> Communicator {
        self.layout().map_or(Communicator::SERIAL, ParallelLayout::communicator)
    }

    /// How many leading unknowns the definite block acts on.
    fn primal_size(&self) -> usize;

    fn form(&self) -> Structure;

    /// The method that `auto` stands for here, where its own iteration does not suit.
    fn instead_of_auto(&self) -> Option<&'static Method<Self>>;

    /// Whether `method` can be used on this system.
    fn applies(&self, method: &Method<Self>) -> bool {
        self.form() <= method.accepts
    }
}

/// A running iteration.
pub(crate) trait Iteration: Send {
    /// Takes one step from `u`, which is the system's origin at first and otherwise as the last call left it.
    fn step(&mut self, u: &mut [f64]) -> Result<Progress>;

    /// Brings `u` up to date, for methods whose steps return [`Progress::Estimated`].
    fn settle(&mut self, _u: &mut [f64]) {}

    /// Called after [`Iteration::settle`] when the estimate passed the test and the true residual did not.
    fn restart(&mut self) {}

    /// Called before each step, for methods that go in rounds: the factor by which the residual has yet to fall.
    fn aim(&mut self, _reduction: f64, _steps_left: usize) {}

    /// Called after the last step. Returns warnings.
    fn finish(&mut self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

pub(crate) enum Progress {
    /// `u` is the new iterate.
    Updated,
    /// `u` may lag behind; this is the method's own idea of the weighted residual norm.
    Estimated(f64),
    /// `u` is the iterate after these steps, whose norms are relative to the residual before them.
    Round(Vec<Step>),
}

/// Prepares a method's iteration on a system.
pub(crate) type Start<S> = for<'a> fn(&'a S, &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>>;

pub(crate) struct Method<S> {
    pub name: &'static str,
    pub help: &'static str,
    /// `preconditioner` comes first, if it is among them.
    pub keys: &'static [Key],
    /// The default of `max_iterations`.
    pub max_iterations: usize,
    /// How many steps it may take without gaining on its best residual.
    pub patience: usize,
    /// What to try when it fails.
    pub advice: &'static str,
    /// The most general form that it solves.
    pub accepts: Structure,
    /// Refuses values that the formula cannot take, before any long work.
    pub check: fn(&Settings) -> Result<()>,
    pub start: Start<S>,
}

impl<S: System> Method<S> {
    fn named(name: &str) -> Option<&'static Self> {
        S::METHODS.iter().chain([S::PETSC]).find(|method| input::same_name(method.name, name))
    }

    /// The method that `table` names as this one's preconditioner, whose keys then replace this one's others.
    fn preconditioner(&self, table: &RawTable) -> Result<Option<&'static Self>> {
        let Some(&key) = self.keys.first().filter(|key| key.name == "preconditioner") else { return Ok(None) };
        Ok(table.only(&[key]).validate(&[key], "[solver]")?.choice(key.name).and_then(Self::named))
    }
}

/// What a method is given, and what it reports of its own choices.
pub(crate) struct Setup<'a> {
    pub settings: &'a Settings,
    /// The weights of the norm that the driver measures.
    pub weights: &'a [f64],
    pub parameters: Map<String, Value>,
    pub warnings: Vec<String>,
}

impl Setup<'_> {
    /// Puts a parameter, as used, in the summary.
    pub fn report(&mut self, name: &str, value: impl Into<Value>) {
        self.parameters.insert(name.to_owned(), value.into());
    }
}

/// The method that the table asks for. Under `mpirun`, `auto` means PETSc.
fn method_name(table: &RawTable, communicator: Communicator) -> Result<&str> {
    let name = table.text("method")?.unwrap_or("auto");
    Ok(if communicator.is_mpi() && input::same_name(name, "auto") { petsc::NAME } else { name })
}

pub(crate) fn is_petsc(table: &RawTable, communicator: Communicator) -> bool {
    method_name(table, communicator).is_ok_and(|name| input::same_name(name, petsc::NAME))
}

/// A method with its validated settings.
pub(crate) struct ChosenMethod<S: 'static> {
    pub method: &'static Method<S>,
    pub settings: Settings,
    pub stopping: Stopping,
}

impl<S: System> ChosenMethod<S> {
    pub fn new(table: &RawTable, methods: &Methods, communicator: Communicator) -> Result<Self> {
        let name = method_name(table, communicator)?;
        let method = Method::<S>::named(name).ok_or_else(|| {
            let names: Vec<&str> = methods.descriptions::<S>().into_iter().map(|method| method.name).collect();
            Error::input(format!("there is no method `{name}` for this kind of problem"))
                .at(table.place("method"))
                .cure(input::suggest(name, names))
        })?;
        if method.name != petsc::NAME {
            communicator
                .require_serial(&format!("the method `{}`", method.name))
                .map_err(|error| error.at(table.place("method")).cure("use `petsc`, or run it without `mpirun`"))?;
        }
        let preconditioner = method.preconditioner(table)?;
        let keys = match preconditioner {
            Some(inner) => [&COMMON_KEYS, &method.keys[..1], inner.keys].concat(),
            None => [&COMMON_KEYS, method.keys].concat(),
        };
        let settings = table.validate(&keys, &format!("the method `{}`", method.name))?;
        preconditioner.into_iter().chain([method]).try_for_each(|method| (method.check)(&settings))?;
        let criterion = match settings.choice("criterion") {
            Some("residual") => Criterion::Residual,
            Some("step") => Criterion::Step,
            _ => Criterion::Scaled,
        };
        let tolerance = settings.number("tolerance").filter(|&tolerance| tolerance < 1.0).ok_or_else(|| {
            Error::input("a `tolerance` of 1 or more accepts any answer")
                .at(settings.place("tolerance"))
                .cure("try 1e-8")
        })?;
        let max_iterations = settings.count("max_iterations").unwrap_or(method.max_iterations);
        Ok(Self { method, settings, stopping: Stopping { criterion, tolerance, max_iterations } })
    }

    /// The method `name` with the stopping rule of `table`. The table's own method keeps all its keys; the others
    /// get only its choice of P and Q, since a parameter of the same name means something else to them.
    pub fn for_comparison(table: &RawTable, methods: &Methods, name: &str) -> Result<Self> {
        if input::same_name(Self::new(table, methods, Communicator::SERIAL)?.method.name, name) {
            return Self::new(table, methods, Communicator::SERIAL);
        }
        let own = Method::<S>::named(name).map_or(&[][..], |method| method.keys);
        let shared = own.iter().filter(|key| ["a_approx", "schur_approx", "drop_tolerance"].contains(&key.name));
        let keys: Vec<Key> = COMMON_KEYS.iter().chain(shared).copied().collect();
        Self::new(&table.only(&keys).with_text("method", name), methods, Communicator::SERIAL)
    }

    pub fn name(&self) -> &'static str {
        self.method.name
    }

    /// Refuses a system that the method does not apply to.
    pub fn check(&self, system: &S) -> Result<()> {
        if system.applies(self.method) {
            return Ok(());
        }
        let others = S::METHODS.iter().filter(|method| system.applies(method)).map(|method| method.name);
        let needs = match system.form() {
            Structure::General => "a definite matrix in the standard form",
            _ => "a symmetric matrix",
        };
        Err(Error::input(format!("the method `{}` needs {needs}, and this one is not", self.method.name))
            .at(self.settings.place("method"))
            .cure(format!("use {}", input::show_list(others, "or"))))
    }

    pub fn solve_once(&self, system: &S, observer: Observer) -> Result<Outcome> {
        self.check(system)?;
        if self.method.name == "auto"
            && let Some(method) = system.instead_of_auto()
        {
            let max_iterations = self.settings.count("max_iterations").unwrap_or(method.max_iterations);
            let (settings, stopping) = (self.settings.clone(), Stopping { max_iterations, ..self.stopping });
            return driver::drive(system, &Self { method, settings, stopping }, observer);
        }
        driver::drive(system, self, observer)
    }
}
