//! Many short lists of indices in one allocation.

use std::ops::{Index, IndexMut};

use rayon::prelude::*;

/// Lists in the unit of threaded work.
const BATCH: usize = 8192;

/// The index that stands for nothing.
pub(super) const NONE: u32 = u32::MAX;

/// For each of `count` items, its position among those `kept`, or [`NONE`].
pub(super) fn new_numbers(kept: &[usize], count: usize) -> Vec<u32> {
    let mut numbers = vec![NONE; count];
    for (position, &item) in kept.iter().enumerate() {
        numbers[item] = position as u32;
    }
    numbers
}

/// Laid out like the rows of a compressed sparse matrix.
#[derive(Clone, Debug)]
pub(crate) struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl Lists {
    /// Lists of these `lengths`, which `write` fills on all threads. Of several errors, the earliest is returned.
    pub fn try_build<E: Send>(
        lengths: impl ExactSizeIterator<Item = usize>,
        write: impl Fn(usize, &mut [u32]) -> Result<(), E> + Sync,
    ) -> Result<Self, E> {
        let count = lengths.len();
        let mut starts = Vec::with_capacity(count + 1);
        starts.push(0);
        lengths.enumerate().for_each(|(list, length)| starts.push(starts[list] + length));

        let mut items = vec![0; starts[count]];
        let mut rest = &mut items[..];
        let mut batches = Vec::new();
        for lists in (0..count).step_by(BATCH).map(|first| first..count.min(first + BATCH)) {
            batches.push((rest.split_off_mut(..starts[lists.end] - starts[lists.start]).unwrap_or_default(), lists));
        }
        let error = batches.into_par_iter().find_map_first(|(mut items, mut lists)| {
            let mut next_items =
                |list: usize| items.split_off_mut(..starts[list + 1] - starts[list]).unwrap_or_default();
            lists.find_map(|list| write(list, next_items(list)).err())
        });
        error.map_or(Ok(Self { starts, items }), Err)
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|list| &self[list])
    }

    /// For each of `item_count` items, the lists that contain it, in rising order.
    pub fn inverse(&self, item_count: usize) -> Lists {
        let mut starts = vec![0; item_count + 1];
        for &item in &self.items {
            starts[item as usize + 1] += 1;
        }
        for item in 0..item_count {
            starts[item + 1] += starts[item];
        }

        let mut next = starts.clone();
        let mut items = vec![0; self.items.len()];
        for (list, members) in self.iter().enumerate() {
            for &item in members {
                items[next[item as usize]] = list as u32;
                next[item as usize] += 1;
            }
        }
        Lists { starts, items }
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

impl IndexMut<usize> for Lists {
    fn index_mut(&mut self, list: usize) -> &mut [u32] {
        &mut self.items[self.starts[list]..self.starts[list + 1]]
    }
}
