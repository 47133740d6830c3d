//! Phrases that several messages about a mesh share.

use crate::input::show_list;

/// Gmsh's commands that make touching bodies share their nodes.
pub(super) const JOIN: &str = "`Coherence` or `BooleanFragments`";

/// Some groups, and the form of a verb that agrees with them.
pub(super) fn with_verb(labels: &[String], singular: &str, plural: &str) -> String {
    let subject = show_list(labels.iter().map(String::as_str), "and");
    let verb = if labels.len() > 1 { plural } else { singular };
    format!("{subject} {verb}")
}
