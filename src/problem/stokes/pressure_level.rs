//! Pieces of the domain that no fluid can leave freely. Their fluxes must balance, and their pressure has zero mean.

use std::collections::BTreeMap;

use nalgebra_sparse::CooMatrix;

use super::Discretization;
use crate::fem::{Order, Reduction};
use crate::input::show_number;
use crate::linalg::{Matrix, vector};
use crate::mesh::Point;
use crate::parallel::Communicator;
use crate::{Error, Result};

/// A node is open if fluid can leave through this share of the wall around it.
const OPEN: f64 = 0.05;
/// An imbalance of this share of all that flows in and out is put down to approximation.
const TOLERATED_IMBALANCE: f64 = 1e-3;
/// A leak through this share of the wall around a node is rounding.
const ROUNDING: f64 = 1e-11;
/// The share of a sliding wall's speed that may pass through it because its coordinates were saved with six digits.
const TILTED: f64 = 1e-5;
/// The same because it has facets, before that is worth a warning.
const FACETED: f64 = 1e-4;

pub(crate) struct PressureLevels {
    communicator: Communicator,
    order: Order,
    /// For each closed part, its pressure nodes.
    closed: Vec<Vec<u32>>,
    /// On several ranks, the pressure nodes that this one owns.
    own: Option<Vec<u32>>,
    /// ∫ q for each pressure node.
    volumes: Vec<f64>,

    /// The exterior facets that fluid can pass freely.
    pub open_facets: Vec<u32>,
    /// What a closed wall lets through by the inexactness of its normals: the node, a facet of it, and the flux.
    leaks: Vec<(u32, usize, Point)>,
}

/// The wall around a node and those tied to it.
#[derive(Default)]
struct Wall {
    flux: Point,
    measure: f64,
    facet: usize,
}

/// The flows of one part.
#[derive(Clone, Default)]
struct Budget {
    /// Out through the boundary less what sources make, as prescribed and as the mesh has it.
    prescribed: f64,
    discrete: f64,
    uncertainty: f64,
    /// All flows, regardless of sign.
    gross: f64,
    /// The same if they were all normal to the boundary: the scale of rounding errors.
    stirring: f64,
}

impl PressureLevels {
    /// `sources` is ∫ divergence · q.
    pub(super) fn new(base: &mut Discretization, order: Order, sources: &[f64]) -> Result<Self> {
        let constraints = &base.applied.constraints;

        let mut walls: BTreeMap<u32, Wall> = BTreeMap::new();
        for (facet, nodes) in base.surface.facets.iter().enumerate() {
            for at in nodes.iter().filter(|at| !constraints.is_fixed(at.node)) {
                let wall = walls.entry(constraints.primary(at.node)).or_default();
                *wall = Wall {
                    flux: wall.flux + constraints.to_primary(at.node, at.flux),
                    measure: wall.measure + at.measure,
                    facet,
                };
            }
        }
        let leak = |node: u32, wall: &Wall| {
            constraints.dirichlet.get(&node).map_or(wall.flux, |hold| hold.allowed(&wall.flux))
        };
        let leaks_over =
            |share: f64, node: u32| walls.get(&node).is_some_and(|wall| leak(node, wall).norm() > share * wall.measure);
        let is_open = |facet: &u32| {
            base.surface.facets[*facet as usize].iter().any(|at| leaks_over(OPEN, constraints.primary(at.node)))
        };
        let open_facets: Vec<u32> = base.owned_facets().map(|facet| facet as u32).filter(is_open).collect();
        let mut is_closed = vec![true; base.parts.count];
        open_facets.iter().for_each(|&facet| is_closed[base.part_of_facet(facet as usize)] = false);
        // On several ranks there is only one part.
        is_closed[0] = base.communicator().all(is_closed[0])?;
        let leaky = walls
            .iter()
            .filter(|&(&node, wall)| leaks_over(ROUNDING, node) && is_closed[base.part_of_facet(wall.facet)]);
        let leaks = leaky.map(|(&node, wall)| (node, wall.facet, leak(node, wall))).collect();

        let own_nodes = || (0..sources.len() as u32).filter(|&node| base.elements.owns(order, node as usize)).collect();
        let own: Option<Vec<u32>> = base.mesh().partition.is_some().then(own_nodes);
        let (mut closed, mut budgets) = (Vec::new(), budgets(base)?);
        for (part, nodes) in
            base.parts.nodes(base.elements.space(order)).into_iter().enumerate().filter(|&(part, _)| is_closed[part])
        {
            let made = |size: fn(f64) -> f64| {
                total(base.communicator(), own.as_ref().unwrap_or(&nodes), |node| size(sources[node]))
            };
            budgets[part].check(made(|source| source)?, made(f64::abs)?, part, base)?;
            base.notes.push(format!(
                "no boundary sets the pressure level in {}, so the pressure has zero mean there",
                base.describe_part(part)
            ));
            closed.push(nodes);
        }
        let volumes = if closed.is_empty() { Vec::new() } else { base.elements.volumes(order)? };
        Ok(Self { communicator: base.communicator(), order, closed, own, volumes, open_facets, leaks })
    }

