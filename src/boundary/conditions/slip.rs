//! u·n = 0, and along the wall σn = −(ν / length) u, with the viscosity at the shear rate |u| / length.

use crate::boundary::{
    Boundary, Condition, Description, Equation, Key, Kind, Range, Site, Strictness, Tensor, Vector, WallResponse,
    WallState,
};
use crate::{Error, Result};

const KEYS: &[Key] = &[Key::optional(
    "length",
    Kind::Field(Range::NonNegativeOrInfinite),
    "Navier's slip length; left out, no friction",
)];

pub(super) struct Slip;

impl Condition for Slip {
    fn description(&self) -> Description {
        Description::new("slip", Equation::Stokes, "an impermeable wall that the fluid slides along, or a mirror plane")
            .keys(KEYS)
            .aliases(&["symmetry"])
            .strictness(Strictness::Partial)
            .true_stress()
            .mirror_at(f64::INFINITY)
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_normal(|_| Ok(0.0))?;
        if !boundary.has("length") {
            return Ok(());
        }
        if boundary.number("length").is_ok_and(|length| length == 0.0) {
            return boundary.fix_tangential(|_| Ok(Vector::zeros()));
        }
        if boundary.is_newtonian() {
            return boundary.add_resistance(friction);
        }
        boundary.add_law(|site| {
            let length = length(site)?;
            let normal = site.normal;
            Ok(move |wall: &WallState| {
                let slip = wall.velocity - normal * normal.dot(&wall.velocity);
                WallResponse::new(wall.resist(slip, |speed| wall.viscosity(speed / length) * speed / length))
            })
        })
    }
}

/// (ν / length) times the projection onto the wall.
fn friction(site: &Site) -> Result<Tensor> {
    let along_wall = Tensor::identity() - site.normal * site.normal.transpose();
    Ok(along_wall * (site.viscosity()? / length(site)?))
}

fn length(site: &Site) -> Result<f64> {
    let length = site.scalar("length")?;
    if length == 0.0 {
        return Err(Error::input("the slip `length` is zero on a part of this boundary")
            .cure("give that part a `no-slip` entry, with `where`"));
    }
    Ok(length)
}
