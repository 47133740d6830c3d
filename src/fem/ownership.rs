//! Which rank owns a node: the one that owns the first cell around it. To the others it is a ghost.

use super::basis::Order;
use super::space::Elements;
use crate::Result;
use crate::parallel::{Communicator, GlobalNumbering};

/// At a partition's edge a ghost's first cell may be missing. The rank that is asked instead knows after one round.
const ROUNDS: usize = 2;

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
        let space = self.space(order);
        let Some(partition) = &self.mesh.partition else { return Ok(GlobalNumbering::serial(space.len())) };
        let (owned, ghosts): (Vec<usize>, Vec<usize>) = (0..space.len()).partition(|&node| self.owns(order, node));

        let mut numbering = GlobalNumbering::new(self.communicator(), owned.len())?;
        let mut numbers = vec![0; space.len()];
        for (node, number) in owned.into_iter().zip(numbering.owned_range()) {
            numbers[node] = number;
        }

        // Ranks name a node to each other by a cell's global number and the node's place in that cell.
        let question = |&node: &usize| {
            let cell = space.first_cell_around(node);
            let local = space.cell(cell).iter().take_while(|&&other| other as usize != node).count();
            (node, partition.owner(cell), [partition.numbers[cell], local as u64])
        };
        for _ in 0..ROUNDS {
            let answer = |[cell, local]: [u64; 2]| {
                let node = space.cell(partition.owned_cell(cell))[local as usize];
                numbers[node as usize]
            };
            for (node, number) in self.communicator().ask(ghosts.iter().map(question), answer)? {
                numbers[node] = number;
            }
        }
        numbering.numbers = numbers;
        Ok(numbering)
    }
}
