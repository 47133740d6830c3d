//! The trait that every boundary condition implements.

use super::boundary::Boundary;
use super::description::Description;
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
