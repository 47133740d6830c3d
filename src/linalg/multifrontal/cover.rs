//! The fewest vertices that touch every edge of a bipartite graph, by König's theorem.

use super::graph::Lists;

const NONE: u32 = u32::MAX;

pub(super) struct Cover {
    pub has_left: Vec<bool>,
    pub has_right: Vec<bool>,
}

/// `edges` lists the right neighbours of each left vertex.
pub(super) fn minimum_cover(edges: &Lists, right_count: usize) -> Cover {
    let mut partner_of_left = vec![NONE; edges.len()];
    let mut partner_of_right = vec![NONE; right_count];
    let mut reached_from = vec![NONE; right_count];
    let mut queue = Vec::new();

    // Each round looks for an augmenting path from every single left vertex, and visits no vertex twice.
    loop {
        let mut has_grown = false;
        reached_from.fill(NONE);
        for root in 0..edges.len() as u32 {
            if partner_of_left[root as usize] != NONE {
                continue;
            }
            let mut right = nearest_single(edges, root, &partner_of_right, &mut reached_from, &mut queue);
            has_grown |= right != NONE;
            while right != NONE {
                let left = reached_from[right as usize];
                partner_of_right[right as usize] = left;
                right = std::mem::replace(&mut partner_of_left[left as usize], right);
            }
        }
        if !has_grown {
            break;
        }
    }

    let has_right: Vec<bool> = reached_from.iter().map(|&left| left != NONE).collect();
    let has_left = partner_of_left.iter().map(|&right| right != NONE && !has_right[right as usize]).collect();
    Cover { has_left, has_right }
}

/// A right vertex without a partner that an alternating path from `root` leads to.
fn nearest_single(edges: &Lists, root: u32, partners: &[u32], reached_from: &mut [u32], queue: &mut Vec<u32>) -> u32 {
    queue.clear();
    queue.push(root);
    let mut next = 0;
    while let Some(&left) = queue.get(next) {
        next += 1;
        for &right in edges.of(left) {
            if reached_from[right as usize] != NONE {
                continue;
            }
            reached_from[right as usize] = left;
            match partners[right as usize] {
                NONE => return right,
                partner => queue.push(partner),
            }
        }
    }
    NONE
}
