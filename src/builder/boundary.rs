//! A `[[boundary]]` entry, from values.

use super::keys::Keys;
use super::value::Value;

/// One condition on a part of the boundary: a `[[boundary]]` entry of a case.
///
/// `on` is a boundary's name or number, a list of them, or `"*"` for all that no other entry claims.
///
/// ```
/// use saddlefem::BoundaryBuilder;
///
/// let lid = BoundaryBuilder::velocity("top", ("4*x*(1 - x)", 0));
/// let nozzle = BoundaryBuilder::new("left", "inflow").with("flow_rate", 2).with("where", "y > 0.5");
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct BoundaryBuilder {
    pub(super) keys: Keys,
}

impl BoundaryBuilder {
    /// Any condition, built in or [plugged in](crate::Simulation::conditions), by the name of its `type`.
    pub fn new(on: impl Into<Value>, condition: &str) -> Self {
        Self { keys: Keys::default().with("on", on).with("type", condition) }
    }

    /// A wall at rest.
    pub fn no_slip(on: impl Into<Value>) -> Self {
        Self::new(on, "no-slip")
    }

    /// A prescribed velocity: a number or a formula for each axis.
    pub fn velocity(on: impl Into<Value>, value: impl Into<Value>) -> Self {
        Self::new(on, "velocity").with("value", value)
    }

    /// An opening at this pressure.
    pub fn pressure(on: impl Into<Value>, value: impl Into<Value>) -> Self {
        Self::new(on, "pressure").with("value", value)
    }

    /// A prescribed u, in an obstacle problem.
    pub fn dirichlet(on: impl Into<Value>, value: impl Into<Value>) -> Self {
        Self::new(on, "dirichlet").with("value", value)
    }

    /// Sets any key of the entry: the condition's own, or `where`, `name` or `priority`.
    pub fn with(self, key: &str, value: impl Into<Value>) -> Self {
        Self { keys: self.keys.with(key, value) }
    }
}
