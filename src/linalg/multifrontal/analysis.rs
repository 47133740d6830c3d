//! The symbolic factorisation: which unknowns each front eliminates, and which others it touches.

use rayon::prelude::*;

use super::blocks::BlockMatrix;
use super::dissection::nested_dissection;
use super::elimination_tree::{Group, elimination_tree};
use super::graph::{Graph, Sites};
use super::runs::{Run, join};

/// The children of a front with fewer rows are not worth handing to another thread.
const LEAST_SHARED_ROWS: usize = 200;

/// It serves every matrix whose entries lie within its fronts.
pub(crate) struct Analysis {
    /// The unknowns in their order of elimination. An index into this is a *place*.
    pub(super) unknowns: Vec<u32>,
    /// The place of each unknown.
    pub(super) places: Vec<u32>,
    /// It has no pivots, and a child for each connected component.
    pub(super) root: Front,
}

/// A dense matrix whose rows and columns are its pivots, and then its border.
pub(super) struct Front {
    /// The first place of its subtree, which ends with its own pivots.
    pub first: u32,
    pub pivots: Run,
    /// The later places that the subtree is coupled to.
    pub border: Box<[Run]>,
    pub border_len: u32,
    pub children: Box<[Front]>,
    /// Of the factors of the whole subtree.
    pub entries: usize,
}

impl Analysis {
    pub fn new(matrix: &BlockMatrix, sites: &Sites) -> Self {
        let graph = Graph::new(matrix, sites);
        let mut groups = elimination_tree(&graph, &nested_dissection(&graph));

        let mut unknowns = Vec::with_capacity(matrix.size());
        let mut runs = vec![Run { start: 0, len: 0 }; graph.len()];
        let root = groups.len() - 1;
        number(&graph, &mut groups, root, &mut unknowns, &mut runs);
        let mut places = vec![0; unknowns.len()];
        for (&unknown, place) in unknowns.iter().zip(0..) {
            places[unknown as usize] = place;
        }
        Self { unknowns, places, root: Front::new(&groups, root, &runs) }
    }

    /// Of L and U together. A solve reads each once.
    pub fn entries(&self) -> usize {
        self.root.entries
    }

    /// The multiplications of a factorisation.
    pub fn operations(&self) -> f64 {
        self.root.sum(&|front| (f64::from(front.len()).powi(3) - f64::from(front.border_len).powi(3)) / 3.0)
    }

    /// The most entries that the fronts of one thread hold at once.
    pub(super) fn working_entries(&self) -> usize {
        self.root.working_entries()
    }
}

impl Front {
    fn new(groups: &[Group], index: usize, runs: &[Run]) -> Self {
        let group = &groups[index];
        let mut of_sites: Vec<Run> = group.border.iter().map(|&site| runs[site as usize]).collect();
        of_sites.sort_unstable_by_key(|run| run.start);
        join(&mut of_sites, 0);
        let pivots = Run { start: group.first_place, len: group.weight as u32 };

        let child = |&child: &usize| Self::new(groups, child, runs);
        let children: Box<[Self]> = match group.weight + group.border_weight {
            1..LEAST_SHARED_ROWS => group.children.iter().map(child).collect(),
            _ => group.children.par_iter().map(child).collect(),
        };

        let own_entries = group.weight * (group.weight + 2 * group.border_weight);
        Self {
            first: children.first().map_or(pivots.start, |child| child.first),
            pivots,
            border: of_sites.as_slice().into(),
            border_len: group.border_weight as u32,
            entries: own_entries + children.iter().map(|child| child.entries).sum::<usize>(),
            children,
        }
    }

    fn len(&self) -> u32 {
        self.pivots.len + self.border_len
    }

    /// The places of its subtree.
    pub fn subtree(&self) -> Run {
        Run { start: self.first, len: self.pivots.end() - self.first }
    }

    fn sum(&self, term: &impl Fn(&Self) -> f64) -> f64 {
        term(self) + self.children.iter().map(|child| child.sum(term)).sum::<f64>()
    }

    fn working_entries(&self) -> usize {
        let mut waiting = 0;
        let mut most = 0;
        for child in &self.children {
            most = most.max(waiting + child.working_entries());
            waiting += (child.border_len as usize).pow(2);
        }
        most.max(waiting + (self.len() as usize).pow(2))
    }
}

/// Lists the unknowns of a subtree, children first, and notes the places of each site.
fn number(graph: &Graph, groups: &mut [Group], index: usize, unknowns: &mut Vec<u32>, runs: &mut [Run]) {
    for child in 0..groups[index].children.len() {
        number(graph, groups, groups[index].children[child], unknowns, runs);
    }
    groups[index].first_place = unknowns.len() as u32;
    for &site in &groups[index].sites {
        let own = graph.unknowns.of(site);
        runs[site as usize] = Run { start: unknowns.len() as u32, len: own.len() as u32 };
        unknowns.extend(own);
    }
}
