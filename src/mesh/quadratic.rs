//! The nodes of quadratic cells: a mesh's vertices, then the middles of its edges, quadrilaterals and hexahedra.

use rustc_hash::FxHashMap;

use super::curved::{CurvedCell, CurvedVertices};
use super::cut::PinchedMiddles;
use super::topology::EntityTable;
use super::{CellNodes, Entity, Listed, Lists, Mesh, Nodes, centroid};

#[derive(Clone, Debug)]
pub(crate) struct Quadratic {
    pub nodes: Nodes,
    /// For each node after the vertices, the vertices around it. A grid has none: its lattice tells.
    pub parents: Option<Lists>,
}

impl Mesh {
    /// The same cells with their quadratic nodes, on the curved geometry. An unstructured mesh's vertices keep their
    /// numbers, and the new nodes follow in the order in which the cells first touch them.
    pub fn quadratic(&self) -> Quadratic {
        match &self.vertices {
            Nodes::Grid(grid) => Quadratic { nodes: Nodes::Grid(grid.quadratic()), parents: None },
            Nodes::Listed(listed) => {
                let (nodes, parents) = self.with_middles(listed);
                Quadratic { nodes: Nodes::Listed(nodes), parents: Some(parents) }
            }
        }
    }

    /// The quadratic cells, and the vertices around each new node.
    pub(super) fn with_middles(&self, linear: &Listed) -> (Listed, Lists) {
        let curved_vertices = CurvedVertices::new(linear.points.len(), &self.curved);
        let mut shared = SharedMiddles::new(linear.points.len(), self.pinched_middles(linear));
        let mut points = linear.points.clone();
        let mut cells = Lists::default();
        let mut parents = Lists::default();

        for (cell, vertices) in linear.cells.iter().enumerate() {
            let shape = linear.shapes[cell];
            let may_bend = curved_vertices.may_bend(vertices);
            let curved_cell = may_bend.then(|| CurvedCell::new(shape, vertices, &linear.points, &self.curved));

            let mut nodes: CellNodes = vertices.iter().copied().collect();
            for corners in shape.middles() {
                let unused = points.len() as u32;
                let node = match Entity::of_middle(corners, vertices) {
                    Some(entity) => shared.node(entity, cell as u32, unused),
                    None => unused,
                };
                if node == unused {
                    let around = corners.iter().map(|&corner| vertices[corner]);
                    points.push(match &curved_cell {
                        Some(curved_cell) => curved_cell.points[nodes.len()],
                        None => centroid(around.clone().map(|vertex| linear.points[vertex as usize])),
                    });
                    parents.push(around);
                }
                nodes.push(node);
            }
            cells.push(nodes);
        }
        points.shrink_to_fit();
        (Listed::new(points, linear.shapes.clone(), cells), parents)
    }
}

/// Remembers the node of each edge and face, so that the cells around it get the same one.
struct SharedMiddles {
    entities: EntityTable,
    node_of_entity: Vec<u32>,
    /// These have a node for each fan of cells instead.
    pinched: PinchedMiddles,
    node_of_fan: FxHashMap<(Entity, u32), u32>,
}

impl SharedMiddles {
    fn new(vertex_count: usize, pinched: PinchedMiddles) -> Self {
        let entities = EntityTable::new(vertex_count);
        Self { entities, node_of_entity: Vec::new(), pinched, node_of_fan: FxHashMap::default() }
    }

    /// The node that `cell` has at `entity`. If there is none yet, it becomes `unused`.
    #[inline]
    fn node(&mut self, entity: Entity, cell: u32, unused: u32) -> u32 {
        if let Some(&fan) = self.pinched.get(&(entity, cell)) {
            return *self.node_of_fan.entry((entity, fan)).or_insert(unused);
        }
        if let Some(number) = self.entities.find(entity) {
            return self.node_of_entity[number];
        }
        self.entities.add(entity);
        self.node_of_entity.push(unused);
        unused
    }
}
