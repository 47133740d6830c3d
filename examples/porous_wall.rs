//! A boundary condition of your own: a porous wall, which fluid seeps through but does not slide along.
//!
//!     cargo run --release --example porous_wall -- run examples/porous_wall.toml

use std::process::ExitCode;

use saddlefem::Result;
use saddlefem::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range, Registry, Vector};

// Keys get formulas, range checks, `list boundaries` and the schema with no more code.
const KEYS: &[Key] = &[
    Key::required("permeance", Kind::Field(Range::Positive), "the outward speed for a unit pressure difference"),
    Key::with_default("outside", Kind::Field(Range::Finite), "0", "the pressure behind the wall"),
];

/// u·n = permeance · (−n·σn − outside).
pub struct PorousWall;

impl Condition for PorousWall {
    fn description(&self) -> Description {
        Description::new("porous", Equation::Stokes, "a wall that leaks under pressure").keys(KEYS).true_normal_stress()
    }

    // What is not fixed obeys σn = load − resistance · u.
    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_tangential(|_| Ok(Vector::zeros()))?;
        boundary.add_load(|site| Ok(-site.normal * site.scalar("outside")?))?;
        boundary.add_resistance(|site| Ok(site.normal * site.normal.transpose() / site.scalar("permeance")?))
    }
}

/// The whole `saddlefem` command line, with one more boundary type.
fn main() -> ExitCode {
    saddlefem::cli::main(Registry::default().with(PorousWall))
}
