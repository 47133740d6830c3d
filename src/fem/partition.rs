//! The separate pieces of a domain.

use super::Space;
use crate::mesh::{DisjointSets, Nodes};

/// The pieces of a mesh that neither a node nor a tie connects.
#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub count: usize,
    /// Empty when there is only one.
    of_cell: Vec<u32>,
}

impl Parts {
    pub const WHOLE: Self = Self { count: 1, of_cell: Vec::new() };

    /// `ties` join nodes of `nodes`.
    pub fn new(nodes: &Nodes, primaries: impl Iterator<Item = (u32, u32)>) -> Self {
        let Nodes::Listed(listed) = nodes else { return Self::WHOLE };
        let mut sets = DisjointSets::new(nodes.len());
        listed
            .cells
            .iter()
            .flat_map(|cell| cell[1..].iter().map(|&node| (cell[0], node)))
            .chain(primaries)
            .for_each(|(a, b)| sets.join(a, b));
        let roots: Vec<u32> = (0..nodes.len() as u32).filter(|&node| sets.find(node) == node).collect();
        if roots.len() == 1 {
            return Self::WHOLE;
        }
        let part = |cell: &[u32]| {
            let root = sets.find(cell[0]);
            roots.partition_point(|&other| other < root) as u32
        };
        Self { count: roots.len(), of_cell: listed.cells.iter().map(part).collect() }
    }

    pub fn of_cell(&self, cell: usize) -> usize {
        self.of_cell.get(cell).map_or(0, |&part| part as usize)
    }

    pub fn of_node(&self, space: Space, node: usize) -> usize {
        let mut part = 0;
        if self.count > 1 {
            space.for_cells_around(node, |cell| part = self.of_cell(cell));
        }
        part
    }

    /// The nodes of each part.
    pub fn nodes(&self, space: Space) -> Vec<Vec<u32>> {
        if self.count == 1 {
            return vec![(0..space.len() as u32).collect()];
        }
        let mut nodes = vec![Vec::new(); self.count];
        (0..space.len()).for_each(|node| nodes[self.of_node(space, node)].push(node as u32));
        nodes
    }
}
