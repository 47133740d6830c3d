//! σn = value.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind};

const KEYS: &[Key] = &[Key::required("value", Kind::VectorField, "the true stress times the outward normal")];

pub(super) struct Traction;

impl Condition for Traction {
    fn description(&self) -> Description {
        Description::new("traction", Equation::Stokes, "a given force on unit area").keys(KEYS).true_stress()
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.add_load(|site| site.vector("value"))
    }
}
