//! `[[boundary]]`: the keys that every condition shares. The condition checks the rest.

use super::checked::Checked;
use crate::error::Place;
use crate::input::{Field, Key, Kind, Name, Range, RawTable, Section, Settings, nearest, show_text};
use crate::{Error, Result};

/// None is declared as required, so that these can be joined to a condition's own keys for suggestions.
pub(crate) const BOUNDARY_KEYS: &[Key] = &[
    Key::optional("type", Kind::Text, "the condition; `saddlefem list boundaries` shows them all"),
    Key::optional("on", Kind::Names, "the boundaries it holds on, or \"*\" for all that no other entry claims"),
    Key::optional("where", Kind::Field(Range::Finite), "keeps the facets whose centre satisfies this formula"),
    Key::optional("name", Kind::Text, "labels the entry in the summary"),
    Key::with_default("priority", Kind::Number(Range::Finite), "0", "where entries meet, the higher one wins"),
];
const BOUNDARY: Section = Section::new("[[boundary]]", BOUNDARY_KEYS);

#[derive(Clone, Debug)]
pub(crate) struct BoundarySpec {
    /// Empty only if there is a filter. `*` is kept as a name.
    pub on: Vec<Name>,
    /// The key `where`.
    pub filter: Option<Field>,
    pub name: Option<String>,
    pub priority: f64,
    /// The key `type`.
    pub condition: Name,
    /// Every key that is not in [`BOUNDARY_KEYS`].
    pub keys: RawTable,
    pub place: Place,
}

impl BoundarySpec {
    pub(super) fn read(entry: &RawTable) -> Result<Self> {
        let settings = entry.only(BOUNDARY_KEYS).validate(BOUNDARY_KEYS, BOUNDARY.header)?;
        let (common, keys) = (Checked::new(&settings, BOUNDARY), entry.without(BOUNDARY_KEYS));
        let place = common.table_place().clone();
        let condition =
            common.need("type", Settings::text).map_err(|error| misspelt(&keys, &["type"]).unwrap_or(error))?;
        if !common.is_given("on") && !common.is_given("where") {
            let error = Error::input("[[boundary]] needs `on` or `where`")
                .cure("name a boundary, as in `on = \"top\"`, or take all the rest with `on = \"*\"`");
            return Err(misspelt(&keys, &["on", "where"]).unwrap_or(error).at(&place));
        }
        Ok(Self {
            on: common.names("on").unwrap_or_default().to_vec(),
            filter: common.field("where").cloned(),
            name: common.label()?,
            priority: common.need("priority", Settings::number)?,
            condition: Name { text: condition.trim().into(), place: common.place("type").clone() },
            keys,
            place,
        })
    }
}

/// The error for a key that looks like one of the `missing`.
fn misspelt(keys: &RawTable, missing: &[&str]) -> Option<Error> {
    keys.keys().find_map(|typed| {
        let meant = nearest(typed, missing.iter().copied())?;
        let error = Error::input(format!("unknown key {} in [[boundary]]", show_text(typed)));
        Some(error.cure(format!("did you mean `{meant}`?")).at(keys.place(typed)))
    })
}
