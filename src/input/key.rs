//! The declaration of a key, from which come its validation, default, help line and schema.

use super::Range;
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

    pub(crate) fn missing_from(&self, owner: &str) -> Error {
        let Self { name, kind, help, .. } = self;
        Error::input(format!("{owner} needs `{name}`")).cure(format!(
            "add `{name}`, {}: {}",
            kind.describe(),
            help.trim_end_matches('.')
        ))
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
    Structured(Structure),
}

/// The kinds that only the built-in tables use. Other crates cannot name this type.
#[derive(Clone, Copy, Debug)]
pub enum Structure {
    /// A field, or a table of fields by region.
    Coefficient(Range),
    /// A number for each of two or three axes.
    Numbers(Range),
    /// A positive count for each of two or three axes, or one for all.
    Counts,
    /// A list of points in the plane.
    Points,
    Table(Section),
    Tables(Section),
}

/// A table within the case file.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    /// As it is typed, such as `[[mesh.hole]]`.
    pub(crate) header: &'static str,
    /// `None` where the keys depend on the content, and are checked later.
    pub(crate) keys: Option<&'static [Key]>,
}

impl Section {
    pub(crate) const fn new(header: &'static str, keys: &'static [Key]) -> Self {
        Self { header, keys: Some(keys) }
    }

    pub(crate) const fn open(header: &'static str) -> Self {
        Self { header, keys: None }
    }
}

impl Kind {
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
            Kind::Structured(Structure::Coefficient(_)) => "a number, a formula or a table of them by region".into(),
            Kind::Structured(Structure::Numbers(_)) => "a list of 2 or 3 numbers".into(),
            Kind::Structured(Structure::Counts) => "a list of 2 or 3 whole numbers".into(),
            Kind::Structured(Structure::Points) => "a list of points such as [[0, 0], [1, 0], [0, 1]]".into(),
            Kind::Structured(Structure::Table(section)) => format!("one table headed {}", section.header),
            Kind::Structured(Structure::Tables(section)) => format!("tables that are each headed {}", section.header),
        }
    }
}

/// One indented and aligned line of help for each key, each ending in a newline.
pub(crate) fn describe(keys: &[Key]) -> String {
    let width = keys.iter().map(|key| key.name.len()).max().unwrap_or(0);
    let line = |key: &Key| {
        let presence = match key.presence {
            Presence::Required => "required".into(),
            Presence::Optional => "optional".into(),
            Presence::Default(value) => format!("default {}", value.trim_matches(['"', '\''])),
        };
        format!("    {:width$}  {} ({}; {presence})\n", key.name, key.help.trim_end_matches('.'), key.kind.describe())
    };
    keys.iter().map(line).collect()
}
