//! Tells a whole partitioned mesh from one of the files that Gmsh splits it into.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

/// A point, curve, surface or volume of the model, by dimension and tag.
pub(super) type EntityKey = (usize, i64);

/// In version 4, the share of a model's entity that lies in one partition.
pub(super) struct Part {
    pub entity: EntityKey,
    pub partition: i64,
    pub has_groups: bool,
}

#[derive(Default)]
pub(super) struct Partitions {
    /// Every file of a split mesh lists them all.
    pub parts: Vec<Part>,
    /// The tags of the entities that hold copies of other partitions' cells.
    pub ghosts: FxHashSet<i64>,
    /// The entities that have elements in this file.
    pub filled: FxHashSet<EntityKey>,
    /// In version 2, the partitions that this file's elements belong to.
    pub owners: BTreeSet<i64>,
}

impl Partitions {
    /// What shows that cells of `dimension` or more are in other files.
    pub fn missing(&self, dimension: usize, has_all_nodes: bool) -> Option<String> {
        // Version 2 does not list its partitions, but numbers the nodes of the whole mesh without gaps.
        if let (Some(owner), 1, false) = (self.owners.first(), self.owners.len(), has_all_nodes) {
            return Some(format!("it has partition {owner} alone"));
        }
        let parts = || self.parts.iter().filter(|part| part.entity.0 >= dimension);
        let (filled, empty): (Vec<&Part>, Vec<&Part>) = parts().partition(|part| self.filled.contains(&part.entity));
        // Once there are groups, Gmsh saves nothing else unless it is told to.
        let saves_all = filled.iter().any(|part| !part.has_groups) || parts().all(|part| !part.has_groups);
        let lost = empty.iter().filter(|part| saves_all || part.has_groups).map(|part| part.partition);
        lost.min().map(|partition| format!("partition {partition} is missing"))
    }
}
