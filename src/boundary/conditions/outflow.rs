//! ν ∂u/∂n − p n = 0, which developed flow satisfies, with p relative to the hydrostatic pressure across the outlet.
//!
//! Developed flow has shear stress, so under the stress form the tangential velocity is fixed at zero instead.
//!
//! Fluid that comes back in would bring kinetic energy without bound. A traction (ρ/2) (u·n) u there takes it out
//! again: the directional do-nothing condition.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Vector, WallResponse, WallState};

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
        if !boundary.has_inertia() {
            return Ok(());
        }
        boundary.add_law(|site| {
            let normal = site.normal;
            Ok(move |wall: &WallState| {
                let backflow = wall.velocity.dot(&normal).min(0.0);
                WallResponse::new(wall.velocity * (wall.density / 2.0 * backflow))
            })
        })
    }
}
