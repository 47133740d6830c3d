//! What only the laws determine: the pressure's level behind walls that may all be tight, and the rigid motions along
//! walls that may all slide.
//!
//! Newton's matrix is singular in those then. So each is found beforehand from its own scalar equation, the balance of
//! the fluxes or of the forces, whose root has some node on the other side of its threshold.

use nalgebra::DMatrix;

use super::laws::{Laws, NodeState};
use super::nodes::{self, WallNode};
use super::tangent::Tangent;
use crate::boundary::Vector;
use crate::fem::Reduction;
use crate::input::show_number;
use crate::linalg::positive_root;
use crate::problem::discretization::Discretization;
use crate::problem::stokes::hydrostatic::Hydrostatic;
use crate::problem::stokes::pressure_level::{self, PressureLevels};
use crate::problem::stokes::rigid_motion::LooseMotion;
use crate::{Error, Result};

/// No pressure or speed is larger, in any units.
const LARGEST: f64 = 1e30;
/// Terms that cancel to this fraction of their size are in balance.
const BALANCED: f64 = 1e-11;
/// The same for the tractions from whose differences they come.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A motion has speeds of about one. It is held if their squares at the sticking nodes add up to this.
const HELD: f64 = 1e-6;
/// Several motions are balanced in turn, this many times.
const SWEEPS: usize = 4;

/// A part of the domain that fluid can leave only through walls that may be tight.
pub(super) struct Vessel {
    /// For each wall node, the flux of a unit velocity. Zero in other parts.
    pub fluxes: Vec<Vector>,
    /// What the other boundaries and `divergence` send through those walls, and the size of its terms.
    outflow: f64,
    gross_flow: f64,
    pub pressure_nodes: Vec<u32>,
    /// For each of those, its weight in the mean. Zero on ghosts.
    mean_weights: Vec<f64>,
    mean_hydrostatic: f64,
}

/// What a balance lacks, and how much of that may be rounding.
struct Imbalance {
    net: f64,
    tolerance: f64,
}

impl Vessel {
    /// `sources` is ∫ divergence · q.
    pub fn all(
        base: &mut Discretization,
        nodes: &[WallNode],
        levels: &PressureLevels,
        hydrostatic: &Hydrostatic,
        sources: &[f64],
    ) -> Result<Vec<Self>> {
        let order = levels.order;
        let leaks = pressure_level::leaks(base);
        let may_stick =
            |node: u32| nodes::find(base, nodes, node).is_some_and(|index| nodes[index].reads_traction(base));
        let mut is_other = levels.closed_parts().to_vec();
        for (&node, leak) in &leaks {
            is_other[base.part_of_node(node)] |= leak.is_open() && base.elements.owns_node(node) && !may_stick(node);
        }
        base.communicator().any_of_each(&mut is_other)?;
        if !is_other.contains(&false) {
            return Ok(Vec::new());
        }

        let space = base.elements.space(order);
        let volumes = base.elements.volumes(order)?;
        let mut vessels = Vec::new();
        for (part, pressure_nodes) in
            base.parts.nodes(space).into_iter().enumerate().filter(|&(part, _)| !is_other[part])
        {
            let owned = |node: &u32| f64::from(base.elements.owns(order, *node as usize));
            let total = |term: &dyn Fn(usize) -> f64| {
                let terms = pressure_nodes.iter().map(|node| owned(node) * term(*node as usize));
                base.communicator().sum(terms.sum::<f64>())
            };
            let volume = total(&|node| volumes[node])?;
            let facets = base.owned_facets().filter(|&facet| base.part_of_facet(facet) == part);
            let flows = facets.map(|facet| base.prescribed_flow(facet));
            let flows = flows.fold([0.0; 2], |[net, gross], flow| [net + flow.flux, gross + flow.speed_times_area]);
            let [prescribed, gross] = base.communicator().sums(flows)?;

            let flux = |wall: &WallNode| leaks.get(&wall.node).filter(|_| base.part_of_node(wall.node) == part);
            vessels.push(Self {
                fluxes: nodes.iter().map(|wall| flux(wall).map_or(Vector::zeros(), |leak| leak.flux)).collect(),
                outflow: total(&|node| sources[node])? - prescribed,
                gross_flow: total(&|node| sources[node].abs())? + gross,
                mean_weights: pressure_nodes
                    .iter()
                    .map(|node| owned(node) * volumes[*node as usize] / volume)
                    .collect(),
                mean_hydrostatic: total(&|node| volumes[node] * hydrostatic.at(&space.place(node)))? / volume,
                pressure_nodes,
            });
        }
        for part in (0..is_other.len()).filter(|&part| !is_other[part]) {
            let place = base.describe_part(part)?;
            base.notes.push(format!(
                "while its walls are tight, nothing sets the pressure level in {place}; the pressure then has zero \
                 mean, or else the middle of the levels at which they stay tight"
            ));
        }
        Ok(vessels)
    }

