//! No velocity along the wall, and none through it until the normal stress reaches the threshold, in either direction.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range, Vector, WallResponse, WallState};

const KEYS: &[Key] =
    &[Key::required("threshold", Kind::Field(Range::NonNegative), "the normal stress at which fluid starts to pass")];

pub(super) struct Leak;

impl Condition for Leak {
    fn description(&self) -> Description {
        Description::new("leak", Equation::Stokes, "a wall that is tight up to a normal stress")
            .keys(KEYS)
            .true_normal_stress()
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_tangential(|_| Ok(Vector::zeros()))?;
        boundary.add_law(|site| {
            let threshold = site.scalar("threshold")?;
            Ok(move |wall: &WallState| {
                let trial = wall.traction - wall.velocity * wall.stiffness;
                WallResponse::new(trial.cap_magnitude(threshold)).yielded(trial.norm() > threshold)
            })
        })
    }
}
