//! The methods that a case may name.

use std::fmt;
use std::sync::Arc;

use super::complementarity::{self, ComplementaritySystem};
use super::description::MethodDescription;
use super::method::{Algorithm, BuiltIn};
use super::petsc;
use super::plug_in::{Method, PlugIn};
use super::problems::{ComplementarityProblem, SaddleProblem};
use super::saddle::{self, SaddleSystem};
use super::system::System;
use crate::{foreign, input};

type Algorithms<S> = Vec<Arc<dyn Algorithm<S>>>;

/// A set of methods. The default holds the built-in ones.
///
/// A method that is added takes the place of an earlier one of the same name. Only `petsc` cannot be replaced.
#[derive(Clone)]
pub struct Methods {
    saddle: Algorithms<SaddleSystem>,
    complementarity: Algorithms<ComplementaritySystem>,
}

impl Default for Methods {
    fn default() -> Self {
        Self { saddle: built_in(), complementarity: built_in() }
    }
}

impl Methods {
    /// Adds a method for `[stokes]` and `[saddle]`.
    #[must_use]
    pub fn with_saddle(mut self, method: impl Method<SaddleProblem> + 'static) -> Self {
        add(&mut self.saddle, Arc::new(PlugIn(method)));
        self
    }

    /// Adds a method for `[obstacle]` and `[lcp]`.
    #[must_use]
    pub fn with_complementarity(mut self, method: impl Method<ComplementarityProblem> + 'static) -> Self {
        add(&mut self.complementarity, Arc::new(PlugIn(method)));
        self
    }

    /// All but PETSc, in the order in which `compare` runs them.
    pub(crate) fn descriptions<S: Solvable>(&self) -> Vec<MethodDescription> {
        S::registered(self).iter().map(|method| method.description()).collect()
    }

    /// All that this build has.
    pub(crate) fn listed<S: Solvable>(&self) -> Vec<MethodDescription> {
        let mut descriptions = self.descriptions::<S>();
        if foreign::IS_LINKED {
            descriptions.push(S::PETSC.description);
        }
        descriptions
    }

    pub(super) fn find<S: Solvable>(&self, name: &str) -> Option<Arc<dyn Algorithm<S>>> {
        if input::same_name(name, petsc::NAME) {
            return Some(Arc::new(S::PETSC));
        }
        S::registered(self).iter().find(|method| input::same_name(method.description().name, name)).cloned()
    }
}

impl fmt::Debug for Methods {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |methods: Vec<MethodDescription>| methods.iter().map(|method| method.name).collect::<Vec<_>>();
        out.debug_struct("Methods")
            .field("saddle", &names(self.descriptions::<SaddleSystem>()))
            .field("complementarity", &names(self.descriptions::<ComplementaritySystem>()))
            .finish()
    }
}

fn built_in<S: Solvable>() -> Algorithms<S> {
    S::BUILT_IN.iter().map(|method| Arc::new(method) as Arc<dyn Algorithm<S>>).collect()
}

fn add<S>(methods: &mut Algorithms<S>, new: Arc<dyn Algorithm<S>>) {
    methods.retain(|old| !input::same_name(old.description().name, new.description().name));
    methods.push(new);
}

/// A kind of system for which there are methods.
pub(crate) trait Solvable: System {
    const BUILT_IN: &'static [BuiltIn<Self>];
    /// Apart from the others, since not every build has it.
    const PETSC: &'static BuiltIn<Self>;

    fn registered(methods: &Methods) -> &Algorithms<Self>;
}

impl Solvable for SaddleSystem {
    const BUILT_IN: &'static [BuiltIn<Self>] = saddle::METHODS;
    const PETSC: &'static BuiltIn<Self> = &petsc::SADDLE_METHOD;

    fn registered(methods: &Methods) -> &Algorithms<Self> {
        &methods.saddle
    }
}

impl Solvable for ComplementaritySystem {
    const BUILT_IN: &'static [BuiltIn<Self>] = complementarity::METHODS;
    const PETSC: &'static BuiltIn<Self> = &petsc::BOUNDED_METHOD;

    fn registered(methods: &Methods) -> &Algorithms<Self> {
        &methods.complementarity
    }
}
