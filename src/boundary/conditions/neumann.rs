//! k ∂u/∂n = value.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range};

const KEYS: &[Key] = &[Key::with_default("value", Kind::Field(Range::Finite), "0", "k ∂u/∂n, with the outward normal")];

pub(super) struct Neumann;

impl Condition for Neumann {
    fn description(&self) -> Description {
        Description::new("neumann", Equation::Obstacle, "a given flux").keys(KEYS).mirror_at(0.0)
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.add_flux(|site| site.scalar("value"))
    }
}
