//! u = value.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Strictness};

const KEYS: &[Key] = &[Key::required("value", Kind::VectorField, "the velocity")];

pub(super) struct Velocity;

impl Condition for Velocity {
    fn description(&self) -> Description {
        Description::new("velocity", Equation::Stokes, "a given velocity").keys(KEYS).strictness(Strictness::Value)
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_velocity(|site| site.vector("value"))
    }
}
