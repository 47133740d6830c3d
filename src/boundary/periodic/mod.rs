//! Periodic constraints, between two boundaries that a translation or a rotation takes onto each other.
//!
//! `motion` finds that rigid motion, `pairing` matches facets and nodes under it, and `primaries` gives each set of
//! matched nodes one primary node.

mod motion;
mod pairing;
mod primaries;

pub(super) use pairing::{Pairing, opposite_facets};
pub(super) use primaries::constraints;
