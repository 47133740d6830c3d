//! Vertices, edges and faces, known by their vertices whichever cell they are seen from.

use rustc_hash::FxHashMap;

use crate::mesh::geometry::MAX_FACET_VERTICES;
use crate::mesh::lists::NONE;

/// A vertex, an edge or a face: its vertices, sorted and padded with [`NONE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Entity([u32; MAX_FACET_VERTICES]);

impl Entity {
    /// Takes the first four vertices at most.
    pub fn new(vertices: impl IntoIterator<Item = u32>) -> Self {
        let mut key = [NONE; MAX_FACET_VERTICES];
        for (slot, vertex) in key.iter_mut().zip(vertices) {
            *slot = vertex;
        }
        key.sort_unstable();
        Self(key)
    }

    /// The entity at one of a cell's middles. The interior of a solid is none.
    pub fn of_middle(corners: &[usize], cell_vertices: &[u32]) -> Option<Self> {
        let vertices = corners.iter().map(|&corner| cell_vertices[corner]);
        (corners.len() <= MAX_FACET_VERTICES).then(|| Self::new(vertices))
    }

    /// In rising order.
    pub fn vertices(self) -> impl Iterator<Item = u32> + Clone {
        self.0.into_iter().filter(|&vertex| vertex != NONE)
    }

    pub fn lowest_vertex(self) -> u32 {
        self.0[0]
    }

    /// The two vertices of an edge.
    pub fn ends(self) -> [u32; 2] {
        [self.0[0], self.0[1]]
    }

    /// The same entity after a renumbering, unless that has dropped one of its vertices.
    pub fn renumbered(self, new_vertex: &[u32]) -> Option<Self> {
        let vertices = self.vertices().map(|vertex| new_vertex[vertex as usize]);
        vertices.clone().all(|vertex| vertex != NONE).then(|| Self::new(vertices))
    }

    /// The entries of a map whose entities outlive a renumbering.
    pub fn renumbered_keys<T: Copy>(map: &FxHashMap<Self, T>, new_vertex: &[u32]) -> FxHashMap<Self, T> {
        map.iter().filter_map(|(entity, &value)| Some((entity.renumbered(new_vertex)?, value))).collect()
    }

    fn vertex_sum(self) -> usize {
        self.vertices().map(|vertex| vertex as usize).sum()
    }
}

/// Numbers entities in the order in which they are added.
///
/// It is a hash table whose hash is the sum of the vertices. Neighbours have near numbers, so a sweep over the
/// cells sweeps the table too, where a scrambling hash would miss the cache at every step.
pub(in crate::mesh) struct EntityTable {
    latest_by_sum: Vec<u32>,
    entries: Vec<ChainedEntity>,
}

struct ChainedEntity {
    entity: Entity,
    /// The entry before it that has the same sum.
    earlier: u32,
}

impl EntityTable {
    pub fn new(vertex_count: usize) -> Self {
        Self { latest_by_sum: vec![NONE; MAX_FACET_VERTICES * vertex_count], entries: Vec::new() }
    }

    pub fn find(&self, entity: Entity) -> Option<usize> {
        let mut number = self.latest_by_sum[entity.vertex_sum()] as usize;
        while let Some(entry) = self.entries.get(number) {
            if entry.entity == entity {
                return Some(number);
            }
            number = entry.earlier as usize;
        }
        None
    }

    /// Gives the next number to an entity that is not in the table yet.
    pub fn add(&mut self, entity: Entity) {
        let latest = &mut self.latest_by_sum[entity.vertex_sum()];
        let earlier = std::mem::replace(latest, self.entries.len() as u32);
        self.entries.push(ChainedEntity { entity, earlier });
    }
}
