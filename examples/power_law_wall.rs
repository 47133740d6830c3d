//! A nonlinear boundary condition of your own: a wall along which a polymer melt slides, by a power law.
//!
//!     cargo run --release --example power_law_wall -- run examples/power_law_wall.toml

use std::process::ExitCode;

use saddlefem::Result;
use saddlefem::boundary::{
    Boundary, Condition, Description, Equation, Key, Kind, Range, Registry, Strictness, WallResponse, WallState,
};

const KEYS: &[Key] = &[
    Key::required("grip", Kind::Field(Range::Positive), "the shear stress at unit speed"),
    Key::required("exponent", Kind::Field(Range::Positive), "that of the speed"),
];

/// u·n = 0, and a shear stress of grip · speed^exponent against the motion.
pub struct PowerLawWall;

impl Condition for PowerLawWall {
    fn description(&self) -> Description {
        Description::new("power-law", Equation::Stokes, "a wall that the fluid slides along by a power law")
            .keys(KEYS)
            .strictness(Strictness::Partial)
            .true_stress()
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_normal(|_| Ok(0.0))?;
        // The outer function runs once for each site, and the inner one at each of Newton's steps.
        boundary.add_law(|site| {
            let grip = site.scalar("grip")?;
            let exponent = site.scalar("exponent")?;
            Ok(move |wall: &WallState| {
                WallResponse::new(wall.resist(wall.velocity, |speed| grip * speed.powf(exponent)))
            })
        })
    }
}

fn main() -> ExitCode {
    saddlefem::cli::main(Registry::default().with(PowerLawWall))
}
