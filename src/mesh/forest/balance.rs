//! Splits the marked leaves, and those that they would leave with too many hanging nodes.

use std::ops::Range;

use super::polygon::Polygon;
use super::tree::{Forest, TreeCell, edges};
use crate::mesh::Entity;

/// A leaf is split rather than closed once no more than one edge in this many is still whole.
const EDGES_PER_WHOLE_ONE: usize = 4;

/// Asks for a leaf to be split.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub leaf: u32,
    /// How many generations of descendants it gets.
    pub levels: u8,
    /// A vertex of the forest. If given, only those descendants split again that have it.
    pub towards: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Counts {
    cells: usize,
    vertices: usize,
}

impl Forest {
    /// Splits the marked leaves, and as many others as leave no more than one hanging node on any edge.
    pub fn refine(&mut self, marks: &[Mark]) {
        let before = self.counts();
        for &mark in marks {
            self.split_down(mark);
        }
        self.settle(Some(before), &|_, _| false, usize::MAX);
    }

    fn split_down(&mut self, mark: Mark) {
        if mark.levels == 0 || !self.can_split(mark.leaf) {
            return;
        }
        // Around a point, no direction matters more than another.
        let children =
            if mark.towards.is_some() { self.split_as_needed(mark.leaf) } else { self.split(mark.leaf, None) };
        for child in children {
            if mark.towards.is_none_or(|vertex| self.cells[child as usize].vertices.contains(&vertex)) {
                self.split_down(Mark { leaf: child, levels: mark.levels - 1, ..mark });
            }
        }
    }

    /// Splits a cell whose own error does not ask for it.
    fn split_as_needed(&mut self, index: u32) -> Range<u32> {
        self.split(index, self.halves(&self.cells[index as usize]))
    }

    /// Splits the leaves that have too many hanging nodes, or that are due otherwise, until none is left. None was
    /// `before`, if that is given. Stops and returns false once there are more than `most_leaves`.
    pub(super) fn settle(
        &mut self,
        mut before: Option<Counts>,
        is_due: &(dyn Fn(&Self, &TreeCell) -> bool + Sync),
        most_leaves: usize,
    ) -> bool {
        while self.leaf_count() <= most_leaves {
            let is_near = before.map(|before| self.vertices_near_change(before));
            let overdue = self.leaves_where(|leaf| {
                let is_near =
                    is_near.as_ref().is_none_or(|is_near| leaf.vertices.iter().any(|&vertex| is_near[vertex as usize]));
                is_near && (self.has_too_many_hanging_nodes(leaf) || is_due(self, leaf))
            });
            if overdue.is_empty() {
                return true;
            }
            before = Some(self.counts());
            for leaf in overdue {
                self.split_as_needed(leaf);
            }
        }
        false
    }

    fn counts(&self) -> Counts {
        Counts { cells: self.cells.len(), vertices: self.middles.points.len() }
    }

    /// Each leaf that the cells and vertices added since `before` may have upset has one of these.
    fn vertices_near_change(&self, before: Counts) -> Vec<bool> {
        // A vertex that upsets a leaf is a child or a grandchild of the leaf's own.
        let parents = &self.middles.parents;
        let mut is_near = vec![false; parents.len()];
        for parent in parents[before.vertices..].iter().flat_map(|entity| entity.vertices()) {
            is_near[parent as usize] = true;
            for grandparent in parents[parent as usize].vertices() {
                is_near[grandparent as usize] = true;
            }
        }
        for cell in &self.cells[before.cells..] {
            is_near[cell.vertices[0] as usize] = true;
        }
        is_near
    }

    fn has_too_many_hanging_nodes(&self, leaf: &TreeCell) -> bool {
        let nodes = self.present_nodes(leaf);
        let edge_count = edges(leaf.shape).len();
        let whole_count = nodes[leaf.vertices.len()..][..edge_count].iter().filter(|node| node.is_none()).count();
        if whole_count == edge_count {
            return false;
        }

        let is_split = |from: usize, to: usize| {
            let is_own_edge = from.max(to) < leaf.vertices.len();
            let edge = Entity::new(nodes[from].into_iter().chain(nodes[to]));
            !is_own_edge && self.middles.find(edge.into()).is_some()
        };
        let has_split_edge = |tile: &[usize]| (0..tile.len()).any(|i| is_split(tile[i], tile[(i + 1) % tile.len()]));
        let mut polygons = Polygon::all_of(leaf.shape).iter();
        EDGES_PER_WHOLE_ONE * whole_count <= edge_count
            || polygons.any(|polygon| self.tiles(polygon, &nodes).iter().any(|tile| has_split_edge(tile)))
    }
}
