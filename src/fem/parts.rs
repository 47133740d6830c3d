//! The connected components of a domain. They are called parts, since a vector has components too.

use super::space::Space;
use crate::mesh::{DisjointSets, Nodes};

/// The sets of cells that neither a node nor a periodic constraint connects.
#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub count: usize,
    /// Empty when there is only one.
    part_of_cell: Vec<u32>,
}

impl Parts {
    pub const WHOLE: Self = Self { count: 1, part_of_cell: Vec::new() };

    pub fn new(nodes: &Nodes, periodic_pairs: impl Iterator<Item = (u32, u32)>) -> Self {
        let Nodes::Listed(listed) = nodes else { return Self::WHOLE };
        let mut sets = DisjointSets::new(nodes.len());
        for cell in listed.cells.iter() {
            for &node in &cell[1..] {
                sets.join(cell[0], node);
            }
        }
        for (secondary, primary) in periodic_pairs {
            sets.join(secondary, primary);
        }

        let roots: Vec<u32> = (0..nodes.len() as u32).filter(|&node| sets.find(node) == node).collect();
        if roots.len() == 1 {
            return Self::WHOLE;
        }
        let part = |cell: &[u32]| {
            let root = sets.find(cell[0]);
            roots.partition_point(|&other| other < root) as u32
        };
        Self { count: roots.len(), part_of_cell: listed.cells.iter().map(part).collect() }
    }

    pub fn of_cell(&self, cell: usize) -> usize {
        self.part_of_cell.get(cell).map_or(0, |&part| part as usize)
    }

    pub fn of_node(&self, space: Space, node: usize) -> usize {
        if self.count == 1 { 0 } else { self.of_cell(space.first_cell_around(node)) }
    }

    /// The nodes of each part.
    pub fn nodes(&self, space: Space) -> Vec<Vec<u32>> {
        if self.count == 1 {
            return vec![(0..space.len() as u32).collect()];
        }
        let mut nodes = vec![Vec::new(); self.count];
        for node in 0..space.len() {
            nodes[self.of_node(space, node)].push(node as u32);
        }
        nodes
    }
}
