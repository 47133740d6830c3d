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
                let (nodes, parents) = self.with_middles(listed);
                Quadratic { nodes: Nodes::Listed(nodes), parents: Some(parents) }
            }
        }
    }

    /// The quadratic cells, and the vertices around each new node.
    pub(super) fn with_middles(&self, linear: &Listed) -> (Listed, Lists) {
        let curved_vertices = CurvedVertices::new(linear.points.len(), &self.curved);
        let (mut points, mut cells, mut parents) = (linear.points.clone(), Lists::default(), Lists::default());
        let (mut shared, mut node_of_shared) = (EntityTable::new(points.len()), Vec::new());
        let pinched = self.pinched_middles(linear);
        let mut node_of_fan = FxHashMap::default();
        for (cell, (&shape, vertices)) in (0..).zip(linear.shapes.iter().zip(linear.cells.iter())) {
            let is_bent = curved_vertices.may_bend(vertices);
            let bent = is_bent.then(|| CurvedCell::new(shape, vertices, &points, &self.curved));
            let mut nodes: CellNodes = vertices.iter().copied().collect();
            for corners in shape.middles() {
                let new = points.len() as u32;
                let node = match Entity::of_middle(corners, vertices) {
                    None => new,
                    Some(entity) => match (pinched.get(&(entity, cell)), shared.find(entity)) {
                        (Some(&fan), _) => *node_of_fan.entry((entity, fan)).or_insert(new),
                        (None, Some(known)) => node_of_shared[known],
                        (None, None) => {
                            shared.add(entity);
                            node_of_shared.push(new);
                            new
                        }
                    },
                };
                if node == new {
                    let around = corners.iter().map(|&corner| vertices[corner]);
                    let straight = || around.clone().map(|v| points[v as usize]).sum::<Point>() / corners.len() as f64;
                    points.push(bent.as_ref().map_or_else(straight, |cell| cell.points[nodes.len()]));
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
