//! The conforming mesh of a forest's leaves.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::closure::{self, Piece};
use super::tree::{Forest, PresentNodes, TreeCell};
use crate::input::show_point;
use crate::mesh::curved::CENTRE;
use crate::mesh::draft::inverted_cell;
use crate::mesh::lists::NONE;
use crate::mesh::{CellNodes, Degree, Entity, Facet, Group, Listed, Lists, MAX_FACETS, Mesh, Nodes, Point, Shape};
use crate::{Error, Result};

/// The hanging nodes of this many leaves are looked up at once, on all threads.
const LEAVES_PER_BATCH: usize = 1 << 14;

/// Where in the forest the parts of its mesh come from.
#[derive(Clone, Debug)]
pub(crate) struct Origins {
    /// The pieces of a leaf follow one another.
    pub leaf_of_cell: Vec<u32>,
    /// The centre of a closed leaf is no vertex of the forest.
    pub forest_vertices: Vec<Option<u32>>,
}

impl Origins {
    /// Those of the mesh that a forest starts from.
    pub fn of_roots(mesh: &Mesh) -> Self {
        Self {
            leaf_of_cell: (0..mesh.vertices.cell_count() as u32).collect(),
            forest_vertices: (0..mesh.vertices.len() as u32).map(Some).collect(),
        }
    }
}

impl Forest {
    /// Cells are numbered tree by tree, and vertices as the cells meet them, so that neighbours stay near in memory.
    /// It must suit elements of this `degree`.
    pub fn mesh(&self, degree: Degree) -> Result<(Mesh, Origins)> {
        let mut builder = MeshBuilder::new(self);
        let mut pieces = Vec::new();
        for leaves in self.leaves().chunks(LEAVES_PER_BATCH) {
            let present: Vec<_> =
                leaves.par_iter().map(|&leaf| self.present_nodes(&self.cells[leaf as usize])).collect();
            for (&index, nodes) in leaves.iter().zip(&present) {
                let leaf = &self.cells[index as usize];
                if nodes[leaf.vertices.len()..].iter().all(Option::is_none) {
                    let vertices: CellNodes = leaf.vertices.iter().map(|&vertex| builder.vertex(vertex)).collect();
                    builder.add_cell(index, leaf.shape, &vertices, leaf.exterior);
                } else {
                    builder.add_closed(index, leaf, nodes, &mut pieces);
                }
            }
        }
        builder.finish(degree)
    }

    /// Depth first.
    fn leaves(&self) -> Vec<u32> {
        let mut leaves = Vec::new();
        let mut pending: Vec<u32> = (0..self.roots.vertices.cell_count() as u32).rev().collect();
        while let Some(cell) = pending.pop() {
            let children = self.cells[cell as usize].children.clone();
            if children.is_empty() {
                leaves.push(cell);
            }
            pending.extend(children.rev());
        }
        leaves
    }
}

struct MeshBuilder<'a> {
    forest: &'a Forest,
    /// For each vertex of the forest, its number in the mesh or [`NONE`].
    numbers: Vec<u32>,
    points: Vec<Point>,
    shapes: Vec<Shape>,
    cells: Lists,
    exterior: Vec<Facet>,
    /// For each exterior facet, that of the roots which it lies on.
    root_facets: Vec<u32>,
    /// The edges and faces that the closure has made.
    curved: FxHashMap<Entity, Point>,
    origins: Origins,
}

impl<'a> MeshBuilder<'a> {
    fn new(forest: &'a Forest) -> Self {
        Self {
            forest,
            numbers: vec![NONE; forest.middles.points.len()],
            points: Vec::new(),
            shapes: Vec::new(),
            cells: Lists::default(),
            exterior: Vec::new(),
            root_facets: Vec::new(),
            curved: FxHashMap::default(),
            origins: Origins { leaf_of_cell: Vec::new(), forest_vertices: Vec::new() },
        }
    }

