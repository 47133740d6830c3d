//! Numbers edges and faces in the order in which they are first met.

use super::Entity;

const NONE: u32 = u32::MAX;

/// A hash table whose hash is the sum of the vertices. Neighbours have near numbers, so a sweep over the
/// cells sweeps the table too, where a scrambling hash would miss the cache at every step.
pub(super) struct EntityTable {
    latest_by_sum: Vec<u32>,
    /// Each entity, and the one before it that has the same sum.
    entries: Vec<(Entity, u32)>,
}

impl EntityTable {
    pub fn new(vertex_count: usize) -> Self {
        Self { latest_by_sum: vec![NONE; 4 * vertex_count], entries: Vec::new() }
    }

    pub fn find(&self, entity: Entity) -> Option<usize> {
        let mut next = self.latest_by_sum[sum(entity)];
        while let Some(&(candidate, earlier)) = self.entries.get(next as usize) {
            if candidate == entity {
                return Some(next as usize);
            }
            next = earlier;
        }
        None
    }

    /// Gives the next number to an entity that is not in the table yet.
    pub fn add(&mut self, entity: Entity) {
        let earlier = std::mem::replace(&mut self.latest_by_sum[sum(entity)], self.entries.len() as u32);
        self.entries.push((entity, earlier));
    }
}

fn sum(entity: Entity) -> usize {
    entity.vertices().map(|vertex| vertex as usize).sum()
}
