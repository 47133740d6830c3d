//! Finds the boxes that overlap a box, or lie near a point.

use arrayvec::ArrayVec;

use super::Point;
use super::draft::bounds;

/// A balanced tree in one array: the middle of each range is the root of that range.
#[derive(Default)]
pub(super) struct BoxTree(Vec<Node>);

struct Node {
    index: usize,
    own: [Point; 2],
    subtree: [Point; 2],
}

impl BoxTree {
    /// Each box is its lowest and its highest corner.
    pub fn new(boxes: impl Iterator<Item = [Point; 2]>) -> Self {
        let mut nodes: Vec<Node> = boxes.enumerate().map(|(index, own)| Node { index, own, subtree: own }).collect();
        arrange(&mut nodes);
        Self(nodes)
    }

    /// The shortest of the ways to `point` from what the boxes hold, if it is under `reach`.
    pub fn shortest_way(&self, point: &Point, mut reach: f64, way_from: impl Fn(usize) -> Point) -> Option<Point> {
        let mut shortest = None;
        search(&self.0, point, &mut reach, &mut |index, reach| {
            let way = way_from(index);
            if way.norm() < *reach {
                (*reach, shortest) = (way.norm(), Some(way));
            }
        });
        shortest
    }

    pub fn overlapping(&self, [low, high]: [Point; 2]) -> impl Iterator<Item = usize> {
        let overlaps = move |other: &[Point; 2]| other[0] <= high && low <= other[1];
        // One range waits at each level, and a balanced tree has fewer levels than an index has bits.
        let mut ranges = ArrayVec::<&[Node], 64>::from_iter([&self.0[..]]);
        std::iter::from_fn(move || {
            loop {
                let range = ranges.pop()?;
                let middle = range.len() / 2;
                if let Some(root) = range.get(middle).filter(|root| overlaps(&root.subtree)) {
                    ranges.extend([&range[..middle], &range[middle + 1..]]);
                    if overlaps(&root.own) {
                        return Some(root.index);
                    }
                }
            }
        })
    }
}

/// Offers `visit` the boxes within `reach` of a point, the nearer branches first. It may shorten the reach.
fn search(nodes: &[Node], point: &Point, reach: &mut f64, visit: &mut impl FnMut(usize, &mut f64)) {
    let distance = |[low, high]: &[Point; 2]| (point.sup(low).inf(high) - point).norm();
    let middle = nodes.len() / 2;
    let Some(root) = nodes.get(middle) else { return };
    if distance(&root.own) < *reach {
        visit(root.index, reach);
    }
    let mut branches = [&nodes[..middle], &nodes[middle + 1..]]
        .map(|branch| (branch.get(branch.len() / 2).map_or(f64::INFINITY, |root| distance(&root.subtree)), branch));
    branches.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (distance, branch) in branches {
        if distance < *reach {
            search(branch, point, reach, visit);
        }
    }
}

/// The box around some points, with a margin.
pub(super) fn widened(points: impl IntoIterator<Item = Point>, margin: f64) -> [Point; 2] {
    let [low, high] = bounds(points);
    [low.add_scalar(-margin), high.add_scalar(margin)]
}

fn arrange(nodes: &mut [Node]) {
    if nodes.len() > 1 {
        let centre = |node: &Node| (node.own[0] + node.own[1]) / 2.0;
        let ([low, high], subtree) = (bounds(nodes.iter().map(centre)), bounds(nodes.iter().flat_map(|node| node.own)));
        let axis = (high - low).imax();
        let (before, root, after) =
            nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        root.subtree = subtree;
        arrange(before);
        arrange(after);
    }
}
