//! u = 0.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Strictness, Vector};

pub(super) struct NoSlip;

impl Condition for NoSlip {
    fn description(&self) -> Description {
        Description::new("no-slip", Equation::Stokes, "a wall at rest").strictness(Strictness::Wall)
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_velocity(|_| Ok(Vector::zeros()))
    }
}
