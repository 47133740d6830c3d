//! A numbering over all ranks, in which each owns one range of numbers.

use std::ops::Range;

use super::Communicator;
use crate::Result;

#[derive(Clone, Debug)]
pub(crate) struct GlobalNumbering {
    pub communicator: Communicator,
    /// The global number of each local item, owned or ghost. Some numbers may have no item.
    pub numbers: Vec<u64>,
    /// Where each rank's range starts, then where the last ends.
    starts: Vec<u64>,
}

impl GlobalNumbering {
    /// Ranges of these lengths, one from each rank, with no items yet.
    pub fn new(communicator: Communicator, owned_count: usize) -> Result<Self> {
        let mut starts = vec![0];
        for count in communicator.all_gather(vec![owned_count as u64])?.concat() {
            starts.push(starts[starts.len() - 1] + count);
        }
        Ok(Self { communicator, numbers: Vec::new(), starts })
    }

    /// The items of a single process.
    pub fn serial(count: usize) -> Self {
        Self { communicator: Communicator::SERIAL, numbers: (0..count as u64).collect(), starts: vec![0, count as u64] }
    }

    /// Each number becomes a block of `width`. The new items are given as an old item and a place in its block.
    pub fn blocked(&self, width: usize, items: Vec<(u32, usize)>) -> Self {
        let number = |(item, place): (u32, usize)| self.numbers[item as usize] * width as u64 + place as u64;
        Self {
            communicator: self.communicator,
            numbers: items.into_iter().map(number).collect(),
            starts: self.starts.iter().map(|start| start * width as u64).collect(),
        }
    }

    pub fn owned_range(&self) -> Range<u64> {
        let rank = self.communicator.rank();
        self.starts[rank]..self.starts[rank + 1]
    }

    pub fn owned_count(&self) -> usize {
        let owned = self.owned_range();
        (owned.end - owned.start) as usize
    }

    pub fn total(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    /// The items that this rank owns, each with its place in the owned range.
    pub fn owned_items(&self) -> impl Iterator<Item = (usize, usize)> {
        let owned = self.owned_range();
        let first = owned.start;
        let items = self.numbers.iter().enumerate().filter(move |(_, number)| owned.contains(number));
        items.map(move |(item, number)| (item, (number - first) as usize))
    }

    /// The values over the owned range, with zero for a number that has no item.
    pub fn owned_values(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut values = vec![0.0; self.owned_count()];
        for (item, place) in self.owned_items() {
            values[place] = value(item);
        }
        values
    }

    /// Gives every local item the value that its owner has in `owned_values`.
    pub fn distribute(&self, owned_values: &[f64], values: &mut [f64]) -> Result<()> {
        for (item, place) in self.owned_items() {
            values[item] = owned_values[place];
        }
        let owned = self.owned_range();
        let owner = |number: u64| self.starts.partition_point(|&start| start <= number) - 1;
        let ghosts = self.numbers.iter().enumerate().filter(|(_, number)| !owned.contains(number));
        let questions = ghosts.map(|(item, &number)| (item, owner(number), number));
        let answer = |number: u64| owned_values[(number - owned.start) as usize];
        for (item, value) in self.communicator.ask(questions, answer)? {
            values[item] = value;
        }
        Ok(())
    }
}
