//! A point of the boundary, as a condition sees it.

use crate::boundary::context::{Context, evaluate_vector};
use crate::boundary::vector::Vector;
use crate::input::Settings;
use crate::{Error, Result};

/// A point at which a condition is asked for its data.
pub struct Site<'a> {
    /// Where it is.
    pub position: Vector,
    /// The outward unit normal there.
    pub normal: Vector,
    pub(super) cell: usize,
    pub(super) condition: &'static str,
    pub(super) settings: &'a Settings,
    pub(super) context: &'a Context<'a>,
}

impl Site<'_> {
    /// The value here of one of the entry's keys, of [`Kind::Field`](crate::boundary::Kind::Field) or
    /// [`Kind::Number`](crate::boundary::Kind::Number).
    ///
    /// # Errors
    /// The key has no value, or its formula leaves the key's range here.
    pub fn scalar(&self, key: &str) -> Result<f64> {
        match self.settings.field(key) {
            Some(field) => field.at(&self.position),
            None => self.settings.number(key).ok_or_else(|| missing_key(key)),
        }
    }

    /// The value here of one of the entry's keys, of [`Kind::VectorField`](crate::boundary::Kind::VectorField).
    ///
    /// # Errors
    /// The key has no value or the wrong number of components, or is not finite here.
    pub fn vector(&self, key: &str) -> Result<Vector> {
        let fields = self.settings.vector(key).ok_or_else(|| missing_key(key))?;
        let components = self.context.mesh().components(fields)?;
        evaluate_vector(components, &self.position)
    }

    /// The viscosity just inside the domain, or an obstacle problem's `coefficient`.
    ///
    /// # Errors
    /// Its formula is not positive here, or the fluid is not [Newtonian](super::Boundary::is_newtonian).
    pub fn viscosity(&self) -> Result<f64> {
        if self.context.rheology.is_some() {
            let cause = format!(
                "the `{}` condition needs a viscosity that is known beforehand, so it cannot go with `shear_rate` or a \
                 `yield_stress`",
                self.condition
            );
            return Err(Error::input(cause).cure("write the condition as a law, which can ask for the viscosity"));
        }
        self.context.viscosity.inside(self.context.mesh(), self.cell, &self.position)
    }
}

pub(super) fn missing_key(key: &str) -> Error {
    Error::input(format!("this boundary entry has no value for `{key}`")).cure(format!("add `{key}` to it"))
}
