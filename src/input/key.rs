//! The declaration of a key, from which come its validation, default, help line and schema.

use super::range::Range;
use crate::Error;

/// One key of a table in the case file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Key {
    /// As the manual spells it. Users may type it in any letter case.
    pub name: &'static str,
    /// What it holds.
    pub kind: Kind,
    /// One line for `saddlefem list` and for editors.
    pub help: &'static str,
    pub(crate) presence: Presence,
}

/// What happens when a key is left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// The value, in TOML.
    Default(&'static str),
}

impl Key {
    /// A key that must be given.
    pub const fn required(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { name, kind, help, presence: Presence::Required }
    }

    /// A key that has no value when it is left out.
    pub const fn optional(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { name, kind, help, presence: Presence::Optional }
    }

    /// A key with a default, written as for `--set`: in TOML, such as `"[0, 0]"`, or as a bare word.
    pub const fn with_default(name: &'static str, kind: Kind, default_toml: &'static str, help: &'static str) -> Self {
        Self { name, kind, help, presence: Presence::Default(default_toml) }
    }

    /// The error for leaving it out of the table that messages call `owner`.
    pub(crate) fn missing_from(&self, owner: &str) -> Error {
        let name = self.name;
        let cure = format!("add `{name}`, {}: {}", self.kind.describe(), self.help.trim_end_matches('.'));
        Error::input(format!("{owner} needs `{name}`")).cure(cure)
    }
}

/// What a key holds. Wherever a number goes, a formula in the case's parameters goes too.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Kind {
    /// One number, read with [`Boundary::number`](crate::boundary::Boundary::number).
    Number(Range),
    /// A whole number, read with [`Boundary::number`](crate::boundary::Boundary::number).
    Count {
        /// The smallest that is allowed.
        min: usize,
    },
    /// A number that may vary in space, read with [`Site::scalar`](crate::boundary::Site::scalar).
    Field(Range),
    /// Two or three finite fields, read with [`Site::vector`](crate::boundary::Site::vector).
    VectorField,
    /// One of these words, read with [`Boundary::text`](crate::boundary::Boundary::text).
    Choice(&'static [&'static str]),
    /// Any text, read with [`Boundary::text`](crate::boundary::Boundary::text).
    Text,
    /// A name, a number or a list of them, for a [partner](crate::boundary::Description::partner) boundary.
    Names,
    /// `true` or `false`, read with [`Boundary::flag`](crate::boundary::Boundary::flag).
    Flag,
    #[doc(hidden)]
    Structured(StructuredKind),
}

/// The kinds that only the built-in tables use. Other crates cannot name this type.
#[derive(Clone, Copy, Debug)]
pub enum StructuredKind {
    /// A field, or a table of fields by region.
    Coefficient(Range),
    /// A positive coefficient that may depend on the shear rate.
    Viscosity,
    /// A number for each of two or three axes.
    Numbers(Range),
    /// A positive count for each of two or three axes, or one for all.
    Counts,
    /// A list of points in the plane.
    Points,
    /// One table, such as `[mesh]`.
    Table(TableKeys),
    /// A list of tables, such as `[[probe]]`.
    Tables(TableKeys),
}

/// The declaration of a table within the case file.
#[derive(Clone, Copy, Debug)]
pub struct TableKeys {
    /// As it is typed, such as `[[mesh.hole]]`.
    pub(crate) header: &'static str,
    /// `None` where the keys depend on the content, and are checked later.
    pub(crate) keys: Option<&'static [Key]>,
}

impl TableKeys {
    pub(crate) const fn new(header: &'static str, keys: &'static [Key]) -> Self {
        Self { header, keys: Some(keys) }
    }

    /// A table whose keys depend on its content.
    pub(crate) const fn open(header: &'static str) -> Self {
        Self { header, keys: None }
    }
}

impl Kind {
    /// A point in two or three dimensions.
    pub(crate) const POSITION: Self = Self::numbers(Range::Finite);

    pub(crate) const VISCOSITY: Self = Self::Structured(StructuredKind::Viscosity);

    pub(crate) const fn coefficient(range: Range) -> Self {
        Self::Structured(StructuredKind::Coefficient(range))
    }

    pub(crate) const fn numbers(range: Range) -> Self {
        Self::Structured(StructuredKind::Numbers(range))
    }

    pub(crate) const fn table(keys: TableKeys) -> Self {
        Self::Structured(StructuredKind::Table(keys))
    }

    pub(crate) const fn tables(keys: TableKeys) -> Self {
        Self::Structured(StructuredKind::Tables(keys))
    }

    /// The declaration of the table or tables that a key of this kind holds.
    pub(crate) fn table_keys(self) -> Option<TableKeys> {
        match self {
            Self::Structured(StructuredKind::Table(keys) | StructuredKind::Tables(keys)) => Some(keys),
            _ => None,
        }
    }

    /// Completes "must be …".
    pub(super) fn describe(self) -> String {
        match self {
            Kind::Number(_) => "a number".into(),
            Kind::Count { .. } => "a whole number".into(),
            Kind::Field(_) => "a number or a formula".into(),
            Kind::VectorField => "a list of 2 or 3 numbers or formulas".into(),
            Kind::Choice(words) => format!("one of {}", words.join(", ")),
            Kind::Text => "text".into(),
            Kind::Names => "a name, a number or a list of them".into(),
            Kind::Flag => "true or false".into(),
            Kind::Structured(kind) => kind.describe(),
        }
    }
}

impl StructuredKind {
    fn describe(self) -> String {
        match self {
            Self::Coefficient(_) | Self::Viscosity => "a number, a formula or a table of them by region".into(),
            Self::Numbers(_) => "a list of 2 or 3 numbers".into(),
            Self::Counts => "a list of 2 or 3 whole numbers".into(),
            Self::Points => "a list of points such as [[0, 0], [1, 0], [0, 1]]".into(),
            Self::Table(table) => format!("one table headed {}", table.header),
            Self::Tables(table) => format!("tables that are each headed {}", table.header),
        }
    }
}

/// One indented and aligned line of help for each key, each ending in a newline.
pub(crate) fn describe(keys: &[Key]) -> String {
    let width = keys.iter().map(|key| key.name.len()).max().unwrap_or(0);

    let mut lines = String::new();
    for key in keys {
        let presence = match key.presence {
            Presence::Required => "required".into(),
            Presence::Optional => "optional".into(),
            Presence::Default(value) => format!("default {}", value.trim_matches(['"', '\''])),
        };
        let help = key.help.trim_end_matches('.');
        lines += &format!("    {:width$}  {help} ({}; {presence})\n", key.name, key.kind.describe());
    }
    lines
}
