//! The nodes of quadratic cells: a mesh's vertices, then the middles of its edges, quadrilaterals and hexahedra.

use rustc_hash::FxHashMap;

use super::curved::{CurvedCell, CurvedVertices};
use super::entities::EntityTable;
use super::{CellNodes, Entity, Listed, Lists, Mesh, Nodes, Point};

#[derive(Clone, Debug)]
pub(crate) struct Quadratic {
    pub nodes: Nodes,
    /// List `i` holds the vertices around the `i`th new node, whose number is the vertex count plus `i`.
    /// A grid has none: its lattice tells.
    pub parents: Option<Lists>,
}

impl Mesh {
    /// The same cells with their quadratic nodes, on the curved geometry. A listed mesh's vertices keep their
    /// numbers, and the new nodes follow in the order in which the cells first touch them.
    pub fn quadratic(&self) -> Quadratic {
        match &self.vertices {
            Nodes::Grid(grid) => Quadratic { nodes: Nodes::Grid(grid.quadratic()), parents: None },
            Nodes::Listed(listed) => {
                let (nodes, parents) = with_middles(listed, &self.curved);
                Quadratic { nodes: Nodes::Listed(nodes), parents: Some(parents) }
            }
        }
    }
}

/// The quadratic cells, and the vertices around each new node.
pub(super) fn with_middles(linear: &Listed, curved: &FxHashMap<Entity, Point>) -> (Listed, Lists) {
    let curved_vertices = CurvedVertices::new(linear.points.len(), curved);
    let (mut points, mut cells, mut parents) = (linear.points.clone(), Lists::default(), Lists::default());
    let (mut shared, mut node_of_shared) = (EntityTable::new(points.len()), Vec::new());
    for (&shape, vertices) in linear.shapes.iter().zip(linear.cells.iter()) {
        let bent = curved_vertices.may_bend(vertices).then(|| CurvedCell::new(shape, vertices, &points, curved));
        let mut nodes: CellNodes = vertices.iter().copied().collect();
        for corners in shape.middles() {
            let node = points.len() as u32;
            if let Some(entity) = Entity::of_middle(corners, vertices) {
                if let Some(known) = shared.find(entity) {
                    nodes.push(node_of_shared[known]);
                    continue;
                }
                shared.add(entity);
                node_of_shared.push(node);
            }
            let around = corners.iter().map(|&corner| vertices[corner]);
            points.push(match &bent {
                Some(cell) => cell.points[nodes.len()],
                None => around.clone().map(|vertex| points[vertex as usize]).sum::<Point>() / corners.len() as f64,
            });
            parents.push(around);
            nodes.push(node);
        }
        cells.push(nodes);
    }
    points.shrink_to_fit();
    (Listed::new(points, linear.shapes.clone(), cells), parents)
}
