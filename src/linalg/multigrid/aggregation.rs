//! Groups strongly coupled nodes into aggregates (Vaněk, Mandel and Brezina, 1996).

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
    /// `node_unknowns` has a row for each node, with an entry for each of its unknowns.
    pub fn new(a: &Matrix, modes: &NearNullSpace, node_unknowns: &Matrix) -> Self {
        let node_count = node_unknowns.rows();
        let couplings = node_couplings(a, modes, node_unknowns);
        let strongest = couplings.map_rows(|_, row| row.entries().fold(0.0, |max, (_, weight)| weight.max(max)));
        let strong_couplings = Matrix::from_rows(node_count, node_count, |node, writer| {
            for (other, weight) in couplings.row(node).entries() {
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
        let first_pass = self.of_node.clone();
        for node in (0..first_pass.len()).filter(|&node| first_pass[node] == NO_AGGREGATE) {
            let couplings = self.strong_couplings.row(node);
            let relative_weight =
                |&(other, weight): &(usize, f64)| weight / strongest[other].max(strongest[node]).sqrt();
            let aggregated = couplings.entries().filter(|&(other, _)| first_pass[other] != NO_AGGREGATE);

            if let Some((other, _)) = aggregated.max_by(|a, b| relative_weight(a).total_cmp(&relative_weight(b))) {
                self.of_node[node] = first_pass[other];
            } else if !couplings.is_empty() {
                self.of_node[node] = self.roots.len() as u32;
                self.roots.push(node as u32);
            }
        }
    }
}

/// The negated off-diagonal entries of A between nodes, as translations see them. In this way a vector problem, in
/// any local frames, couples its nodes as a scalar Laplacian does.
fn node_couplings(a: &Matrix, modes: &NearNullSpace, node_unknowns: &Matrix) -> Matrix {
    let node_count = node_unknowns.rows();
    Matrix::from_rows(node_count, node_count, |node, writer| {
        for (i, _) in node_unknowns.row(node).entries() {
            for (j, value) in a.row(i).entries() {
                let other = modes.nodes[j] as usize;
                if other != node {
                    writer.add(other, -value * modes.alignment(i, j));
                }
            }
        }
    })
}
