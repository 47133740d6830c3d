//! Which rank a node belongs to: the one that owns the first cell around it.

use super::{Elements, Order, Space};
use crate::Result;
use crate::parallel::Communicator;
use crate::parallel::GlobalNumbering;

impl Space<'_> {
    fn first_cell(&self, node: usize) -> usize {
        let mut first = usize::MAX;
        self.for_cells_around(node, |cell| first = first.min(cell));
        first
    }
}

impl Elements {
    pub fn communicator(&self) -> Communicator {
        self.mesh.communicator()
    }

    pub fn owns(&self, order: Order, node: usize) -> bool {
        self.mesh.partition.is_none() || self.mesh.owned_cells().contains(&self.space(order).first_cell(node))
    }

    /// The same for a node of the highest order.
    pub fn owns_node(&self, node: u32) -> bool {
        self.owns(self.highest().order, node as usize)
    }

    /// The nodes of all ranks.
    pub fn node_count(&self, order: Order) -> Result<usize> {
        match self.mesh.partition {
            None => Ok(self.space(order).len()),
            Some(_) => {
                self.communicator().sum((0..self.space(order).len()).filter(|&node| self.owns(order, node)).count())
            }
        }
    }

    /// Numbers the nodes over all ranks.
    pub fn global_numbering(&self, order: Order) -> Result<GlobalNumbering> {
        let space = self.space(order);
        let Some(partition) = &self.mesh.partition else { return Ok(GlobalNumbering::serial(space.len())) };
        let (own, ghosts): (Vec<usize>, Vec<usize>) = (0..space.len()).partition(|&node| self.owns(order, node));
        let (mut numbering, mut numbers) =
            (GlobalNumbering::new(self.communicator(), own.len())?, vec![0; space.len()]);
        own.into_iter().zip(numbering.owned_range()).for_each(|(node, number)| numbers[node] = number);
        let question = |&node: &usize| {
            let cell = space.first_cell(node);
            let local = space.cell(cell).iter().take_while(|&&other| other as usize != node).count();
            (node, partition.owner(cell), [partition.numbers[cell], local as u64])
        };
        // At the partition's edge a node's first cell may be missing. The rank that is asked instead knows after one turn.
        for _ in 0..2 {
            let answer =
                |[cell, local]: [u64; 2]| numbers[space.cell(partition.owned_cell(cell))[local as usize] as usize];
            self.communicator()
                .ask(ghosts.iter().map(question), answer)?
                .into_iter()
                .for_each(|(node, number)| numbers[node] = number);
        }
        numbering.numbers = numbers;
        Ok(numbering)
    }
}
