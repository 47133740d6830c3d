//! `[stokes]` and `[obstacle]`, from values.

use super::keys::Keys;
use super::value::Value;
use crate::config::Element;
use crate::input::Choice;

/// A Stokes problem, −div(ν ∇u) + ∇p = f with div u = 0: the `[stokes]` of a case.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct StokesBuilder {
    pub(super) keys: Keys,
}

impl StokesBuilder {
    /// Unit viscosity, no force, and linear elements.
    pub fn new() -> Self {
        Self::default()
    }

    /// The spaces of the velocity and the pressure.
    pub fn element(self, element: Element) -> Self {
        self.with("element", element.word())
    }

    /// ν: a number, a formula, which may use `shear_rate`, or a [table](Value::table) of them by region.
    pub fn viscosity(self, value: impl Into<Value>) -> Self {
        self.with("viscosity", value)
    }

    /// ρ, which gives the fluid inertia: a number, a formula, or a table of them by region.
    pub fn density(self, value: impl Into<Value>) -> Self {
        self.with("density", value)
    }

    /// The stress below which the fluid is rigid: a number, a formula, or a table of them by region.
    pub fn yield_stress(self, value: impl Into<Value>) -> Self {
        self.with("yield_stress", value)
    }

    /// f: a number or a formula for each axis.
    pub fn force(self, value: impl Into<Value>) -> Self {
        self.with("force", value)
    }

    /// Sets any key of `[stokes]`.
    pub fn with(self, key: &str, value: impl Into<Value>) -> Self {
        Self { keys: self.keys.with(key, value) }
    }
}

/// An obstacle problem, −div(k ∇u) + c u = f wherever u lies between its bounds: the `[obstacle]` of a case.
///
/// k, c and f are each a number, a formula, or a [table](Value::table) of them by region.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ObstacleBuilder {
    pub(super) keys: Keys,
}

impl ObstacleBuilder {
    /// Laplace's equation, with no bounds.
    pub fn new() -> Self {
        Self::default()
    }

    /// k, which is positive.
    pub fn coefficient(self, value: impl Into<Value>) -> Self {
        self.with("coefficient", value)
    }

    /// c, which is zero or positive.
    pub fn reaction(self, value: impl Into<Value>) -> Self {
        self.with("reaction", value)
    }

    /// f.
    pub fn source(self, value: impl Into<Value>) -> Self {
        self.with("source", value)
    }

    /// u stays at or above this number or formula.
    pub fn lower(self, value: impl Into<Value>) -> Self {
        self.with("lower", value)
    }

    /// u stays at or below this number or formula.
    pub fn upper(self, value: impl Into<Value>) -> Self {
        self.with("upper", value)
    }

    /// Sets any key of `[obstacle]`.
    pub fn with(self, key: &str, value: impl Into<Value>) -> Self {
        Self { keys: self.keys.with(key, value) }
    }
}
