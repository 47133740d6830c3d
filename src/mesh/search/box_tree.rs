//! Finds the boxes that overlap a box, or lie near a point.

use arrayvec::ArrayVec;

use crate::mesh::Point;
use crate::mesh::geometry::BoundingBox;

/// A balanced tree has fewer levels than an index has bits.
const MAX_DEPTH: usize = usize::BITS as usize;
/// Fewer boxes than this are not worth a task of their own.
const BOXES_PER_TASK: usize = 1024;

/// A balanced tree in one array: the middle of each range is the root of that range.
#[derive(Default)]
pub(in crate::mesh) struct BoxTree {
    nodes: Vec<BoxNode>,
}

struct BoxNode {
    /// Its position among the boxes that the tree was given.
    index: usize,
    own: BoundingBox,
    subtree: BoundingBox,
}

impl BoxTree {
    pub fn new(boxes: impl Iterator<Item = BoundingBox>) -> Self {
        let node = |(index, own)| BoxNode { index, own, subtree: own };
        let mut nodes: Vec<BoxNode> = boxes.enumerate().map(node).collect();
        arrange(&mut nodes);
        Self { nodes }
    }

    /// The indices of the boxes that overlap `query`.
    pub fn overlapping(&self, query: BoundingBox) -> impl Iterator<Item = usize> {
        // At most one subtree waits at each level.
        let mut waiting = ArrayVec::<&[BoxNode], MAX_DEPTH>::from_iter([&self.nodes[..]]);
        std::iter::from_fn(move || {
            while let Some(subtree) = waiting.pop() {
                if let Some((root, branches)) = split(subtree)
                    && query.overlaps(&root.subtree)
                {
                    waiting.extend(branches);
                    if query.overlaps(&root.own) {
                        return Some(root.index);
                    }
                }
            }
            None
        })
    }

    /// The shortest of the ways to `point` from what the boxes contain, if it is under `reach`.
    pub fn shortest_way(&self, point: &Point, reach: f64, way_from: impl Fn(usize) -> Point) -> Option<Point> {
        let mut search = NearestSearch { point, way_from, reach, shortest: None };
        search.descend(&self.nodes);
        search.shortest
    }
}

/// A search by branch and bound.
struct NearestSearch<'a, F> {
    point: &'a Point,
    way_from: F,
    /// Shrinks as ways are found.
    reach: f64,
    shortest: Option<Point>,
}

impl<F: Fn(usize) -> Point> NearestSearch<'_, F> {
    fn descend(&mut self, subtree: &[BoxNode]) {
        let Some((root, branches)) = split(subtree) else { return };
        if root.own.distance(self.point) < self.reach {
            let way = (self.way_from)(root.index);
            if way.norm() < self.reach {
                self.reach = way.norm();
                self.shortest = Some(way);
            }
        }

        // The nearer branch goes first, because it is likely to rule out the other.
        let distances = branches.map(|branch| self.distance_from(branch));
        let order = if distances[1] < distances[0] { [1, 0] } else { [0, 1] };
        for branch in order {
            if distances[branch] < self.reach {
                self.descend(branches[branch]);
            }
        }
    }

    fn distance_from(&self, subtree: &[BoxNode]) -> f64 {
        split(subtree).map_or(f64::INFINITY, |(root, _)| root.subtree.distance(self.point))
    }
}

/// The root of a subtree and its two branches, unless it is empty.
#[inline]
fn split(subtree: &[BoxNode]) -> Option<(&BoxNode, [&[BoxNode]; 2])> {
    let (before, rest) = subtree.split_at(subtree.len() / 2);
    let (root, after) = rest.split_first()?;
    Some((root, [before, after]))
}

/// Splits the boxes at the median along the axis on which their centres lie furthest apart.
fn arrange(nodes: &mut [BoxNode]) {
    if nodes.len() <= 1 {
        return;
    }
    let subtree = BoundingBox::around(nodes.iter().flat_map(|node| [node.own.low, node.own.high]));
    let axis = BoundingBox::around(nodes.iter().map(|node| node.own.centre())).diagonal().imax();

    let along_axis = |a: &BoxNode, b: &BoxNode| a.own.centre()[axis].total_cmp(&b.own.centre()[axis]);
    let (before, root, after) = nodes.select_nth_unstable_by(nodes.len() / 2, along_axis);
    root.subtree = subtree;
    if before.len() < BOXES_PER_TASK {
        arrange(before);
        arrange(after);
    } else {
        rayon::join(|| arrange(before), || arrange(after));
    }
}
