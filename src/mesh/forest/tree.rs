//! The trees of cells, and their splitting.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use arrayvec::ArrayVec;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::middles::{Middles, PeriodicVertices, Splittable};
use super::polygon::{Polygon, Tiles};
use crate::mesh::curved::{CurvedCell, arcs_across_faces};
use crate::mesh::cut::PinchedMiddles;
use crate::mesh::lists::NONE;
use crate::mesh::reference::{Child, MAX_CHILDREN};
use crate::mesh::{CellNodes, Entity, MAX_FACETS, MAX_NODES, MAX_VERTICES, Mesh, Point, Shape, rounding};

/// An edge must stay this many times as long as the rounding of its ends, so that its direction keeps four digits.
const EDGE_PER_ROUNDING: f64 = 1e3;
/// The smallest cells are a billionth of their roots. Beyond that, their equations drown in the rounding of the others.
const MAX_DEPTH: u8 = 30;

/// The vertex at each local node of a quadratic cell, where there is one.
pub(super) type PresentNodes = ArrayVec<Option<u32>, MAX_NODES>;

#[derive(Clone, Debug)]
pub(crate) struct Forest {
    pub(super) roots: Arc<Mesh>,
    /// The roots come first.
    pub(super) cells: Vec<TreeCell>,
    pub(super) middles: Middles,
    pinched: PinchedMiddles,
    split_count: usize,
}

#[derive(Clone, Debug)]
pub(super) struct TreeCell {
    pub shape: Shape,
    pub vertices: ArrayVec<u32, MAX_VERTICES>,
    /// For each side, the exterior facet of the roots that it lies on, or [`NONE`].
    pub exterior: [u32; MAX_FACETS],
    pub root: u32,
    pub children: Range<u32>,
    pub depth: u8,
}

impl Forest {
    /// Until it is refined, the mesh's cells are its leaves.
    pub fn new(mesh: Mesh, periodic: &[PeriodicVertices]) -> Self {
        let root = |cell: usize| {
            let (shape, vertices) = mesh.vertices.cell(cell);
            let vertices = vertices.into_iter().collect();
            TreeCell { shape, vertices, exterior: [NONE; MAX_FACETS], root: cell as u32, children: 0..0, depth: 0 }
        };
        let mut cells: Vec<TreeCell> = (0..mesh.vertices.cell_count()).map(root).collect();
        for (index, facet) in (0..).zip(&mesh.exterior) {
            cells[facet.cell as usize].exterior[facet.side as usize] = index;
        }

        let pinched = mesh.vertices.as_listed().map(|listed| mesh.pinched_middles(listed)).unwrap_or_default();
        Self { cells, middles: Middles::new(&mesh, periodic), pinched, split_count: 0, roots: Arc::new(mesh) }
    }

    /// Whether a leaf is large enough to be halved.
    pub fn can_split(&self, leaf: u32) -> bool {
        let cell = &self.cells[leaf as usize];
        let is_long = |ends: &&[usize]| {
            let [from, to] = [0, 1].map(|end| self.middles.points[cell.vertices[ends[end]] as usize]);
            (to - from).amax() > EDGE_PER_ROUNDING * rounding(&from)
        };
        cell.depth < MAX_DEPTH && edges(cell.shape).iter().all(is_long)
    }

    pub fn leaf_count(&self) -> usize {
        self.cells.len() - self.split_count
    }

    pub(super) fn leaves_where(&self, is_wanted: impl Fn(&TreeCell) -> bool + Sync) -> Vec<u32> {
        let leaves = self.cells.par_iter().enumerate().filter(|(_, cell)| cell.children.is_empty() && is_wanted(cell));
        leaves.map(|(index, _)| index as u32).collect()
    }

    pub(super) fn tiles(&self, polygon: &Polygon, nodes: &PresentNodes) -> Tiles {
        polygon.tiles(|node| nodes[node].map(|vertex| self.middles.ranks[vertex as usize]))
    }

    /// A leaf's vertices, then its hanging nodes.
    pub(super) fn present_nodes(&self, leaf: &TreeCell) -> PresentNodes {
        let mut nodes: PresentNodes = leaf.vertices.iter().copied().map(Some).collect();
        let may_have_any = self.middles.may_split(&leaf.vertices);
        for corners in leaf.shape.middles() {
            // A face has no middle unless its edges have.
            let has_any = || nodes[leaf.vertices.len()..].iter().any(Option::is_some);
            let may_exist = may_have_any && (corners.len() == 2 || has_any());
            let splittable = may_exist.then(|| self.splittable(leaf, corners)).flatten();
            nodes.push(splittable.and_then(|splittable| self.middles.find(splittable)));
        }
        nodes
    }

