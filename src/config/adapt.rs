//! `[adapt]`: how accurate the answer is to be.

use super::checked::Checked;
use crate::error::Place;
use crate::input::{Key, Kind, Name, Range, Settings, TableKeys};
use crate::{Error, Result};

#[rustfmt::skip]
pub(super) const ADAPT: TableKeys = TableKeys::new("[adapt]", &[
    Key::required("tolerance", Kind::Number(Range::Positive), "the relative error to reach, of the gradient or of `goal`"),
    Key::optional("goal", Kind::Text, "a force, torque, flux or probe by its path in the summary: boundaries.wall.force.0"),
    Key::optional("max_unknowns", Kind::Count { min: 1 }, "where to give up; the default is what memory holds"),
]);

#[derive(Clone, Debug)]
pub(crate) struct AdaptSpec {
    pub tolerance: f64,
    pub goal: Option<Name>,
    pub max_unknowns: Option<usize>,
    pub place: Place,
}

impl AdaptSpec {
    pub(super) fn read(adapt: Checked) -> Result<Self> {
        let tolerance = adapt.need("tolerance", Settings::number)?;
        if tolerance >= 1.0 {
            return Err(Error::input("a `tolerance` of 1 or more accepts any answer")
                .at(adapt.place("tolerance"))
                .cure("it is a fraction, so write 0.01 for one per cent"));
        }
        Ok(Self {
            tolerance,
            goal: adapt.trimmed_text("goal")?.map(|text| Name { text, place: adapt.place("goal").clone() }),
            max_unknowns: adapt.count("max_unknowns"),
            place: adapt.table_place().clone(),
        })
    }
}
