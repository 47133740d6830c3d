//! What is known of a condition before it is applied.

use crate::boundary::equation::Equation;
use crate::input::{Key, Name, Settings};

/// Which condition prevails where entries of equal `priority` meet: the later variant does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Strictness {
    /// Mainly a load, like `traction`. The default.
    Natural,
    /// Fixes some components, like `slip`.
    Partial,
    /// Fixes the whole value, like `velocity`.
    Value,
    /// A wall at rest, like `no-slip`.
    Wall,
}

/// What the case file, `saddlefem list boundaries` and the schema know of a condition.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub(crate) name: &'static str,
    pub(crate) aliases: &'static [&'static str],
    pub(crate) equation: Equation,
    pub(crate) help: &'static str,
    pub(crate) keys: &'static [Key],
    pub(crate) strictness: Strictness,
    pub(crate) needs_true_stress: bool,
    pub(crate) needs_normal_stress: bool,
    /// It cannot make a thin wall inside the domain.
    pub(crate) is_outer_only: bool,
    pub(crate) partner_key: Option<&'static str>,
    /// It is a mirror, as an axis of revolution is, if every key that is given has this value.
    pub(crate) mirror_value: Option<f64>,
}

impl Description {
    /// A natural condition without keys. `help` is one line.
    pub const fn new(name: &'static str, equation: Equation, help: &'static str) -> Self {
        Self {
            name,
            aliases: &[],
            equation,
            help,
            keys: &[],
            strictness: Strictness::Natural,
            needs_true_stress: false,
            needs_normal_stress: false,
            is_outer_only: false,
            partner_key: None,
            mirror_value: None,
        }
    }

    /// The keys that its entries take, beside `on`, `where`, `name` and `priority`.
    #[must_use]
    pub const fn keys(self, keys: &'static [Key]) -> Self {
        Self { keys, ..self }
    }

    /// Other names for it.
    #[must_use]
    pub const fn aliases(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    /// Its precedence where entries meet.
    #[must_use]
    pub const fn strictness(self, strictness: Strictness) -> Self {
        Self { strictness, ..self }
    }

    /// Its loads are meant as the true stress, so that `viscous_form = "auto"` takes the stress form.
    #[must_use]
    pub const fn true_stress(self) -> Self {
        Self { needs_true_stress: true, ..self }
    }

    /// Like [`true_stress`](Self::true_stress), for a condition that fixes the velocity along the wall at zero. The two
    /// forms then agree on a flat boundary, so only a curved one takes the stress form.
    #[must_use]
    pub const fn true_normal_stress(self) -> Self {
        Self { needs_normal_stress: true, ..self }
    }

    /// Its entries also cover the boundaries that this key, of [`Kind::Names`](crate::boundary::Kind::Names), names.
    /// [`Boundary::tie_to_partner`](super::Boundary::tie_to_partner) makes the two periodic.
    #[must_use]
    pub const fn partner(self, key: &'static str) -> Self {
        Self { partner_key: Some(key), ..self }
    }

    pub(crate) const fn outer_only(self) -> Self {
        Self { is_outer_only: true, ..self }
    }

    pub(crate) const fn mirror_at(self, value: f64) -> Self {
        Self { mirror_value: Some(value), ..self }
    }

    /// Whether an entry with these settings says no more than that the solution is symmetric.
    pub(crate) fn is_mirror(&self, settings: &Settings) -> bool {
        let mut fields = self.keys.iter().filter_map(|key| settings.field(key.name));
        self.mirror_value.is_some() && fields.all(|field| field.as_constant() == self.mirror_value)
    }

    /// The boundaries that an entry with these settings names as its partners.
    pub(crate) fn partner_names<'a>(&self, settings: &'a Settings) -> &'a [Name] {
        self.partner_key.and_then(|key| settings.names(key)).unwrap_or_default()
    }

    /// Its name, then its aliases.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        [self.name].into_iter().chain(self.aliases.iter().copied())
    }
}