    fn splittable(&self, cell: &TreeCell, corners: &[usize]) -> Option<Splittable> {
        let entity = Entity::of_middle(corners, &cell.vertices)?;
        let fan = self.pinched.get(&(entity, cell.root)).copied();
        Some(Splittable { entity, fan })
    }

    pub(super) fn geometry(&self, cell: &TreeCell) -> CurvedCell {
        CurvedCell::new(cell.shape, &cell.vertices, &self.middles.points, &self.middles.curved)
    }

    /// Gives the children, which a cell may have already. They are those of uniform refinement, or else its `halves`.
    pub(super) fn split(&mut self, index: u32, halves: Option<[Child; 2]>) -> Range<u32> {
        let parent = self.cells[index as usize].clone();
        if !parent.children.is_empty() {
            return parent.children;
        }

        let geometry = self.geometry(&parent);
        let mut nodes: CellNodes = parent.vertices.iter().copied().collect();
        for corners in parent.shape.middles() {
            if halves.is_some_and(|halves| !halves[0].corners.contains(&nodes.len())) {
                nodes.push(NONE);
                continue;
            }
            let point = geometry.points[nodes.len()];
            nodes.push(match self.splittable(&parent, corners) {
                Some(splittable) => self.middles.find_or_add(splittable, point),
                None => self.middles.add_interior(point),
            });
        }

        let is_curved = !self.middles.curved.is_empty() && geometry.is_curved();
        let mut curved = FxHashMap::default();
        let first = self.cells.len() as u32;
        let children: ArrayVec<Child, MAX_CHILDREN> = match halves {
            Some(halves) => halves.into_iter().collect(),
            None => parent.shape.children(&nodes, &self.middles.points).collect(),
        };
        for child in children {
            let vertices: ArrayVec<u32, MAX_VERTICES> = child.corners.iter().map(|&local| nodes[local]).collect();
            if is_curved {
                geometry.part(child.shape, child.corners).record(&vertices, &mut curved);
            }
            let exterior = parent.exterior_of_part(child.shape, child.corners);
            let depth = parent.depth + 1;
            self.cells.push(TreeCell {
                shape: child.shape,
                vertices,
                exterior,
                root: parent.root,
                children: 0..0,
                depth,
            });
        }
        if is_curved {
            self.bend(&parent, &nodes, curved);
        }

        let children = first..self.cells.len() as u32;
        self.cells[index as usize].children = children.clone();
        self.split_count += 1;
        children
    }

    /// Takes the children's `curved` edges and faces from their parent's map, except where the true arc is known.
    fn bend(&mut self, parent: &TreeCell, nodes: &[u32], curved: FxHashMap<Entity, Point>) {
        for (entity, middle) in curved {
            self.middles.curved.entry(entity).or_insert(middle);
        }
        for (path, centre) in arcs_across_faces(parent.shape, nodes, &self.middles.arcs) {
            self.middles.add_arcs(path, centre);
        }
    }
}

impl TreeCell {
    /// What [`TreeCell::exterior`] is for a part of this cell, whose `corners` are local nodes.
    pub fn exterior_of_part(&self, shape: Shape, corners: &[usize]) -> [u32; MAX_FACETS] {
        let mut exterior = [NONE; MAX_FACETS];
        for (side, &facet) in self.exterior.iter().enumerate().filter(|&(_, &facet)| facet != NONE) {
            let on_side = nodes_on_side(self.shape, side);
            let lies_on_side = |part: &&[usize]| part.iter().all(|&corner| on_side.contains(&corners[corner]));
            if let Some(part_side) = shape.facets().iter().position(lies_on_side) {
                exterior[part_side] = facet;
            }
        }
        exterior
    }
}

/// They come first among a shape's middles.
pub(super) fn edges(shape: Shape) -> &'static [&'static [usize]] {
    let middles = shape.middles();
    &middles[..middles.partition_point(|corners| corners.len() == 2)]
}

fn nodes_on_side(shape: Shape, side: usize) -> &'static [usize] {
    static NODES: LazyLock<[Vec<Vec<usize>>; Shape::COUNT]> = LazyLock::new(|| {
        Shape::ALL.map(|shape| (0..shape.facets().len()).map(|side| shape.facet_nodes(side).to_vec()).collect())
    });
    &NODES[shape as usize][side]
}
