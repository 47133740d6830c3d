//! Groups strongly coupled nodes into aggregates (Vaněk, Mandel and Brezina, 1996).

use rayon::prelude::*;

use super::near_null_space::NearNullSpace;
use crate::linalg::matrix::Matrix;

/// A coupling is strong from this fraction of its node's strongest. Bilinear cells of high aspect ratio have couplings
/// of a quarter along their length that must count as weak.
const STRONG: f64 = 0.3;
/// A strong coupling is mutual from this fraction of the other node's strongest. A stiff node matters to its soft
/// neighbour but not the reverse, and the two must not start an aggregate together.
const MUTUAL: f64 = 0.5 * STRONG;

/// For a node with no strong coupling, which is left to the smoother.
pub(super) const NO_AGGREGATE: u32 = u32::MAX;

pub(super) struct Aggregates {
    /// Each node's strong couplings to other nodes, as positive weights.
    pub strong_couplings: Matrix,
    /// The aggregate of each node.
    pub of_node: Vec<u32>,
    /// Each aggregate's central node.
    pub roots: Vec<u32>,
}

impl Aggregates {
    pub fn new(a: &Matrix, modes: &NearNullSpace, node_unknowns: &Members) -> Self {
        // Where each unknown is a node, no entries add up, and the couplings need not be stored.
        if (0..).zip(&modes.nodes).all(|(unknown, &node)| node == unknown) {
            return Self::of_couplings(a.rows(), |node| couplings_of_row(a, modes, node));
        }
        let node_count = node_unknowns.group_count();
        let couplings = Matrix::from_rows(node_count, node_count, |node, writer| {
            for (other, weight) in node_unknowns.of(node).flat_map(|i| couplings_of_row(a, modes, i)) {
                writer.add(other, weight);
            }
        });
        Self::of_couplings(node_count, |node| couplings.row(node).entries())
    }

    fn of_couplings<I>(node_count: usize, couplings: impl Fn(usize) -> I + Sync) -> Self
    where
        I: Iterator<Item = (usize, f64)>,
    {
        let strongest_of = |node: usize| couplings(node).fold(0.0, |max, (_, weight)| weight.max(max));
        let strongest: Vec<f64> = (0..node_count).into_par_iter().map(strongest_of).collect();
        let strong_couplings = Matrix::from_rows(node_count, node_count, |node, writer| {
            for (other, weight) in couplings(node) {
                if weight > STRONG * strongest[node] {
                    writer.push(other, weight);
                }
            }
        });

        let mut aggregates = Self { strong_couplings, of_node: vec![NO_AGGREGATE; node_count], roots: Vec::new() };
        aggregates.take_free_neighbourhoods(&strongest);
        aggregates.attach_leftovers(&strongest);
        aggregates
    }

    /// The first pass: a node whose mutual neighbours are all still free forms an aggregate with them.
    fn take_free_neighbourhoods(&mut self, strongest: &[f64]) {
        for node in 0..self.of_node.len() {
            if self.of_node[node] != NO_AGGREGATE {
                continue;
            }
            let couplings = self.strong_couplings.row(node).entries();
            let mutual = couplings.filter(|&(other, weight)| weight > MUTUAL * strongest[other]);
            let neighbours = mutual.map(|(other, _)| other);

            let has_neighbours = neighbours.clone().next().is_some();
            if has_neighbours && neighbours.clone().all(|other| self.of_node[other] == NO_AGGREGATE) {
                for member in neighbours.chain([node]) {
                    self.of_node[member] = self.roots.len() as u32;
                }
                self.roots.push(node as u32);
            }
        }
    }

    /// The second pass: a node that is left joins the first-pass aggregate to which it is coupled most, or else
    /// forms its own.
    fn attach_leftovers(&mut self, strongest: &[f64]) {
        let first_pass = &self.of_node;
        let aggregate_of = |node: usize| {
            if first_pass[node] != NO_AGGREGATE {
                return first_pass[node];
            }
            let relative_weight =
                |&(other, weight): &(usize, f64)| weight / strongest[other].max(strongest[node]).sqrt();
            let couplings = self.strong_couplings.row(node).entries();
            let aggregated = couplings.filter(|&(other, _)| first_pass[other] != NO_AGGREGATE);
            let closest = aggregated.max_by(|a, b| relative_weight(a).total_cmp(&relative_weight(b)));
            closest.map_or(NO_AGGREGATE, |(other, _)| first_pass[other])
        };
        self.of_node = (0..first_pass.len()).into_par_iter().map(aggregate_of).collect();

        for (node, aggregate) in self.of_node.iter_mut().enumerate() {
            if *aggregate == NO_AGGREGATE && !self.strong_couplings.row(node).is_empty() {
                *aggregate = self.roots.len() as u32;
                self.roots.push(node as u32);
            }
        }
    }
}

/// The negated entries of row `i` in the columns of other nodes, as translations see them. In this way a vector
/// problem, in any local frames, couples its nodes as a scalar Laplacian does.
#[inline]
fn couplings_of_row(a: &Matrix, modes: &NearNullSpace, i: usize) -> impl Iterator<Item = (usize, f64)> {
    let between_nodes = a.row(i).entries().filter(move |&(j, _)| modes.nodes[j] != modes.nodes[i]);
    between_nodes.map(move |(j, value)| (modes.nodes[j] as usize, -value * modes.alignment(i, j)))
}

/// The members of each group, in rising order.
pub(super) struct Members {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Members {
    /// `groups` gives each member's group, or [`NO_AGGREGATE`].
    pub fn new(groups: impl Iterator<Item = u32> + Clone, group_count: usize) -> Self {
        let memberships = (0..).zip(groups).filter(|&(_, group)| group != NO_AGGREGATE);
        let mut starts = vec![0; group_count + 1];
        memberships.clone().for_each(|(_, group)| starts[group as usize + 1] += 1);
        for group in 0..group_count {
            starts[group + 1] += starts[group];
        }

        let mut next = starts.clone();
        let mut members = vec![0; starts[group_count] as usize];
        for (member, group) in memberships {
            members[next[group as usize] as usize] = member;
            next[group as usize] += 1;
        }
        Self { starts, members }
    }

    fn group_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, group: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let members = &self.members[self.starts[group] as usize..self.starts[group + 1] as usize];
        members.iter().map(|&member| member as usize)
    }
}
