//! The lines and planes of close nodes in stretched cells, which a smoother must solve for together.

use rayon::prelude::*;

use crate::mesh::{DisjointSets, Nodes};

/// Two nodes of a quadratic cell are close if its diameter is this many times their distance. In a cube that is 3.5.
const CLOSE: f64 = 6.0;
/// The most nodes in a block. It bounds the cost of its factors where close nodes fill a volume.
const LARGEST_BLOCK: u32 = 16_384;

struct Link {
    /// The nodes' distance over the cell's diameter, squared.
    nearness: f32,
    nodes: [u32; 2],
}

/// For each node, the lowest one of its block.
pub(super) fn blocks(nodes: &Nodes) -> Vec<u32> {
    let cells = (0..nodes.cell_count()).into_par_iter();
    let mut links: Vec<Link> = cells.flat_map_iter(|cell| links_in(nodes, cell)).collect();
    links.par_sort_unstable_by_key(|link| (link.nearness.to_bits(), link.nodes));

    // As in Kruskal's algorithm, so that a block that grows too large is cut where its nodes are farthest apart.
    let mut sets = DisjointSets::new(nodes.len());
    let mut sizes = vec![1; nodes.len()];
    for link in links {
        let [a, b] = link.nodes.map(|node| sets.find(node));
        let size = sizes[a as usize] + sizes[b as usize];
        if a != b && size <= LARGEST_BLOCK {
            sets.join(a, b);
            sizes[a.min(b) as usize] = size;
        }
    }
    (0..nodes.len() as u32).map(|node| sets.find(node)).collect()
}

fn links_in(nodes: &Nodes, cell: usize) -> Vec<Link> {
    let (_, members) = nodes.cell(cell);
    let points: Vec<_> = members.iter().map(|&node| nodes.point(node as usize)).collect();
    let pairs = (0..points.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let squared_distance = |(i, j): (usize, usize)| (points[i] - points[j]).norm_squared();
    let squared_diameter = pairs.clone().map(squared_distance).fold(0.0, f64::max);

    let close = pairs.filter(|&pair| CLOSE * CLOSE * squared_distance(pair) < squared_diameter);
    let link = |(i, j)| Link {
        nearness: (squared_distance((i, j)) / squared_diameter) as f32,
        nodes: [members[i], members[j]],
    };
    close.map(link).collect()
}
