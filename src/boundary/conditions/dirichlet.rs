//! u = value.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range, Strictness};

const KEYS: &[Key] = &[Key::required("value", Kind::Field(Range::Finite), "u on the boundary")];

pub(super) struct GivenValue;

impl Condition for GivenValue {
    fn description(&self) -> Description {
        Description::new("dirichlet", Equation::Obstacle, "a given value").keys(KEYS).strictness(Strictness::Value)
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_value(|site| site.scalar("value"))
    }
}
