//! k ∂u/∂n = coefficient · (value − u).

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range};

const KEYS: &[Key] = &[
    Key::required("coefficient", Kind::Field(Range::NonNegative), "the flux for a unit difference"),
    Key::with_default("value", Kind::Field(Range::Finite), "0", "the outside value"),
];

pub(super) struct Robin;

impl Condition for Robin {
    fn description(&self) -> Description {
        Description::new("robin", Equation::Obstacle, "a flux in proportion to the difference from outside").keys(KEYS)
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.add_transfer(|site| site.scalar("coefficient"))?;
        boundary.add_flux(|site| Ok(site.scalar("coefficient")? * site.scalar("value")?))
    }
}
