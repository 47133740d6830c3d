//! The geometry of the mesh's exterior, node by node.

use rayon::prelude::*;

use super::vector::Vector;
use crate::fem::{CellValues, Elements, Order, Rule};

/// Fewer facets than this are not worth a task of their own.
const FACETS_PER_TASK: usize = 256;

/// A node of one facet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FacetNode {
    pub node: u32,
    /// The facet's outward unit normal here.
    pub normal: Vector,
    /// ∫ φ n over the facet: the flux that a unit velocity at this node carries through it.
    pub flux: Vector,
    /// The node's part of the facet's measure, which on an axis of revolution is zero.
    pub measure: f64,
    /// On a revolved mesh, the length of the facet as it is drawn.
    pub drawn_length: Option<f64>,
}

impl FacetNode {
    /// The normal, weighted for a mean over facets. A weight of 2πr would tilt that mean next to the axis.
    pub fn weighted_normal(&self) -> Vector {
        self.normal * self.drawn_length.unwrap_or(self.measure)
    }
}

#[derive(Debug)]
pub(crate) struct Surface {
    /// The nodes of each facet, by its index in the mesh's exterior.
    pub facets: Vec<Vec<FacetNode>>,
}

impl Surface {
    pub fn new(elements: &Elements) -> Self {
        let exterior = (0..elements.mesh.exterior.len()).into_par_iter().with_min_len(FACETS_PER_TASK);
        let new_cell = || CellValues::new(elements.highest());
        let facets = exterior.map_init(new_cell, |cell, facet| facet_nodes(elements, cell, facet));
        Self { facets: facets.collect() }
    }

    pub fn measure(&self, facet: usize) -> f64 {
        self.facets[facet].iter().map(|at| at.measure).sum()
    }

    /// The outward flux through a facet of the velocity that is given at each node.
    pub fn flux(&self, facet: usize, velocity: impl Fn(u32) -> Vector) -> f64 {
        self.facets[facet].iter().map(|at| at.flux.dot(&velocity(at.node))).sum()
    }

    /// The nodes of these facets. A node comes once for each facet that it lies on.
    pub(super) fn nodes_of(&self, facets: &[u32]) -> impl Iterator<Item = &FacetNode> {
        facets.iter().flat_map(|&facet| &self.facets[facet as usize])
    }
}

fn facet_nodes(elements: &Elements, cell: &mut CellValues, index: usize) -> Vec<FacetNode> {
    let space = elements.highest();
    let facet = elements.mesh.exterior[index];

    cell.visit(facet.cell as usize, Rule::FacetNodes { side: facet.side, order: space.order });
    let locals = space.on_side(cell.shape, facet.side);
    let drawn_length = elements.coordinates.is_revolved().then(|| elements.mesh.facet_diameter(facet));
    let mut nodes = Vec::with_capacity(locals.len());
    for (point, &local) in locals.iter().enumerate() {
        let normal = cell.normal(facet.side, point);
        nodes.push(FacetNode { node: cell.nodes[local], normal, flux: Vector::zeros(), measure: 0.0, drawn_length });
    }

    if elements.is_on_axis(index) {
        return nodes;
    }

    // The outer end of a ring carries more. A quadratic vertex may carry nothing, so those nodes share equally.
    let shares_by_weight = elements.coordinates.is_revolved() && space.order == Order::Linear;
    cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: elements.degree() });
    for (point, (weight, normal)) in cell.weights.iter().zip(&cell.normals).enumerate() {
        for (at, &local) in nodes.iter_mut().zip(&locals) {
            let phi = cell.function(space.order, point, local).value;
            at.flux += normal * (weight * phi);
            at.measure += if shares_by_weight { weight * phi } else { weight / locals.len() as f64 };
        }
    }
    nodes
}
