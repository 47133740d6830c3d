//! Which rank owns a node: the one that owns the first cell around it. To the others it is a ghost.

use super::basis::Order;
use super::constraints::Constraints;
use super::space::{Elements, Space};
use crate::Result;
use crate::parallel::{Communicator, GlobalNumbering};

/// At a partition's edge a ghost's first cell may be missing. The rank that is asked instead knows after one round.
const ROUNDS: usize = 2;

impl Space<'_> {
    /// The first cell around a node, and the node's place in it.
    pub fn first_occurrence(&self, node: usize) -> (usize, usize) {
        let cell = self.first_cell_around(node);
        (cell, self.cell(cell).iter().take_while(|&&other| other as usize != node).count())
    }
}

impl Elements {
    pub fn communicator(&self) -> Communicator {
        self.mesh.communicator()
    }

    pub fn owns(&self, order: Order, node: usize) -> bool {
        self.mesh.partition.is_none() || self.mesh.owned_cells().contains(&self.space(order).first_cell_around(node))
    }

    /// The same for a node of the highest order.
    pub fn owns_node(&self, node: u32) -> bool {
        self.owns(self.highest().order, node as usize)
    }

    /// The nodes of all ranks.
    pub fn node_count(&self, order: Order) -> Result<usize> {
        let owned = (0..self.space(order).len()).filter(|&node| self.owns(order, node));
        match self.mesh.partition {
            None => Ok(self.space(order).len()),
            Some(_) => self.communicator().sum(owned.count()),
        }
    }

    /// Numbers the nodes over all ranks.
    pub fn global_numbering(&self, order: Order) -> Result<GlobalNumbering> {
        self.numbering_of_primaries(order, &Constraints::default())
    }

    /// The same, but a secondary node of `periodic` has the number of its primary.
    ///
    /// So has a ghost whose primary is not on this rank, since those who are asked about it know better.
    pub fn numbering_of_primaries(&self, order: Order, periodic: &Constraints) -> Result<GlobalNumbering> {
        let space = self.space(order);
        let primaries = (0..space.len()).filter(|&node| !periodic.is_secondary(node as u32));
        let (owned, ghosts): (Vec<usize>, Vec<usize>) = primaries.partition(|&node| self.owns(order, node));

        let mut numbering = GlobalNumbering::new(self.communicator(), owned.len())?;
        let mut numbers = vec![0; space.len()];
        for (node, number) in owned.into_iter().zip(numbering.owned_range()) {
            numbers[node] = number;
        }

        if let Some(partition) = &self.mesh.partition {
            // Ranks name a node to each other by a cell's global number and the node's place in that cell.
            let question = |&node: &usize| {
                let (cell, local) = space.first_occurrence(node);
                (node, partition.owner(cell), [partition.numbers[cell], local as u64])
            };
            for _ in 0..ROUNDS {
                let answer = |[cell, local]: [u64; 2]| {
                    let node = space.cell(partition.owned_cell(cell))[local as usize];
                    numbers[periodic.primary(node) as usize]
                };
                for (node, number) in self.communicator().ask(ghosts.iter().map(question), answer)? {
                    numbers[node] = number;
                }
            }
        }
        for (&node, &primary) in &periodic.primaries {
            numbers[node as usize] = numbers[primary as usize];
        }
        numbering.numbers = numbers;
        Ok(numbering)
    }

    /// Numbers the unknowns that `constraints` leave over all ranks. Each primary node has a number for each
    /// component, constrained or not, so that multigrid can tell the nodes apart.
    pub fn numbering_of_unknowns(&self, order: Order, constraints: &Constraints) -> Result<GlobalNumbering> {
        Ok(self.numbering_of_primaries(order, constraints)?.blocked(constraints.components, constraints.unknowns()))
    }
}
