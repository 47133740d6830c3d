//! Everything that the conditions have asked for. Entries are known by their index in the order of precedence.

use super::dirichlet::NodalConstraint;
use super::facet_effect::FacetEffect;
use super::law::NodalLaw;
use super::periodic::Pairing;
use super::vector::{Tensor, Vector};

#[derive(Debug, Default)]
pub(crate) struct Effects {
    /// By index in the mesh's exterior.
    pub facets: Vec<FacetEffect>,
    pub bounds: Vec<NodeBound>,
    /// Contributions to the load vector, by node.
    pub loads: Vec<(u32, Vector)>,
    pub laws: Vec<NodalLaw>,
    /// How often a law was added, which is the same on all ranks.
    pub law_count: usize,
    /// The entries whose pressure follows the weight of the fluid.
    pub hydrostatic_openings: Vec<usize>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub(super) nodal_constraints: Vec<NodalConstraint>,
    pub(super) couplings: Vec<Coupling>,
    pub(super) pairings: Vec<Pairing>,
    pub(super) inlets: Vec<Inlet>,
}

/// A bound on one node of one facet.
#[derive(Debug)]
pub(crate) struct NodeBound {
    pub node: u32,
    /// Its index in the mesh's exterior.
    pub facet: u32,
    /// The entry that set it.
    pub entry: usize,
    pub lower: f64,
    pub upper: f64,
    /// The node's part of the facet's measure.
    pub measure: f64,
}

/// A contribution to the matrix, between the components of two nodes.
#[derive(Debug)]
pub(super) struct Coupling {
    pub row: u32,
    pub col: u32,
    pub block: Tensor,
}

/// An entry that asks for developed flow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inlet {
    pub entry: usize,
    pub flow_rate: f64,
}
