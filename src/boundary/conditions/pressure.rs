//! n·σn = −value, and no velocity along the boundary.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range, Vector};

const KEYS: &[Key] = &[Key::required("value", Kind::Field(Range::Finite), "the pressure")];

pub(super) struct Pressure;

impl Condition for Pressure {
    fn description(&self) -> Description {
        Description::new("pressure", Equation::Stokes, "flow normal to the boundary, driven by a pressure")
            .keys(KEYS)
            .true_normal_stress()
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_tangential(|_| Ok(Vector::zeros()))?;
        boundary.add_load(|site| Ok(-site.normal * site.scalar("value")?))
    }
}
