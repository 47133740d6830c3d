//! Which `[[boundary]]` entry governs which facet.

mod entry;
mod facets;

pub(crate) use entry::{BoundaryEntry, entries};
pub(crate) use facets::select;
