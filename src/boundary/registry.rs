//! The conditions that case files may name.

use std::sync::Arc;

use super::conditions::{
    dirichlet, inflow, neumann, no_slip, outflow, periodic, pressure, robin, signorini, slip, traction, velocity,
};
use super::{Condition, Description, Equation};
use crate::input::{self, Name};
use crate::{Error, Result};

/// A set of boundary conditions. The default holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    conditions: Vec<Arc<dyn Condition>>,
}

impl Default for Registry {
    fn default() -> Self {
        Self { conditions: Vec::new() }
            .with(no_slip::NoSlip)
            .with(velocity::Velocity)
            .with(inflow::Inflow)
            .with(outflow::Outflow)
            .with(pressure::Pressure)
            .with(traction::Traction)
            .with(slip::Slip)
            .with(dirichlet::Dirichlet)
            .with(neumann::Neumann)
            .with(robin::Robin)
            .with(signorini::Signorini)
            .with(periodic::Periodic)
    }
}

impl Registry {
    /// Adds a condition. It takes the place of an earlier one of the same name.
    #[must_use]
    pub fn with(mut self, condition: impl Condition + 'static) -> Self {
        let new = condition.description();
        self.conditions.retain(|old| (old.description().name, old.description().equation) != (new.name, new.equation));
        self.conditions.push(Arc::new(condition));
        self
    }

    pub(crate) fn descriptions(&self) -> impl Iterator<Item = Description> {
        self.conditions.iter().map(|condition| condition.description())
    }

    pub(crate) fn find(&self, name: &Name, equation: Equation) -> Result<Arc<dyn Condition>> {
        let fits = |description: &Description| [equation, Equation::Any].contains(&description.equation);
        let is_named = |description: &Description| description.names().any(|own| input::same_name(own, &name.text));
        let found = self
            .conditions
            .iter()
            .rfind(|condition| fits(&condition.description()) && is_named(&condition.description()));
        found.cloned().ok_or_else(|| {
            let (typed, names) =
                (input::show_text(&name.text), self.descriptions().filter(fits).flat_map(|own| own.names()));
            let error = match self.descriptions().any(|description| is_named(&description)) {
                true => Error::input(format!("the boundary type {typed} is for the other kind of problem"))
                    .cure(format!("use {}", input::show_list(names, "or"))),
                false => {
                    Error::input(format!("there is no boundary type {typed}")).cure(input::suggest(&name.text, names))
                }
            };
            error.at(&name.place)
        })
    }
}

impl std::fmt::Debug for Registry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.descriptions().map(|description| description.name)).finish()
    }
}
