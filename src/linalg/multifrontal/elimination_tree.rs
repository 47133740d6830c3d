//! The tree in which each group of sites passes its fill on to the first group that it is coupled to.

use super::dissection::Order;
use super::graph::Graph;

/// A front costs as much as so many entries of the factors, so a group joins its parent if that adds fewer.
const FRONT_OVERHEAD: usize = 150;

/// The sites that one front eliminates. A group that has joined its parent is left empty.
#[derive(Default)]
pub(super) struct Group {
    pub sites: Vec<u32>,
    /// The later sites that they are coupled to, once all earlier ones are eliminated.
    pub border: Vec<u32>,
    /// The unknowns of the sites, and of the border.
    pub weight: usize,
    pub border_weight: usize,
    pub children: Vec<usize>,
    /// Of its unknowns, once they are numbered.
    pub first_place: u32,
}

/// The last group is the root, and has no sites.
pub(super) fn elimination_tree(graph: &Graph, order: &Order) -> Vec<Group> {
    let root = order.group_sizes.len();
    let mut groups: Vec<Group> = (0..=root).map(|_| Group::default()).collect();
    let mut group_of = vec![0; graph.len()];
    let mut ahead = &order.sites[..];
    for (index, &size) in order.group_sizes.iter().enumerate() {
        let (sites, later) = ahead.split_at(size as usize);
        for &site in sites {
            group_of[site as usize] = index as u32;
        }
        groups[index].sites = sites.to_vec();
        ahead = later;
    }

    let mut last_seen_by = vec![u32::MAX; graph.len()];
    let mut found: Vec<u32> = Vec::new();
    for index in 0..root {
        let mut group = std::mem::take(&mut groups[index]);
        found.clear();
        group.sites.iter().for_each(|&site| found.extend(graph.neighbours.of(site)));
        group.children.iter().for_each(|&child| found.extend(&groups[child].border));

        // Without a branch, which could not be predicted.
        let mut len = 0;
        for next in 0..found.len() {
            let site = found[next] as usize;
            let is_new = std::mem::replace(&mut last_seen_by[site], index as u32) != index as u32;
            found[len] = site as u32;
            len += usize::from(is_new & (group_of[site] > index as u32));
        }
        group.border = found[..len].to_vec();
        group.weight = graph.weight(&group.sites);
        group.border_weight = graph.weight(&group.border);
        group.absorb_children(&mut groups);

        let parent = group.border.iter().map(|&site| group_of[site as usize] as usize).min();
        groups[parent.unwrap_or(root)].children.push(index);
        groups[index] = group;
    }
    groups
}

impl Group {
    /// Takes over the pivots of those children that gain few zeros by it.
    fn absorb_children(&mut self, groups: &mut [Group]) {
        for index in std::mem::take(&mut self.children) {
            let child = &groups[index];
            let zeros = 2 * child.weight * (self.weight + self.border_weight - child.border_weight);
            if zeros > FRONT_OVERHEAD {
                self.children.push(index);
                continue;
            }
            let child = std::mem::take(&mut groups[index]);
            self.weight += child.weight;
            self.sites.splice(0..0, child.sites);
            self.children.extend(child.children);
        }
    }
}
