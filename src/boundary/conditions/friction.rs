//! Tresca's law: the fluid sticks until the shear stress reaches the threshold, and then slides against that stress.

use crate::Result;
use crate::boundary::{
    Boundary, Condition, Description, Equation, Key, Kind, Range, Site, Strictness, Vector, WallResponse, WallState,
};

const KEYS: &[Key] = &[
    Key::required("threshold", Kind::Field(Range::NonNegative), "the shear stress at which the fluid starts to slide"),
    Key::optional("velocity", Kind::VectorField, "that of the wall; left out, it is at rest"),
];

pub(super) struct Friction;

impl Condition for Friction {
    fn description(&self) -> Description {
        Description::new("friction", Equation::Stokes, "a wall that the fluid sticks to up to a shear stress")
            .keys(KEYS)
            .strictness(Strictness::Partial)
            .true_stress()
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        let is_moving = boundary.has("velocity");
        let wall_velocity = |site: &Site| if is_moving { site.vector("velocity") } else { Ok(Vector::zeros()) };

        boundary.fix_normal_part(wall_velocity)?;
        boundary.add_law(|site| {
            let threshold = site.scalar("threshold")?;
            let of_wall = wall_velocity(site)?;
            let normal = site.normal;
            Ok(move |wall: &WallState| {
                let relative = wall.velocity - of_wall;
                let slip = relative - normal * normal.dot(&relative);
                let trial = wall.traction - slip * wall.stiffness;
                WallResponse::new(trial.cap_magnitude(threshold)).yielded(trial.norm() > threshold)
            })
        })
    }
}
