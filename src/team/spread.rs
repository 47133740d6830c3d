//! A numbering over all ranks, in which each owns one run of numbers.

use std::ops::Range;

use crate::Result;

#[derive(Clone, Debug)]
pub(crate) struct Spread {
    /// The number of each item that this rank holds, its own or not. Some numbers may have no item.
    pub numbers: Vec<u64>,
    /// Where each rank's run starts, then where the last ends.
    starts: Vec<u64>,
}

impl Spread {
    /// Runs of these lengths, one from each rank, with no items yet.
    pub fn new(own_count: usize) -> Result<Self> {
        let mut starts = vec![0];
        super::gather(vec![own_count as u64])?
            .concat()
            .iter()
            .for_each(|count| starts.push(starts[starts.len() - 1] + count));
        Ok(Self { numbers: Vec::new(), starts })
    }

    /// The items of a team of one.
    pub fn whole(count: usize) -> Self {
        Self { numbers: (0..count as u64).collect(), starts: vec![0, count as u64] }
    }

    /// Each number becomes `width` of them, and the new items are given as an old item and a place among these.
    pub fn widened(&self, width: usize, items: Vec<(u32, usize)>) -> Self {
        Self {
            numbers: items
                .into_iter()
                .map(|(item, place)| self.numbers[item as usize] * width as u64 + place as u64)
                .collect(),
            starts: self.starts.iter().map(|start| start * width as u64).collect(),
        }
    }

    pub fn own(&self) -> Range<u64> {
        self.starts[super::rank()]..self.starts[super::rank() + 1]
    }

    pub fn own_count(&self) -> usize {
        (self.own().end - self.own().start) as usize
    }

    pub fn total(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    /// The items that this rank owns, each with its place in the rank's run.
    pub fn own_items(&self) -> impl Iterator<Item = (usize, usize)> {
        let own = self.own();
        let place =
            move |(item, number): (usize, &u64)| own.contains(number).then(|| (item, (number - own.start) as usize));
        self.numbers.iter().enumerate().filter_map(place)
    }

    /// This rank's run, filled from the items' values and with zero for a number without one.
    pub fn collect(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut run = vec![0.0; self.own_count()];
        self.own_items().for_each(|(item, place)| run[place] = value(item));
        run
    }

    /// Gives every item its value in its owner's `run`.
    pub fn distribute(&self, run: &[f64], values: &mut [f64]) -> Result<()> {
        let owner = |item: usize| self.starts.partition_point(|&start| start <= self.numbers[item]) - 1;
        self.own_items().for_each(|(item, place)| values[item] = run[place]);
        let ghosts = (0..self.numbers.len()).filter(|&item| !self.own().contains(&self.numbers[item]));
        let questions = ghosts.map(|item| (item, owner(item), self.numbers[item]));
        let answers = Self::ask(questions, |number| run[(number - self.own().start) as usize])?;
        answers.into_iter().for_each(|(item, value)| values[item] = value);
        Ok(())
    }

    /// For each item, puts a question to a rank. Returns the items with their answers.
    pub fn ask<Q: bytemuck::Pod, A: bytemuck::Pod>(
        questions: impl Iterator<Item = (usize, usize, Q)>,
        answer: impl Fn(Q) -> A,
    ) -> Result<Vec<(usize, A)>> {
        let (mut items, mut lists) = (vec![Vec::new(); super::size()], vec![Vec::new(); super::size()]);
        for (item, rank, question) in questions {
            items[rank].push(item);
            lists[rank].push(question);
        }
        let answers = super::exchange(lists)?.into_iter().map(|list| list.into_iter().map(&answer).collect());
        Ok(items.concat().into_iter().zip(super::exchange(answers.collect())?.concat()).collect())
    }
}
