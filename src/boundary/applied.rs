//! Runs every entry's condition, and gathers what they did into constraints and facet terms.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra_sparse::CooMatrix;

use super::claims::{self, Claim};
use super::periodicity::{self, Pairing};
use super::{Boundary, BoundaryEntry, Equation, Layers, Surface, Tensor, Vector, corners, developed_flow, opening};
use crate::Result;
use crate::fem::{Constraints, Elements, Material, Order, Space};
use crate::input::Field;
use crate::linalg::Matrix;

/// What conditions may know of the problem.
pub(crate) struct Context<'a> {
    pub equation: Equation,
    pub elements: &'a Elements,
    pub surface: &'a Surface,
    pub viscosity: &'a Material,
    /// The body force's components, or none.
    pub force: &'a [Field],
    pub is_stress_form: bool,
}

/// A block of the facet matrix.
#[derive(Debug)]
pub(super) struct Coupling {
    pub row: u32,
    pub col: u32,
    pub block: Tensor,
}

/// A bound on one node of one facet.
#[derive(Debug)]
pub(crate) struct NodeBound {
    pub node: u32,
    /// Its place in the exterior.
    pub facet: u32,
    /// The entry that set it.
    pub entry: usize,
    pub lower: f64,
    pub upper: f64,
    /// The node's share of the facet.
    pub measure: f64,
}

/// The outward flux that a condition asks of a facet, before the mesh approximates it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PrescribedFlux {
    pub net: f64,
    /// The same from its values at the nodes.
    pub at_nodes: f64,
    /// Whether it has none between the nodes, whatever they say.
    pub is_impermeable: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FacetEffect {
    pub flux: Option<PrescribedFlux>,
    /// The means over the facet.
    pub resistance: Tensor,
    pub load: Vector,
    /// Whether it has a developed flow.
    pub is_inlet: bool,
    pub is_periodic: bool,
}

impl FacetEffect {
    /// Whether the stress on the facet, rather than a given speed or a partner, decides what passes it.
    pub fn is_open(&self) -> bool {
        self.flux.is_none() && !self.is_inlet && !self.is_periodic
    }
}

/// What conditions have asked for.
#[derive(Debug, Default)]
pub(crate) struct Effects {
    pub facets: Vec<FacetEffect>,
    pub bounds: Vec<NodeBound>,
    pub(super) claims: Vec<Claim>,
    pub loads: Vec<(u32, Vector)>,
    pub(super) couplings: Vec<Coupling>,
    pub(super) pairings: Vec<Pairing>,

    /// An entry's rank and its flow rate.
    pub(super) developed_flows: Vec<(usize, f64)>,
    /// The ranks of the entries whose pressure follows the weight.
    pub hydrostatic_openings: Vec<usize>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// The boundary conditions, discretised on the space of the highest order.
#[derive(Debug)]
pub(crate) struct DiscreteConditions {
    pub constraints: Constraints,
    pub effects: Effects,
    pub layers: Layers,
    /// Σ over the nodes on slip walls of the squared angle by which the mesh leaves their normal uncertain.
    pub normal_uncertainty: f64,
}

impl DiscreteConditions {
    /// `entries` are in order of precedence.
    pub fn new(entries: &[BoundaryEntry], context: &Context) -> Result<Self> {
        let space = context.elements.highest();
        let mut effects =
            Effects { facets: vec![FacetEffect::default(); context.surface.facets.len()], ..Effects::default() };
        for (rank, entry) in entries.iter().enumerate() {
            let mut boundary = Boundary { entry, rank, context, effects: &mut effects };
            entry.condition.apply(&mut boundary).map_err(|error| error.at(&entry.spec.place))?;
        }
        let components = if context.equation == Equation::Stokes { context.elements.dimension() } else { 1 };
        let (constraints, on_axes) = periodicity::primaries(&effects.pairings, space, components);
        effects.claims.extend(on_axes);
        let layers = Layers::new(context, &constraints)?;
        let mut applied = Self { constraints, effects, layers, normal_uncertainty: 0.0 };
        applied.resolve(entries, context);
        let flows = applied.effects.developed_flows.clone();
        for &(rank, flow_rate) in &flows {
            if context.elements.communicator().all(entries[rank].facets.is_empty())? {
                continue;
            }
            let claims = developed_flow::claims(
                &entries[rank],
                rank,
                flow_rate,
                context,
                &applied.effects,
                &applied.constraints,
            );
            applied.effects.claims.extend(claims.map_err(|error| error.at(&entries[rank].spec.place))?);
        }
        if !flows.is_empty() {
            applied.resolve(entries, context);
        }
        applied.effects.claims = Vec::new();
        applied.normal_uncertainty = context.elements.communicator().sum(applied.normal_uncertainty)?;
        opening::carry_weight(entries, context, &mut applied.effects, &applied.constraints, &applied.layers)?;
        Ok(applied)
    }