    /// Finds what the `pressure` lacks of the level at which the walls pass the outflow, and adds its force to `states`.
    pub fn settle(&self, laws: &Laws, pressure: &[f64], states: &mut Vec<NodeState>) -> Result<f64> {
        let raised = |level: f64| -> Vec<NodeState> {
            let raise =
                |(state, flux): (&NodeState, &Vector)| NodeState { force: state.force - flux * level, ..*state };
            states.iter().zip(&self.fluxes).map(raise).collect()
        };
        let imbalance = |level: f64| {
            let responses = laws.respond(&raised(level))?;
            let speed = |index: usize| states[index].velocity + responses[index].excess / responses[index].stiffness;
            let noise = |index: usize| {
                BALANCED * states[index].velocity.norm()
                    + ROUNDING * responses[index].traction.norm() / responses[index].stiffness
            };
            Ok(Imbalance {
                net: laws.sum(|index| self.fluxes[index].dot(&speed(index)))? - self.outflow,
                tolerance: laws.sum(|index| self.fluxes[index].norm() * noise(index))? + BALANCED * self.gross_flow,
            })
        };

        let terms =
            self.pressure_nodes.iter().zip(&self.mean_weights).map(|(&node, weight)| weight * pressure[node as usize]);
        let mean = laws.base.communicator().sum(terms.sum::<f64>())? + self.mean_hydrostatic;
        let level = root(-mean, &imbalance)?;
        *states = raised(level);
        Ok(level)
    }

    /// Spreads the net amount of `sources` evenly. In one process only.
    pub fn balance(&self, sources: &mut [f64]) {
        let net: f64 = self.pressure_nodes.iter().map(|&node| sources[node as usize]).sum();
        for (&node, weight) in self.pressure_nodes.iter().zip(&self.mean_weights) {
            sources[node as usize] -= net * weight;
        }
    }

    pub fn pressure_unknowns(&self, pressures: &Reduction) -> Vec<u32> {
        pressure_level::unknowns_of(&self.pressure_nodes, pressures)
    }
}

/// Whether the nodes that stick leave no combination of the motions free.
pub(super) fn are_held(laws: &Laws, motions: &[LooseMotion], tangents: &[Tangent]) -> Result<bool> {
    let mut products = DMatrix::zeros(motions.len(), motions.len());
    for (i, first) in motions.iter().enumerate() {
        for (j, second) in motions.iter().enumerate() {
            products[(i, j)] =
                laws.sum(|index| first.velocities[index].dot(&(tangents[index].held * second.velocities[index])))?;
        }
    }
    Ok(motions.is_empty() || products.symmetric_eigen().eigenvalues.min() > HELD)
}

/// Moves the fluid at the walls rigidly, until their laws balance the forces on it.
pub(super) fn settle_motions(laws: &Laws, motions: &[LooseMotion], states: &mut Vec<NodeState>) -> Result<()> {
    let turns = if motions.len() > 1 { SWEEPS * motions.len() } else { motions.len() };
    for motion in motions.iter().cycle().take(turns) {
        let imbalance = |amount: f64| {
            let responses = laws.respond(&moved(states, motion, amount))?;
            let weighted = |index: usize| motion.velocities[index] * laws.nodes[index].weight();
            Ok(Imbalance {
                net: -laws.sum(|index| weighted(index).dot(&responses[index].excess))?,
                tolerance: BALANCED * laws.sum(|index| weighted(index).norm() * responses[index].traction.norm())?,
            })
        };
        let amount = root(0.0, &imbalance)?;
        *states = moved(states, motion, amount);
    }
    Ok(())
}

/// Refuses a load that drives a motion harder than the walls can ever resist.
pub(super) fn check_limit_load(laws: &Laws, motion: &LooseMotion) -> Result<()> {
    let at_rest = vec![NodeState::default(); laws.nodes.len()];
    let runaway = moved(&at_rest, motion, LARGEST.copysign(motion.work));
    // A law that has no value at such a speed has no limit either.
    let responses = laws.respond(&runaway).ok();
    let resistance = |index: usize| {
        let Some(responses) = &responses else { return f64::INFINITY };
        let traction = responses[index].traction + responses[index].excess;
        let own_weight: f64 = laws.nodes[index].links.iter().map(|link| link.own_weight()).sum();
        -motion.work.signum() * own_weight * traction.dot(&motion.velocities[index])
    };
    let limit = laws.sum(resistance)?;
    if motion.work.abs() <= limit * (1.0 + BALANCED) || limit <= 0.0 {
        return Ok(());
    }
    let ratio = show_number(motion.work.abs() / limit);
    let cause = format!(
        "the load drives a {} with {ratio} times what the walls can resist, so there is no steady flow",
        motion.name
    );
    Err(Error::input(cause).cure("lessen the load, raise the `threshold`, or hold the fluid with a no-slip wall"))
}

fn moved(states: &[NodeState], motion: &LooseMotion, amount: f64) -> Vec<NodeState> {
    let shift =
        |(state, velocity): (&NodeState, &Vector)| NodeState { velocity: state.velocity + velocity * amount, ..*state };
    states.iter().zip(&motion.velocities).map(shift).collect()
}

/// Where a rising imbalance vanishes: at `preferred` if it does there, else in the middle of the range in which it does.
/// Without a root, `preferred` is as good as any.
fn root(preferred: f64, imbalance: &dyn Fn(f64) -> Result<Imbalance>) -> Result<f64> {
    let Imbalance { net, tolerance } = imbalance(preferred)?;
    if net.abs() <= tolerance {
        return Ok(preferred);
    }
    let direction = -net.signum();
    let end = |side: f64| {
        positive_root(LARGEST, &|distance| {
            let Imbalance { net, tolerance } = imbalance(preferred + direction * distance)?;
            Ok(direction * net + side * tolerance)
        })
    };
    let Some(near) = end(1.0)? else { return Ok(preferred) };
    let far = end(-1.0)?.unwrap_or(2.0 * near);
    Ok(preferred + direction * near.midpoint(far))
}
