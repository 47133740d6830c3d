//! Tells a whole partitioned mesh from one of the files that Gmsh splits it into.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

/// A point, curve, surface or volume of Gmsh's model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ModelEntity {
    pub dimension: usize,
    pub tag: i64,
}

/// In version 4, the part of a model's entity that lies in one partition.
pub(super) struct PartitionedEntity {
    pub entity: ModelEntity,
    pub partition: i64,
    pub has_groups: bool,
}

#[derive(Default)]
pub(super) struct Partitions {
    /// Every file of a split mesh lists them all.
    pub entities: Vec<PartitionedEntity>,
    /// The tags of the entities that contain copies of other partitions' cells.
    pub ghosts: FxHashSet<i64>,
    /// The entities that have elements in this file.
    pub filled: FxHashSet<ModelEntity>,
    /// In version 2, the partitions that this file's elements belong to.
    pub owners: BTreeSet<i64>,
}

impl Partitions {
    /// What shows that cells of `dimension` or more are in other files.
    pub fn missing(&self, dimension: usize, has_all_nodes: bool) -> Option<String> {
        // Version 2 does not list its partitions, but numbers the nodes of the whole mesh without gaps.
        if let Some(owner) = self.owners.first()
            && self.owners.len() == 1
            && !has_all_nodes
        {
            return Some(format!("it has partition {owner} alone"));
        }

        let parts = self.entities.iter().filter(|part| part.entity.dimension >= dimension);
        let (filled, empty): (Vec<_>, Vec<_>) = parts.clone().partition(|part| self.filled.contains(&part.entity));

        // Once there are groups, Gmsh saves nothing else unless it is told to.
        let has_no_groups = |part: &PartitionedEntity| !part.has_groups;
        let saves_all = filled.into_iter().any(has_no_groups) || parts.clone().all(has_no_groups);

        let expected = empty.into_iter().filter(|part| saves_all || part.has_groups);
        let partition = expected.map(|part| part.partition).min()?;
        Some(format!("partition {partition} is missing"))
    }
}
