//! Groups strongly coupled nodes into aggregates (Vaněk, Mandel and Brezina, 1996).

use super::NearNullSpace;
use crate::linalg::Matrix;

/// A coupling is strong from this share of the strongest. Stretched bilinear cells have couplings of a quarter
/// along their length that must count as weak.
const STRONG: f64 = 0.3;

pub(super) const NO_AGGREGATE: u32 = u32::MAX;

pub(super) struct Aggregates {
    /// Each node's strong couplings to other nodes, as positive weights.
    pub couplings: Matrix,
    pub of_node: Vec<u32>,
    /// Each aggregate's central node.
    pub roots: Vec<u32>,
}

impl Aggregates {
    /// `unknowns` has a row for each node, with an entry for each of its unknowns.
    pub fn new(a: &Matrix, modes: &NearNullSpace, unknowns: &Matrix) -> Self {
        let nodes = unknowns.rows();
        // Seen through translations, a vector problem in any frames couples its nodes as a scalar Laplacian does.
        let all = Matrix::from_rows(nodes, nodes, |node, writer| {
            for (i, _) in unknowns.row(node).entries() {
                for (j, value) in a.row(i).entries().filter(|&(j, _)| modes.nodes[j] as usize != node) {
                    writer.add(modes.nodes[j] as usize, -value * modes.alignment(i, j));
                }
            }
        });
        let strongest = all.map_rows(|_, row| row.entries().fold(0.0, |max, (_, weight)| weight.max(max)));
        let couplings = Matrix::from_rows(nodes, nodes, |node, writer| {
            let strong = all.row(node).entries().filter(|&(_, weight)| weight > STRONG * strongest[node]);
            strong.for_each(|(other, weight)| writer.push(other, weight));
        });
        // A stiff node matters to its soft neighbour but not the reverse, and the two must not share an aggregate.
        let mutual = |node: usize| {
            let strongest = &strongest;
            let both_ways = move |&(other, weight): &(usize, f64)| weight > 0.5 * STRONG * strongest[other];
            couplings.row(node).entries().filter(both_ways).map(|(other, _)| other)
        };
        let (mut of_node, mut roots) = (vec![NO_AGGREGATE; nodes], Vec::new());
        for node in 0..nodes {
            let is_free = |node: usize| of_node[node] == NO_AGGREGATE;
            if is_free(node) && mutual(node).next().is_some() && mutual(node).all(is_free) {
                mutual(node).chain([node]).for_each(|member| of_node[member] = roots.len() as u32);
                roots.push(node as u32);
            }
        }
        let seeded = of_node.clone();
        for node in (0..nodes).filter(|&node| seeded[node] == NO_AGGREGATE) {
            let pull = |&(other, weight): &(usize, f64)| weight / strongest[other].max(strongest[node]).sqrt();
            let neighbours = couplings.row(node).entries().filter(|&(other, _)| seeded[other] != NO_AGGREGATE);
            if let Some((other, _)) = neighbours.max_by(|a, b| pull(a).total_cmp(&pull(b))) {
                of_node[node] = seeded[other];
            } else if !couplings.row(node).is_empty() {
                of_node[node] = roots.len() as u32;
                roots.push(node as u32);
            }
        }
        Self { couplings, of_node, roots }
    }
}
