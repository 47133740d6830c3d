//! `extrude` in `[mesh]`.

use super::checked::Checked;
use crate::Result;
use crate::error::Place;
use crate::input::{Key, Kind, Range, Settings, TableKeys};
use crate::mesh::Axis;

#[rustfmt::skip]
pub(super) const EXTRUDE: TableKeys = TableKeys::new("[mesh.extrude]", &[
    Key::required("height", Kind::Number(Range::Positive), "the z of the side `ceiling`; `floor` lies at z = 0"),
    Key::required("layers", Kind::Count { min: 1 }, "how many cells lie between the two"),
    Key::with_default("grading", Kind::Number(Range::Positive), "1", "the top layer's thickness over the bottom one's"),
]);

#[derive(Clone, Debug)]
pub(crate) struct Extrusion {
    /// Along z.
    pub layers: Axis,
    pub place: Place,
}

impl Extrusion {
    pub(super) fn read(mesh: Checked) -> Result<Option<Self>> {
        if !mesh.is_given("extrude") {
            return Ok(None);
        }
        let table = mesh.section("extrude")?;
        let layers = Axis {
            min: 0.0,
            max: table.need("height", Settings::number)?,
            cells: table.need("layers", Settings::count)?,
            grading: table.need("grading", Settings::number)?,
        };
        Ok(Some(Self { layers, place: mesh.key_place("extrude").clone() }))
    }
}
