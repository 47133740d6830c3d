//! The graph of a matrix, with one vertex for all the unknowns at one place.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::blocks::BlockMatrix;

/// Sites in the unit of threaded work.
const SITES_PER_TASK: usize = 16_384;

/// Where the unknowns are. Those of one site, such as a node's velocities and its pressure, are eliminated together.
///
/// Any sites give the right factors. Poor ones give larger factors.
#[derive(Debug)]
pub(crate) struct Sites {
    pub of_unknown: Vec<u32>,
    /// For each site. A site may have no unknown.
    pub positions: Vec<Vector3<f64>>,
}

impl Sites {
    /// For a matrix whose unknowns are where these are.
    pub fn select(&self, unknowns: impl IntoIterator<Item = usize>) -> Self {
        let of_unknown = unknowns.into_iter().map(|unknown| self.of_unknown[unknown]).collect();
        Self { of_unknown, positions: self.positions.clone() }
    }
}

/// Lists of numbers, one after another.
pub(super) struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    pub fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    /// From pairs of a list and its item.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 1] += 1);
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut ends = starts.clone();
        let mut items = vec![0; starts[count]];
        pairs.for_each(|(list, item)| {
            items[ends[list as usize]] = item;
            ends[list as usize] += 1;
        });
        Self { starts, items }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn of(&self, list: u32) -> &[u32] {
        &self.items[self.starts[list as usize]..self.starts[list as usize + 1]]
    }

    /// Adds to the list that [`Lists::end_list`] will end.
    #[inline(always)]
    pub fn push(&mut self, item: u32) {
        self.items.push(item);
    }

    pub fn end_list(&mut self) {
        self.starts.push(self.items.len());
    }

    /// The lists in which each of `count` items occurs.
    pub fn transpose(&self, count: usize) -> Self {
        let pairs = (0..self.len() as u32).flat_map(|list| self.of(list).iter().map(move |&item| (item, list)));
        Self::grouped(count, pairs)
    }

    /// For each site, the other sites that `list` finds for it, each once.
    fn of_sites(count: usize, list: impl Fn(u32, &mut Vec<u32>) + Sync) -> Self {
        let of_task = |last_listed_by: &mut Vec<u32>, first: usize| {
            let mut lists = Self::new();
            let mut found = Vec::new();
            for site in first as u32..count.min(first + SITES_PER_TASK) as u32 {
                found.clear();
                list(site, &mut found);
                last_listed_by[site as usize] = site;
                // Without a branch, which could not be predicted.
                let mut distinct = 0;
                for index in 0..found.len() {
                    let other = found[index];
                    found[distinct] = other;
                    distinct += usize::from(std::mem::replace(&mut last_listed_by[other as usize], site) != site);
                }
                lists.items.extend(&found[..distinct]);
                lists.end_list();
            }
            lists
        };
        let firsts = (0..count).into_par_iter().step_by(SITES_PER_TASK);
        let parts: Vec<Self> = firsts.map_init(|| vec![u32::MAX; count], of_task).collect();

        let mut all = Self::new();
        all.items.reserve_exact(parts.iter().map(|part| part.items.len()).sum());
        for part in parts {
            all.starts.extend(part.starts[1..].iter().map(|start| all.items.len() + start));
            all.items.extend(part.items);
        }
        all
    }
}

pub(super) struct Graph<'a> {
    pub positions: &'a [Vector3<f64>],
    pub unknowns: Lists,
    /// Two sites are neighbours if an equation of either has an unknown of the other.
    pub neighbours: Lists,
}

impl<'a> Graph<'a> {
    pub fn new(matrix: &BlockMatrix, sites: &'a Sites) -> Self {
        let count = sites.positions.len();
        let unknowns = Lists::grouped(count, sites.of_unknown.iter().copied().zip(0..));
        let in_rows = Lists::of_sites(count, |site, found| {
            for &row in unknowns.of(site) {
                matrix.row(row as usize).for_each(|piece| found.extend(piece.map(|(col, _)| sites.of_unknown[col])));
            }
        });
        let in_columns = in_rows.transpose(count);
        let neighbours = Lists::of_sites(count, |site, found| {
            found.extend(in_rows.of(site));
            found.extend(in_columns.of(site));
        });
        Self { positions: &sites.positions, unknowns, neighbours }
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// How many unknowns these sites have.
    pub fn weight(&self, sites: &[u32]) -> usize {
        sites.iter().map(|&site| self.unknowns.of(site).len()).sum()
    }
}
