//! Where one rank's cells stand in the whole mesh.

use std::ops::Range;

use super::Tie;
use super::reference::MAX_CHILDREN;
use crate::parallel::Communicator;

/// Each rank owns a run of the whole mesh's cells, and keeps some layers of ghost cells around it.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    pub(super) communicator: Communicator,
    /// Each local cell's number in the whole mesh, rising. Refinement leaves gaps between the numbers.
    pub numbers: Vec<u64>,
    /// The number of each rank's first cell, then one beyond all cells.
    pub(super) starts: Vec<u64>,
    /// The local cells that this rank owns.
    pub(super) owned: Range<usize>,
    pub ties: Vec<Tie>,
    /// If the whole mesh is a grid, its boxes along each axis. The local cells need not form one.
    pub(super) boxes: Option<[usize; 3]>,
}

impl Partition {
    /// The rank that owns a local cell.
    pub fn owner(&self, cell: usize) -> usize {
        self.starts.partition_point(|&start| start <= self.numbers[cell]) - 1
    }

    /// The local cell that has this number in the whole mesh. It must be an owned one.
    pub fn owned_cell(&self, number: u64) -> usize {
        self.numbers.partition_point(|&other| other < number)
    }

    /// The partition once each local cell has become the cells from its entry of `first_children` up to the next.
    pub(super) fn refined(&self, first_children: &[u32], children_per_facet: u32) -> Self {
        // With room for the most children in every cell, no rank needs to know the shapes that the others have.
        let first_number = |parent: &u64| parent * MAX_CHILDREN as u64;
        let mut numbers = Vec::new();
        for (parent, children) in self.numbers.iter().zip(first_children.windows(2)) {
            numbers.extend((first_number(parent)..).take((children[1] - children[0]) as usize));
        }
        Self {
            communicator: self.communicator,
            numbers,
            starts: self.starts.iter().map(first_number).collect(),
            owned: first_children[self.owned.start] as usize..first_children[self.owned.end] as usize,
            ties: self.ties.iter().map(|tie| tie.refined(children_per_facet)).collect(),
            boxes: None,
        }
    }

    /// The partition of only these local `cells`, which rise and include all owned ones. `new_facet` renumbers
    /// the exterior.
    pub(super) fn restricted(&self, cells: &[usize], new_facet: &[u32]) -> Self {
        let first_owned = cells.partition_point(|&cell| cell < self.owned.start);
        Self {
            communicator: self.communicator,
            numbers: cells.iter().map(|&cell| self.numbers[cell]).collect(),
            starts: self.starts.clone(),
            owned: first_owned..first_owned + self.owned.len(),
            ties: self.ties.iter().map(|tie| tie.renumbered(new_facet)).collect(),
            boxes: self.boxes,
        }
    }
}
