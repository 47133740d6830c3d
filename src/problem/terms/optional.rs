//! A term of the momentum equation that brings its own keys.

use crate::Result;
use crate::fem::{Coefficient, Material};
use crate::input::{Key, Settings};
use crate::mesh::Mesh;
use crate::problem::weak_form::Term;

pub(crate) struct OptionalTerm {
    /// Its keys in `[stokes]`, from which come their validation, defaults, help and schema.
    pub keys: &'static [Key],
    pub build: Build,
}

/// Gives none where the keys leave the term out, so that it costs nothing.
type Build = fn(&TermSetup) -> Result<Option<Box<dyn Term>>>;

/// What a term is built from.
pub(crate) struct TermSetup<'a> {
    /// The validated `[stokes]` table.
    pub settings: &'a Settings,
    pub mesh: &'a Mesh,
}

impl TermSetup<'_> {
    /// The value of a key of [`Kind::coefficient`](crate::input::Kind::coefficient); none if it is zero or left out.
    pub fn coefficient(&self, key: &str) -> Result<Option<Material>> {
        let Some(coefficient) = self.settings.coefficient(key) else { return Ok(None) };
        let material = Material::new(coefficient, self.mesh)?;
        Ok((!material.is_zero()).then_some(material))
    }
}