    /// Mends B so that a constant pressure exerts exactly no force on a closed wall.
    pub(super) fn seal(&self, base: &Discretization, b: Matrix) -> Matrix {
        if self.leaks.is_empty() {
            return b;
        }
        let (mut patch, nodes) = (CooMatrix::new(b.rows(), b.cols()), base.elements.highest().len());
        for &(node, facet, leak) in &self.leaks {
            let pressures = base.elements.space(self.order).cell(base.mesh().exterior[facet].cell as usize);
            for (&row, component) in
                pressures.iter().flat_map(|row| (0..base.elements.dimension()).map(move |c| (row, c)))
            {
                patch.push(row as usize, component * nodes + node as usize, leak[component] / pressures.len() as f64);
            }
        }
        Matrix::sum(&[(1.0, &b), (1.0, &Matrix::from(&patch))])
    }

    /// Spreads what remains of each closed part's imbalance evenly over its volume.
    pub(super) fn balance(&self, g: &mut [f64]) -> Result<()> {
        for nodes in &self.closed {
            let excess = self.per_volume(nodes, |node| g[node])?;
            nodes.iter().for_each(|&node| g[node as usize] -= excess * self.volumes[node as usize]);
        }
        Ok(())
    }

    /// Gives the pressure zero mean in each closed part.
    pub(super) fn centre(&self, pressure: &mut [f64]) -> Result<()> {
        for nodes in &self.closed {
            let mean = self.per_volume(nodes, |node| pressure[node] * self.volumes[node])?;
            nodes.iter().for_each(|&node| pressure[node as usize] -= mean);
        }
        Ok(())
    }

    /// The sum of an amount over a closed part's nodes, over its volume.
    fn per_volume(&self, nodes: &[u32], amount: impl Fn(usize) -> f64 + Sync) -> Result<f64> {
        let nodes = self.own.as_deref().unwrap_or(nodes);
        Ok(total(self.communicator, nodes, amount)? / total(self.communicator, nodes, |node| self.volumes[node])?)
    }

    /// The unknowns of each closed part.
    pub(super) fn unknowns(&self, pressures: &Reduction) -> Vec<Vec<u32>> {
        let unknowns = |nodes: &Vec<u32>| {
            let mut unknowns: Vec<u32> = nodes.iter().map(|&node| pressures.unknown(node as usize) as u32).collect();
            unknowns.sort();
            unknowns.dedup();
            unknowns
        };
        self.closed.iter().map(unknowns).collect()
    }

    /// Whether each part's pressure is known only up to a constant.
    pub fn closed_parts(&self, base: &Discretization) -> Vec<bool> {
        let mut is_closed = vec![false; base.parts.count];
        let part = |nodes: &Vec<u32>| base.parts.of_node(base.elements.space(self.order), nodes[0] as usize);
        self.closed.iter().for_each(|nodes| is_closed[part(nodes)] = true);
        is_closed
    }
}

fn total(communicator: Communicator, nodes: &[u32], value: impl Fn(usize) -> f64 + Sync) -> Result<f64> {
    communicator.sum(vector::sum(nodes.len(), |range| nodes[range].iter().map(|&node| value(node as usize)).sum()))
}

fn budgets(base: &Discretization) -> Result<Vec<Budget>> {
    let (constraints, mut budgets) = (&base.applied.constraints, vec![Budget::default(); base.parts.count]);
    let given = |node: u32| constraints.inhomogeneity(node);
    for (facet, effect) in base.owned_facets().map(|facet| (facet, &base.applied.effects.facets[facet])) {
        let (budget, discrete) = (&mut budgets[base.part_of_facet(facet)], base.surface.flux(facet, given));
        let (prescribed, uncertainty) =
            effect.flux.map_or((discrete, 0.0), |flux| (flux.net, (flux.net - flux.at_nodes).abs()));
        budget.prescribed += prescribed;
        budget.discrete += discrete;
        budget.uncertainty += uncertainty;
        budget.gross += prescribed.abs();
        budget.stirring += base.surface.facets[facet].iter().map(|at| at.measure * given(at.node).norm()).sum::<f64>();
    }
    let Budget { prescribed, discrete, uncertainty, gross, stirring } = &mut budgets[0];
    for flow in [prescribed, discrete, uncertainty, gross, stirring] {
        *flow = base.communicator().sum(*flow)?;
    }
    Ok(budgets)
}

impl Budget {
    fn check(&mut self, made: f64, gross_made: f64, part: usize, base: &mut Discretization) -> Result<()> {
        let tolerated = TOLERATED_IMBALANCE * (self.gross + gross_made) + TILTED * self.stirring;
        if (self.prescribed - made).abs() > tolerated + self.uncertainty {
            let (flux, place) = (show_number(self.prescribed), base.describe_part(part));
            let inside = if made == 0.0 {
                "must be zero".to_owned()
            } else {
                format!("`divergence` adds up to {}", show_number(made))
            };
            return Err(Error::input(format!(
                "the net outward flux of the boundary velocities of {place} is {flux}, but {inside}"
            ))
            .cure("make what flows in equal what flows out, or open one boundary with type = \"outflow\""));
        }
        if (self.discrete - made).abs() > tolerated.max(FACETED * self.stirring) {
            let (excess, place) = (show_number(self.discrete - made), base.describe_part(part));
            base.warnings.push(format!(
                "on this mesh the boundary velocities leave a net flux of {excess}, which was spread evenly over {place}; \
                 a finer mesh, or type = \"inflow\", lessens it"
            ));
        }
        Ok(())
    }
}
