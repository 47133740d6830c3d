//! The geometry of the mesh's exterior, node by node.

use rayon::prelude::*;

use super::Vector;
use crate::fem::{CellValues, Elements, Rule};

/// A node of one facet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FacetNode {
    pub node: u32,
    /// The facet's outward unit normal here.
    pub normal: Vector,
    /// ∫ φ n over the facet: the flux that a unit velocity at this node carries through it.
    pub flux: Vector,
    /// The facet's measure, shared equally among its nodes.
    pub measure: f64,
}

#[derive(Debug)]
pub(crate) struct Surface {
    /// By index into the mesh's exterior.
    pub facets: Vec<Vec<FacetNode>>,
}

impl Surface {
    pub fn new(elements: &Elements) -> Self {
        let space = elements.highest();
        let facets = elements.mesh.exterior.par_iter().with_min_len(256).map_init(
            || CellValues::new(space),
            |cell, facet| {
                cell.visit(facet.cell as usize, Rule::Nodes(space.order));
                let locals = space.on_side(cell.shape, facet.side);
                let node = |&local: &usize| FacetNode {
                    node: cell.nodes[local],
                    normal: cell.normal(facet.side, local),
                    flux: Vector::zeros(),
                    measure: 0.0,
                };
                let mut nodes: Vec<FacetNode> = locals.iter().map(node).collect();
                cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: elements.degree() });
                for (point, (weight, normal)) in cell.weights.iter().zip(&cell.normals).enumerate() {
                    for (node, &local) in nodes.iter_mut().zip(&locals) {
                        node.flux += normal * (weight * cell.function(space.order, point, local).value);
                        node.measure += weight / locals.len() as f64;
                    }
                }
                nodes
            },
        );
        Self { facets: facets.collect() }
    }

    pub fn measure(&self, facet: usize) -> f64 {
        self.facets[facet].iter().map(|node| node.measure).sum()
    }

    /// The outward flux through a facet of the velocity that `at` gives for each node.
    pub fn flux(&self, facet: usize, at: impl Fn(u32) -> Vector) -> f64 {
        self.facets[facet].iter().map(|node| node.flux.dot(&at(node.node))).sum()
    }
}