    fn resolve(&mut self, entries: &[BoundaryEntry], context: &Context) {
        let Self { constraints, effects, normal_uncertainty, .. } = self;
        // An entry that holds nothing still frees its nodes from entries of lower priority.
        let mut freed: BTreeMap<u32, f64> = BTreeMap::new();
        let lowest = entries.last().map_or(0.0, |entry| entry.spec.priority);
        let holding: BTreeSet<usize> = effects
            .claims
            .iter()
            .map(|claim| claim.rank)
            .chain(effects.developed_flows.iter().map(|flow| flow.0))
            .collect();
        for (_, entry) in
            entries.iter().enumerate().filter(|(rank, entry)| entry.spec.priority > lowest && !holding.contains(rank))
        {
            for at in entry
                .facets
                .iter()
                .filter(|_| entry.partner_facets.is_empty())
                .flat_map(|&facet| &context.surface.facets[facet as usize])
            {
                freed.entry(constraints.primary(at.node)).or_insert(entry.spec.priority);
            }
        }
        for claim in &mut effects.claims {
            if let Some(rotation) = constraints.rotations.get(&claim.node) {
                claim.demand = claim.demand.rotated(&rotation.transpose());
            }
            claim.node = constraints.primary(claim.node);
        }
        effects.claims.sort_by_key(|claim| (claim.node, claim.rank));
        *normal_uncertainty = 0.0;
        let dirichlet = effects.claims.chunk_by(|a, b| a.node == b.node).filter_map(|claims| {
            let least = freed.get(&claims[0].node).copied().unwrap_or(f64::NEG_INFINITY);
            let standing = &claims[..claims.partition_point(|claim| entries[claim.rank].spec.priority >= least)];
            let (mut hold, uncertainty) = claims::resolve(standing, constraints.components);
            let priority = |claim: &Claim| entries[claim.rank].spec.priority;
            let peers = standing.chunk_by(|a, b| priority(a) == priority(b)).next()?;
            hold.value = corners::velocity(peers, &effects.facets, constraints.components).unwrap_or(hold.value);
            if context.elements.owns_node(claims[0].node) {
                *normal_uncertainty += uncertainty * uncertainty;
            }
            Some((standing.first()?.node, hold))
        });
        constraints.dirichlet = dirichlet.collect();
    }

    /// The constraints of another scalar space, which only periodicity touches.
    pub fn periodic_constraints(&self, space: Space) -> Constraints {
        let pairings = if space.order == Order::Constant { &[] } else { &self.effects.pairings[..] };
        periodicity::primaries(pairings, space, 1).0
    }

    /// Adds the facet loads to a load on all nodes.
    pub fn add_loads(&self, load: &mut [f64]) {
        let Constraints { nodes, components, .. } = self.constraints;
        for (node, value) in &self.effects.loads {
            (0..components).for_each(|component| load[component * nodes + *node as usize] += value[component]);
        }
    }

    /// Adds the row sums of a scalar problem's facet terms.
    pub fn add_scalar_resistance(&self, sums: &mut [f64]) {
        for Coupling { row, block, .. } in &self.effects.couplings {
            sums[*row as usize] += block[(0, 0)];
        }
    }

    /// `matrix`, on all nodes, with the facet terms added.
    pub fn add_resistance(&self, matrix: Matrix) -> Matrix {
        let Constraints { nodes, components, .. } = self.constraints;
        let mut terms = CooMatrix::new(matrix.rows(), matrix.cols());
        for Coupling { row, col, block } in &self.effects.couplings {
            for (i, j) in
                (0..components).flat_map(|i| (0..components).map(move |j| (i, j))).filter(|&at| block[at] != 0.0)
            {
                terms.push(i * nodes + *row as usize, j * nodes + *col as usize, block[(i, j)]);
            }
        }
        if terms.nnz() == 0 { matrix } else { Matrix::sum(&[(1.0, &matrix), (1.0, &Matrix::from(&terms))]) }
    }
}
