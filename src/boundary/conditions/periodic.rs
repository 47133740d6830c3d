//! Every field has the same value on a boundary and on its image under a translation or a rotation.

use crate::Result;
use crate::boundary::{Boundary, Condition, Description, Equation, Key, Kind};

const KEYS: &[Key] = &[Key::required("with", Kind::Names, "the partner boundary, a translate or a rotation of `on`")];

pub(super) struct Periodic;

impl Condition for Periodic {
    fn description(&self) -> Description {
        Description::new("periodic", Equation::Any, "the solution repeats").keys(KEYS).partner("with")
    }

    fn apply(&self, boundary: &mut Boundary) -> Result<()> {
        boundary.tie_to_partner()
    }
}
