//! The ghost cells that a rank keeps: layers around its own cells, which go on across periodic boundaries.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mesh, Tie};

impl Mesh {
    /// The `owned` cells and some `layers` around them, in rising order.
    pub(super) fn cells_within(&self, owned: Range<usize>, layers: usize, ties: &[Tie]) -> Vec<usize> {
        let counterparts = self.counterparts(ties);
        let mut is_reached = vec![false; self.vertices.len()];
        let mut ghosts = FxHashSet::default();

        let mut layer: Vec<usize> = owned.clone().collect();
        for _ in 0..layers {
            let mut next_layer = Vec::new();
            let mut pending = Vec::new();
            for cell in layer {
                pending.extend(self.vertices.cell(cell).1);
                while let Some(vertex) = pending.pop() {
                    if std::mem::replace(&mut is_reached[vertex as usize], true) {
                        continue;
                    }
                    pending.extend(counterparts.get(&vertex).into_iter().flatten());
                    self.vertices.for_cells_around(vertex as usize, |other| {
                        if !owned.contains(&other) && ghosts.insert(other) {
                            next_layer.push(other);
                        }
                    });
                }
            }
            layer = next_layer;
        }

        let mut cells: Vec<usize> = owned.chain(ghosts).collect();
        cells.sort_unstable();
        cells
    }

    /// The vertices that the ties join each vertex with, both ways.
    fn counterparts(&self, ties: &[Tie]) -> FxHashMap<u32, Vec<u32>> {
        let mut counterparts: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        for (own, other) in ties.iter().flat_map(|tie| tie.vertex_pairs(self)) {
            counterparts.entry(own).or_default().push(other);
            counterparts.entry(other).or_default().push(own);
        }
        counterparts
    }
}
