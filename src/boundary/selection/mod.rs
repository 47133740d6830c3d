//! Which `[[boundary]]` entry governs which facet.

mod axis;
mod entry;
mod facets;
mod ties;

pub(crate) use entry::{BoundaryEntry, entries};
pub(crate) use facets::select;
pub(crate) use ties::{ties, ties_depend_on_where};
