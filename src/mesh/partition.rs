//! Where one rank's cells stand in the whole mesh.

use std::ops::Range;

use crate::parallel::Communicator;

/// Each rank owns a run of the whole mesh's cells, and keeps some layers of ghost cells around it.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    pub(super) communicator: Communicator,
    /// Each local cell's number in the whole mesh, rising.
    pub numbers: Vec<u64>,
    /// The number of each rank's first cell, then the count of all cells.
    pub(super) starts: Vec<u64>,
    /// The local cells that this rank owns.
    pub(super) owned: Range<usize>,
}

impl Partition {
    /// The rank that owns a local cell.
    pub fn owner(&self, cell: usize) -> usize {
        self.starts.partition_point(|&start| start <= self.numbers[cell]) - 1
    }

    /// The local cell that has this number in the whole mesh. It must be an owned one.
    pub fn owned_cell(&self, number: u64) -> usize {
        self.owned.start + (number - self.numbers[self.owned.start]) as usize
    }

    /// The partition once each cell has become that many consecutive ones.
    pub(super) fn refined(&self, children_per_cell: usize) -> Self {
        let factor = children_per_cell as u64;
        Self {
            communicator: self.communicator,
            numbers: self.numbers.iter().flat_map(|number| number * factor..(number + 1) * factor).collect(),
            starts: self.starts.iter().map(|start| start * factor).collect(),
            owned: self.owned.start * children_per_cell..self.owned.end * children_per_cell,
        }
    }

    /// The partition of only these local `cells`, which rise and include all owned ones.
    pub(super) fn restricted(&self, cells: &[usize]) -> Self {
        let first_owned = cells.partition_point(|&cell| cell < self.owned.start);
        Self {
            communicator: self.communicator,
            numbers: cells.iter().map(|&cell| self.numbers[cell]).collect(),
            starts: self.starts.clone(),
            owned: first_owned..first_owned + self.owned.len(),
        }
    }
}
