//! u = the developed profile of the cross-section, scaled to a flow rate.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range, Strictness};

const KEYS: &[Key] = &[Key::required(
    "flow_rate",
    Kind::Number(Range::Finite),
    "the volume entering in unit time (per depth in a plane)",
)];

pub(super) struct Inflow;

impl Condition for Inflow {
    fn description(&self) -> Description {
        Description::new("inflow", Equation::Stokes, "developed flow at a given rate")
            .keys(KEYS)
            .strictness(Strictness::Value)
            .outer_only()
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.fix_developed_flow(boundary.number("flow_rate")?)
    }
}