    fn vertex(&mut self, of_forest: u32) -> u32 {
        if self.numbers[of_forest as usize] == NONE {
            let point = self.forest.middles.points[of_forest as usize];
            self.numbers[of_forest as usize] = self.add_vertex(point, Some(of_forest));
        }
        self.numbers[of_forest as usize]
    }

    fn add_vertex(&mut self, point: Point, of_forest: Option<u32>) -> u32 {
        self.points.push(point);
        self.origins.forest_vertices.push(of_forest);
        self.points.len() as u32 - 1
    }

    fn add_cell(&mut self, leaf: u32, shape: Shape, vertices: &[u32], exterior: [u32; MAX_FACETS]) {
        for (side, root_facet) in (0..).zip(exterior).filter(|&(_, facet)| facet != NONE) {
            self.exterior.push(Facet { cell: self.shapes.len() as u32, side });
            self.root_facets.push(root_facet);
        }
        self.shapes.push(shape);
        self.cells.push(vertices.iter().copied());
        self.origins.leaf_of_cell.push(leaf);
    }

    fn add_closed(&mut self, index: u32, leaf: &TreeCell, nodes: &PresentNodes, pieces: &mut Vec<Piece>) {
        let map = self.forest.geometry(leaf);
        let is_curved = !self.forest.middles.curved.is_empty() && map.is_curved();
        closure::close(self.forest, leaf, nodes, &map, pieces);

        let has_centre = pieces.iter().any(|piece| piece.corners.contains(&CENTRE));
        let centre = has_centre.then(|| self.add_vertex(map.at(&leaf.shape.reference().centre()), None));
        for Piece { shape, corners } in pieces {
            let vertex_at = |&local: &usize| nodes.get(local).map_or(centre, |node| node.map(|node| self.vertex(node)));
            let vertices: CellNodes = corners.iter().filter_map(vertex_at).collect();
            if is_curved {
                map.part(*shape, corners).record(&vertices, &mut self.curved);
            }
            self.add_cell(index, *shape, &vertices, leaf.exterior_of_part(*shape, corners));
        }
    }

    fn finish(mut self, degree: Degree) -> Result<(Mesh, Origins)> {
        let Forest { roots, middles, cells, .. } = self.forest;
        self.curved.extend(Entity::renumbered_keys(&middles.curved, &self.numbers));
        let listed = Listed::new(self.points, self.shapes, self.cells);
        if let Some(cell) = inverted_cell(&listed, &self.curved, degree) {
            let place = show_point(&Nodes::Listed(listed).cell_centre(cell));
            return Err(Error::failure(format!(
                "refining the cell at {place} would turn it inside out; start from a mesh that is finer there, or set \
                 `Mesh.HighOrderOptimize = 2` in Gmsh"
            )));
        }

        let root_cells: Vec<u32> = self.origins.leaf_of_cell.iter().map(|&leaf| cells[leaf as usize].root).collect();
        let sagitta = |&facet: &u32| roots.sagittas.get(facet as usize).copied();
        let mesh = Mesh {
            boundaries: inherited(&roots.boundaries, &self.root_facets, roots.exterior.len()),
            regions: inherited(&roots.regions, &root_cells, roots.vertices.cell_count()),
            lower_groups: roots.lower_groups.clone(),
            sagittas: self.root_facets.iter().filter_map(sagitta).collect(),
            curved: self.curved,
            arcs: Entity::renumbered_keys(&middles.arcs, &self.numbers),
            ..Mesh::new(Nodes::Listed(listed), self.exterior)
        };
        Ok((mesh, self.origins))
    }
}

/// The groups with the descendants of their members. `roots` has the ancestor of each new cell or facet.
fn inherited(groups: &[Group], roots: &[u32], root_count: usize) -> Vec<Group> {
    let mut ancestors = Lists::default();
    for &root in roots {
        ancestors.push([root]);
    }
    let descendants = ancestors.inverse(root_count);

    let with_descendants = |group: &Group| {
        let mut members: Vec<u32> =
            group.members.iter().flat_map(|&root| &descendants[root as usize]).copied().collect();
        members.sort_unstable();
        group.with_members(members)
    };
    groups.iter().map(with_descendants).collect()
}
