//! Translations and rotations that nothing resists.
//!
//! The load must do no work on them. One more unknown is then pinned for each, which keeps A definite, and the
//! solution is made orthogonal to them afterwards.

mod basis;
mod floating_part;
mod loose;
mod removal;
mod search;

pub(super) use loose::{LooseMotion, loose_motions};
pub(super) use removal::RigidMotions;
