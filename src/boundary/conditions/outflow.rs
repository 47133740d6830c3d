//! ν ∂u/∂n − p n = 0, which developed flow satisfies, with p relative to the hydrostatic pressure across the outlet.
//!
//! Developed flow has shear stress, so under the stress form the tangential velocity is fixed at zero instead.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Vector};

pub(super) struct Outflow;

impl Condition for Outflow {
    fn description(&self) -> Description {
        Description::new("outflow", Equation::Stokes, "developed flow leaves undisturbed, at zero pressure")
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.add_hydrostatic_pressure()?;
        if boundary.is_stress_form() {
            boundary.fix_tangential(|_| Ok(Vector::zeros()))?;
        }
        Ok(())
    }
}
