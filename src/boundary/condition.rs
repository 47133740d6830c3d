//! The trait that every boundary condition implements.

use super::{Boundary, Key};
use crate::Result;

/// One `type` of `[[boundary]]` entry.
///
/// ```
/// use saddlefem::boundary::{Boundary, Condition, Description, Equation, Key, Kind, Range, Registry};
///
/// /// Fluid is blown in at a given speed, and slides freely along the wall.
/// struct Blowing;
///
/// impl Condition for Blowing {
///     fn description(&self) -> Description {
///         const KEYS: &[Key] = &[Key::required("speed", Kind::Field(Range::Finite), "the inward speed")];
///         Description::new("blowing", Equation::Stokes, "a given normal inflow").keys(KEYS).true_stress()
///     }
///
///     fn apply(&self, boundary: &mut Boundary) -> saddlefem::Result<()> {
///         boundary.fix_normal(|site| Ok(-site.scalar("speed")?))
///     }
/// }
///
/// let conditions = Registry::default().with(Blowing);
/// ```
pub trait Condition: Send + Sync {
    /// Its name, keys and help text.
    fn description(&self) -> Description;

    /// Imposes the condition on the facets of one entry. Doing nothing leaves the natural condition.
    ///
    /// # Errors
    /// Bad input, usually passed on from a [`Site`](super::Site). The entry's file and line are added to it.
    fn apply(&self, boundary: &mut Boundary) -> Result<()>;
}

/// Which problems a condition is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equation {
    /// `[stokes]`.
    Stokes,
    /// `[obstacle]`.
    Obstacle,
    /// Both.
    Any,
}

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
}

impl Description {
    /// A natural condition without keys. `help` is one line.
    pub const fn new(name: &'static str, equation: Equation, help: &'static str) -> Self {
        let strictness = Strictness::Natural;
        Self {
            name,
            aliases: &[],
            equation,
            help,
            keys: &[],
            strictness,
            needs_true_stress: false,
            needs_normal_stress: false,
            is_outer_only: false,
            partner_key: None,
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

    /// Its rank where entries meet.
    #[must_use]
    pub const fn strictness(self, strictness: Strictness) -> Self {
        Self { strictness, ..self }
    }

    /// Its loads are meant as the true stress, so that `viscous_form = "auto"` takes the stress form.
    #[must_use]
    pub const fn true_stress(self) -> Self {
        Self { needs_true_stress: true, ..self }
    }

    /// Like [`true_stress`](Self::true_stress), for a condition that holds the velocity along the wall at zero. The two
    /// forms then agree on a flat boundary, so only a curved one takes the stress form.
    #[must_use]
    pub const fn true_normal_stress(self) -> Self {
        Self { needs_normal_stress: true, ..self }
    }

    /// Its entries also cover the boundaries that this key, of [`Kind::Names`](super::Kind::Names), names.
    /// [`Boundary::tie_to_partner`] ties them.
    #[must_use]
    pub const fn partner(self, key: &'static str) -> Self {
        Self { partner_key: Some(key), ..self }
    }

    pub(crate) const fn outer_only(self) -> Self {
        Self { is_outer_only: true, ..self }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        [self.name].into_iter().chain(self.aliases.iter().copied())
    }
}
