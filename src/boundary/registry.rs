//! The conditions that case files may name.

use std::fmt;
use std::sync::Arc;

use super::conditions;
use super::equation::Equation;
use super::interface::{Condition, Description};
use crate::input::{self, Name};
use crate::{Error, Result};

/// A set of boundary conditions. The default holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    conditions: Vec<Arc<dyn Condition>>,
}

impl Default for Registry {
    fn default() -> Self {
        Self { conditions: conditions::built_in() }
    }
}

impl Registry {
    /// Adds a condition. It takes the place of an earlier one of the same name.
    #[must_use]
    pub fn with(mut self, condition: impl Condition + 'static) -> Self {
        let new = condition.description();
        let is_replaced = |old: Description| old.name == new.name && old.equation == new.equation;
        self.conditions.retain(|old| !is_replaced(old.description()));
        self.conditions.push(Arc::new(condition));
        self
    }

    pub(crate) fn descriptions(&self) -> impl Iterator<Item = Description> {
        self.conditions.iter().map(|condition| condition.description())
    }

    /// The last condition for this equation that has this name or alias.
    pub(crate) fn find(&self, name: &Name, equation: Equation) -> Result<Arc<dyn Condition>> {
        for condition in self.conditions.iter().rev() {
            let description = condition.description();
            if suits(&description, equation) && is_called(&description, name) {
                return Ok(Arc::clone(condition));
            }
        }
        Err(self.not_found(name, equation).at(&name.place))
    }

    fn not_found(&self, name: &Name, equation: Equation) -> Error {
        let typed = input::show_text(&name.text);
        let suitable = self.descriptions().filter(|description| suits(description, equation));
        let names = suitable.flat_map(|description| description.names());

        if self.descriptions().any(|description| is_called(&description, name)) {
            Error::input(format!("the boundary type {typed} is for the other kind of problem"))
                .cure(format!("use {}", input::show_list(names, "or")))
        } else {
            Error::input(format!("there is no boundary type {typed}")).cure(input::suggest(&name.text, names))
        }
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.descriptions().map(|description| description.name)).finish()
    }
}

fn suits(description: &Description, equation: Equation) -> bool {
    description.equation == equation || description.equation == Equation::Any
}

fn is_called(description: &Description, name: &Name) -> bool {
    description.names().any(|own| input::same_name(own, &name.text))
}
