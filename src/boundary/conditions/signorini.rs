//! u ≥ lower and k ∂u/∂n ≥ 0, with one of them an equality.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range, Strictness};

const KEYS: &[Key] = &[Key::with_default("lower", Kind::Field(Range::LowerBound), "0", "the height of the support")];

pub(super) struct Signorini;

impl Condition for Signorini {
    fn description(&self) -> Description {
        Description::new("signorini", Equation::Obstacle, "contact on the boundary alone")
            .keys(KEYS)
            .strictness(Strictness::Partial)
            .outer_only()
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.bound(|site| Ok(site.scalar("lower")?..=f64::INFINITY))
    }
}
