//! The public plug-in interface: what a condition implements, and what it is handed.

mod boundary;
mod condition;
mod description;
mod integrals;
mod patch;
mod site;

pub use boundary::Boundary;
pub use condition::Condition;
pub use description::{Description, Strictness};
pub(super) use patch::Patch;
pub use site::Site;
