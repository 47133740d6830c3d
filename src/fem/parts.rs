//! The connected components of a domain. They are called parts, since a vector has components too.

use std::collections::BTreeSet;

use super::space::Space;
use crate::Result;
use crate::mesh::{DisjointSets, Mesh, Nodes};

/// The sets of cells that neither a node nor a periodic constraint connects.
#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub count: usize,
    /// Empty when there is only one.
    part_of_cell: Vec<u32>,
}

impl Parts {
    const WHOLE: Self = Self { count: 1, part_of_cell: Vec::new() };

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
        Self::of_sets(sets, nodes.len(), listed.cells.iter().map(|cell| cell[0]))
    }

    /// Joins the parts of this rank's cells with the other ranks'. A rank may have no cell of some that result.
    pub fn over_ranks(self, mesh: &Mesh) -> Result<Self> {
        let Some(partition) = &mesh.partition else { return Ok(self) };
        let communicator = mesh.communicator();

        // Each rank's pieces get numbers of their own, and a ghost cell joins its piece to that of its owner.
        let counts = communicator.all_gather(vec![self.count as u32])?.concat();
        let first: u32 = counts[..communicator.rank()].iter().sum();
        let piece = |cell: usize| first + self.of_cell(cell) as u32;

        let cells = 0..mesh.vertices.cell_count();
        let ghosts = cells.clone().filter(|cell| !mesh.owned_cells().contains(cell));
        let questions = ghosts.map(|cell| (cell, partition.owner(cell), partition.numbers[cell]));
        let answers = communicator.ask(questions, |number| piece(partition.owned_cell(number)))?;
        let links: BTreeSet<[u32; 2]> = answers.into_iter().map(|(cell, other)| [piece(cell), other]).collect();

        let piece_count = counts.iter().sum::<u32>() as usize;
        let mut sets = DisjointSets::new(piece_count);
        for [own, other] in communicator.all_gather(links.into_iter().collect())?.concat() {
            sets.join(own, other);
        }
        Ok(Self::of_sets(sets, piece_count, cells.map(piece)))
    }

    /// One part for each of the `sets`, which have `size` members in all. `of_cells` gives a member for each cell.
    fn of_sets(mut sets: DisjointSets, size: usize, of_cells: impl Iterator<Item = u32>) -> Self {
        let roots: Vec<u32> = (0..size as u32).filter(|&member| sets.find(member) == member).collect();
        if roots.len() == 1 {
            return Self::WHOLE;
        }
        let part = |member: u32| {
            let root = sets.find(member);
            roots.partition_point(|&other| other < root) as u32
        };
        Self { count: roots.len(), part_of_cell: of_cells.map(part).collect() }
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
