//! The constant pressures that the system cannot see.

use nalgebra_sparse::CooMatrix;

use super::flux_budget::{FluxBudget, Production};
use super::leaks::{Leak, leaks};
use crate::Result;
use crate::fem::{Order, Reduction};
use crate::linalg::{Matrix, vector};
use crate::parallel::Communicator;
use crate::problem::discretization::Discretization;

/// A leak through this fraction of the wall around a node is rounding.
const ROUNDING: f64 = 1e-11;

pub(crate) struct PressureLevels {
    communicator: Communicator,
    /// That of the pressure.
    pub order: Order,
    /// For each closed part, its pressure nodes.
    closed: Vec<Vec<u32>>,
    /// For each part, whether it is closed.
    is_closed: Vec<bool>,
    /// Whether each pressure node is another rank's. Empty in one process.
    is_ghost: Vec<bool>,
    /// ∫ q for each pressure node, if any part is closed.
    volumes: Vec<f64>,
    /// The exterior facets that fluid can pass freely.
    pub open_facets: Vec<usize>,
    /// What closed walls let through at their nodes, by the inexactness of their normals.
    leaks: Vec<(u32, Leak)>,
}

impl PressureLevels {
    /// `sources` is ∫ divergence · q.
    pub fn new(base: &mut Discretization, order: Order, sources: &[f64]) -> Result<Self> {
        let leaks = leaks(base);
        let is_node_open = |node: u32| leaks.get(&base.constraints().primary(node)).is_some_and(Leak::is_open);
        let is_facet_open = |&facet: &usize| {
            !base.elements.is_on_axis(facet) && base.surface.facets[facet].iter().any(|at| is_node_open(at.node))
        };
        let open_facets: Vec<usize> = base.owned_facets().filter(is_facet_open).collect();

        let mut is_open = vec![false; base.parts.count];
        for &facet in &open_facets {
            is_open[base.part_of_facet(facet)] = true;
        }
        base.communicator().any_of_each(&mut is_open)?;
        let is_closed: Vec<bool> = is_open.into_iter().map(|is_open| !is_open).collect();

        let needs_sealing =
            |(_, leak): &(u32, Leak)| leak.exceeds(ROUNDING) && is_closed[base.part_of_facet(leak.facet)];
        let ghost_flags = || (0..sources.len()).map(|node| !base.elements.owns(order, node)).collect();
        let mut levels = Self {
            communicator: base.communicator(),
            order,
            closed: Vec::new(),
            is_closed: is_closed.clone(),
            is_ghost: if base.mesh().partition.is_some() { ghost_flags() } else { Vec::new() },
            volumes: Vec::new(),
            open_facets,
            leaks: leaks.into_iter().filter(needs_sealing).collect(),
        };

        let budgets = FluxBudget::of_parts(base)?;
        for (part, nodes) in base.parts.nodes(base.elements.space(order)).into_iter().enumerate() {
            if !is_closed[part] {
                continue;
            }
            let production = Production {
                net: levels.total(&nodes, |node| sources[node])?,
                gross: levels.total(&nodes, |node| sources[node].abs())?,
            };
            let place = base.describe_part(part)?;
            base.warnings.extend(budgets[part].check(&production, &place)?);
            base.notes
                .push(format!("no boundary sets the pressure level in {place}, so the pressure has zero mean there"));
            levels.closed.push(nodes);
        }
        if !levels.closed.is_empty() {
            levels.volumes = base.elements.volumes(order)?;
        }
        Ok(levels)
    }

    /// What B lacks for a constant pressure to exert exactly no force on a closed wall.
    pub fn seal(&self, base: &Discretization) -> Option<Matrix> {
        if self.leaks.is_empty() {
            return None;
        }
        let pressures = base.elements.space(self.order);
        let node_count = base.elements.highest().len();
        let dimension = base.elements.dimension();

        let mut patch = CooMatrix::new(pressures.len(), dimension * node_count);
        for (node, leak) in &self.leaks {
            let rows = pressures.cell(base.mesh().exterior[leak.facet].cell as usize);
            for &row in &rows {
                for component in 0..dimension {
                    let column = component * node_count + *node as usize;
                    patch.push(row as usize, column, leak.flux[component] / rows.len() as f64);
                }
            }
        }
        Some(Matrix::from(&patch))
    }

    /// Spreads what remains of each closed part's imbalance evenly over its volume.
    pub fn balance(&self, continuity: &mut [f64]) -> Result<()> {
        for nodes in &self.closed {
            let excess = self.per_volume(nodes, |node| continuity[node])?;
            for &node in nodes {
                continuity[node as usize] -= excess * self.volumes[node as usize];
            }
        }
        Ok(())
    }

    /// Gives the pressure zero mean in each closed part.
    pub fn subtract_means(&self, pressure: &mut [f64]) -> Result<()> {
        for nodes in &self.closed {
            let mean = self.per_volume(nodes, |node| pressure[node] * self.volumes[node])?;
            for &node in nodes {
                pressure[node as usize] -= mean;
            }
        }
        Ok(())
    }

    /// The sum of an amount over a closed part's nodes, on all ranks.
    fn total(&self, nodes: &[u32], amount: impl Fn(usize) -> f64 + Sync) -> Result<f64> {
        let is_owned = |node: &usize| self.is_ghost.get(*node) != Some(&true);
        let sum = vector::sum(nodes.len(), |range| {
            nodes[range].iter().map(|&node| node as usize).filter(is_owned).map(&amount).sum()
        });
        self.communicator.sum(sum)
    }

    fn per_volume(&self, nodes: &[u32], amount: impl Fn(usize) -> f64 + Sync) -> Result<f64> {
        Ok(self.total(nodes, amount)? / self.total(nodes, |node| self.volumes[node])?)
    }

    /// The unknowns of each closed part.
    pub fn unknowns(&self, pressures: &Reduction) -> Vec<Vec<u32>> {
        self.closed.iter().map(|nodes| unknowns_of(nodes, pressures)).collect()
    }

    /// Whether each part's pressure is known only up to a constant.
    pub fn closed_parts(&self) -> &[bool] {
        &self.is_closed
    }
}

/// The unknowns of some pressure nodes, in rising order.
pub(crate) fn unknowns_of(nodes: &[u32], pressures: &Reduction) -> Vec<u32> {
    let mut unknowns: Vec<u32> = nodes.iter().map(|&node| pressures.unknown(node as usize) as u32).collect();
    unknowns.sort();
    unknowns.dedup();
    unknowns
}
