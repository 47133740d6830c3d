//! `[[boundary]]`: the keys that all conditions have in common. The condition checks the rest.

use super::checked::Checked;
use crate::error::Place;
use crate::input::{Field, Key, Kind, Name, Range, RawTable, Settings, TableKeys, nearest, show_text};
use crate::{Error, Result};

/// None is declared as required, so that these can be joined to a condition's own keys for suggestions.
pub(crate) const BOUNDARY_KEYS: &[Key] = &[
    Key::optional("type", Kind::Text, "the condition; `saddlefem list boundaries` shows them all"),
    Key::optional("on", Kind::Names, "the boundaries it holds on, or \"*\" for all that no other entry claims"),
    Key::optional("where", Kind::Field(Range::Finite), "keeps the facets whose centre satisfies this formula"),
    Key::optional("name", Kind::Text, "labels the entry in the summary"),
    Key::with_default("priority", Kind::Number(Range::Finite), "0", "where entries meet, the higher one wins"),
];
const BOUNDARY: TableKeys = TableKeys::new("[[boundary]]", BOUNDARY_KEYS);

/// One `[[boundary]]` entry.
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
        let common = Checked::new(&settings, BOUNDARY);
        let own_keys = entry.without(BOUNDARY_KEYS);

        if !common.is_given("type") {
            refuse_misspelling(&own_keys, &["type"])?;
        }
        let condition = common.need("type", Settings::text)?;

        if !common.is_given("on") && !common.is_given("where") {
            refuse_misspelling(&own_keys, &["on", "where"])?;
            return Err(Error::input("[[boundary]] needs `on` or `where`")
                .cure("name a boundary, as in `on = \"top\"`, or take all the rest with `on = \"*\"`")
                .at(common.table_place()));
        }

        Ok(Self {
            on: common.names("on").unwrap_or_default().to_vec(),
            filter: common.field("where").cloned(),
            name: common.label()?,
            priority: common.need("priority", Settings::number)?,
            condition: Name::new(condition, common.place("type")),
            keys: own_keys,
            place: common.table_place().clone(),
        })
    }
}

/// Refuses a key that looks like one of the `missing`, since that says more than that one is missing.
fn refuse_misspelling(table: &RawTable, missing: &[&str]) -> Result<()> {
    for typed in table.keys() {
        if let Some(meant) = nearest(typed, missing.iter().copied()) {
            return Err(Error::input(format!("unknown key {} in [[boundary]]", show_text(typed)))
                .cure(format!("did you mean `{meant}`?"))
                .at(table.key_place(typed)));
        }
    }
    Ok(())
}
