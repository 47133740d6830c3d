//! What the laws of the walls add to a Stokes problem.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::balance::{self, Vessel};
use super::forecast::Forecast;
use super::laws::{Laws, NODES_PER_TASK, NodeState, Response};
use super::linearization::{add_at_nodes, block_diagonal, hold, on_unknowns};
use super::nodes::{self, WallNode};
use super::tangent::Tangent;
use crate::Result;
use crate::boundary::{NodalLaw, Tensor, Vector};
use crate::fem::{CellValues, Reduction, Rule};
use crate::linalg::{Matrix, vector};
use crate::problem::discretization::Discretization;
use crate::problem::stokes::hydrostatic::Hydrostatic;
use crate::problem::stokes::pressure_level::PressureLevels;
use crate::problem::stokes::rigid_motion::{self, LooseMotion};
use crate::solver::{SaddleSystem, Structure};

/// The laws' soft stiffness is the viscosity over this many hydraulic radii.
const REACH: f64 = 4.0;
/// Where only the laws hold the fluid, Newton's matrix has at least this fraction of their stiffness.
const LEAST_RESISTANCE: f64 = 1e-4;
/// A vessel is tight if all but this fraction of its walls' flux lies along held directions.
const TIGHT: f64 = 1e-12;

pub(crate) struct WallLaws {
    nodes: Vec<WallNode>,
    /// See [`REACH`].
    length: f64,
    /// For each law, the distance from its facet to the next nodes inside.
    spacings: Vec<f64>,
    vessels: Vec<Vessel>,
    motions: Vec<LooseMotion>,
    /// Of the last linearisation, if the state has come from that. They steer the next, and leave the residual alone.
    forecasts: Mutex<Vec<Forecast>>,
}

/// The laws at one state.
pub(crate) struct WallFlow<'a> {
    walls: &'a WallLaws,
    /// With the soft stiffness alone. Each response knows its own.
    laws: Laws<'a>,
    /// With each vessel's pressure at its level.
    states: Vec<NodeState>,
    levels: Vec<f64>,
    responses: Vec<Response>,
}

impl WallLaws {
    /// None if no rank has a law. `sources` is ∫ divergence · q, and `load` that on the velocities.
    pub fn new(
        base: &mut Discretization,
        levels: &PressureLevels,
        hydrostatic: &Hydrostatic,
        sources: &[f64],
        load: &[f64],
    ) -> Result<Option<Self>> {
        if base.applied.effects.law_count == 0 {
            return Ok(None);
        }
        let nodes = nodes::wall_nodes(base);
        let surface =
            base.communicator().sum(base.owned_facets().map(|facet| base.surface.measure(facet)).sum::<f64>())?;
        let numbers: Vec<u32> = nodes.iter().map(|wall| wall.node).collect();
        let walls = Self {
            length: REACH * base.measure()? / surface,
            spacings: spacings(base),
            vessels: Vessel::all(base, &nodes, levels, hydrostatic, sources)?,
            motions: rigid_motion::loose_motions(base, &numbers, load)?,
            nodes,
            forecasts: Mutex::default(),
        };
        for motion in &walls.motions {
            balance::check_limit_load(&walls.laws(base)?, motion)?;
        }
        Ok(Some(walls))
    }

    /// The nodes whose rows of the residual the laws need.
    pub fn nodes<'a>(&'a self, base: &'a Discretization) -> impl Iterator<Item = u32> {
        let secondaries = base.constraints().primaries.keys().copied();
        let on_walls = secondaries.filter(|&node| nodes::find(base, &self.nodes, node).is_some());
        self.nodes.iter().map(|wall| wall.node).chain(on_walls)
    }

    /// For a state that has not come from the last linearisation.
    pub fn forget_step(&self) {
        self.forecasts().clear();
    }

    fn forecasts(&self) -> MutexGuard<'_, Vec<Forecast>> {
        self.forecasts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the state's pressure may lack a level that only the laws know.
    pub fn sets_levels(&self) -> bool {
        !self.vessels.is_empty()
    }

    /// `rows` are those of the velocity in the residual of all else, on all nodes.
    pub fn at<'a>(&'a self, base: &'a Discretization, u: &[f64], p: &[f64], rows: &[f64]) -> Result<WallFlow<'a>> {
        // At rest the traction says nothing of a moving wall, which had better start by dragging the fluid along.
        let is_moving = self.nodes.iter().any(|wall| base.elements.vector_at(u, wall.node).norm() > 0.0);
        let firm = if base.communicator().any(is_moving)? { self.firm_stiffnesses(base)? } else { Vec::new() };
        let laws = Laws { firm: &firm, ..self.laws(base)? };
        let constraints = base.constraints();
        let mut forces: Vec<Vector> = self.nodes.iter().map(|wall| base.elements.vector_at(rows, wall.node)).collect();
        for &node in constraints.primaries.keys() {
            if let Some(index) = nodes::find(base, &self.nodes, node) {
                forces[index] += constraints.to_primary(node, base.elements.vector_at(rows, node));
            }
        }
        let state = |(wall, force): (&WallNode, Vector)| NodeState {
            velocity: base.elements.vector_at(u, wall.node),
            force: constraints.free_part(wall.node, force),
        };
        let mut states: Vec<NodeState> = self.nodes.iter().zip(forces).map(state).collect();

        let levels = self.vessels.iter().map(|vessel| vessel.settle(&laws, p, &mut states)).collect::<Result<_>>()?;
        let responses = laws.respond(&states)?;
        Ok(WallFlow {
            walls: self,
            laws: Laws { base, nodes: &self.nodes, soft: laws.soft, firm: &[] },
            states,
            levels,
            responses,
        })
    }

    /// The viscosity over the spacing, as a mean over each node's facets. A small borrowed weight magnifies the
    /// errors of a traction, and so the stiffness too.
    fn firm_stiffnesses(&self, base: &Discretization) -> Result<Vec<f64>> {
        let of_node = |wall: &WallNode| {
            let (mut sum, mut measure) = (0.0, 0.0);
            for &index in wall.links.iter().flat_map(|link| &link.laws) {
                let law = &base.applied.effects.laws[index];
                sum += law.at.measure * viscosity(base, law)? / self.spacings[index];
                measure += law.at.measure;
            }
            Ok(sum / if wall.borrows() { wall.weight() } else { measure })
        };
        self.nodes.iter().map(of_node).collect()
    }

    /// Their soft stiffness has the harmonic mean of the viscosity along the walls.
    fn laws<'a>(&'a self, base: &'a Discretization) -> Result<Laws<'a>> {
        let mesh = base.mesh();
        let mut sums = [0.0; 2];
        for law in base.applied.effects.laws.iter().filter(|law| mesh.owns_facet(law.facet as usize)) {
            sums[0] += law.at.measure;
            sums[1] += law.at.measure / viscosity(base, law)?;
        }
        let [measure, fluidity] = base.communicator().sums(sums)?;
        Ok(Laws { base, nodes: &self.nodes, soft: measure / fluidity / self.length, firm: &[] })
    }
}

fn viscosity(base: &Discretization, law: &NodalLaw) -> Result<f64> {
    let cell = base.mesh().exterior[law.facet as usize].cell as usize;
    base.diffusivity.inside(base.mesh(), cell, &base.point(law.at.node))
}

fn spacings(base: &Discretization) -> Vec<f64> {
    let space = base.elements.highest();
    let mut cell = CellValues::new(space);
    let spacing = |law: &NodalLaw| {
        let facet = base.mesh().exterior[law.facet as usize];
        cell.visit(facet.cell as usize, Rule::Cell { degree: 0 });
        cell.height(facet.side, 0) / space.order.degree() as f64
    };
    base.applied.effects.laws.iter().map(spacing).collect()
}

impl WallFlow<'_> {
    fn weight(&self, index: usize) -> f64 {
        self.laws.nodes[index].weight()
    }

    /// Makes the `rows` that it came from those of the whole residual.
    pub fn complete(&self, rows: &mut [f64]) {
        // Cleared rather than cancelled, which would leave the rounding of a large pressure in a fluid at rest.
        let base = self.laws.base;
        for node in self.walls.nodes(base) {
            for component in rows.chunks_mut(base.elements.highest().len()) {
                component[node as usize] = 0.0;
            }
        }
        add_at_nodes(&self.laws, rows, |index| -self.responses[index].excess * self.weight(index));
    }

    pub fn add_levels(&self, pressure: &mut [f64]) {
        for (vessel, level) in self.walls.vessels.iter().zip(&self.levels) {
            for &node in &vessel.pressure_nodes {
                pressure[node as usize] += level;
            }
        }
    }

    /// Completes a `system` that has the Jacobian of all else, and minus the whole residual as its load.
    pub fn linearize(&self, velocities: &Reduction, pressures: &Reduction, system: &mut SaddleSystem) -> Result<()> {
        let laws = &self.laws;
        let tangents = self.tangents()?;
        if laws.base.rheology.is_some() {
            let forecast = |index: usize| Forecast::new(self.states[index], &tangents[index], self.weight(index));
            *self.walls.forecasts() = (0..tangents.len()).map(forecast).collect();
        }
        let change = |index: usize| (tangents[index].excess - self.responses[index].excess) * self.weight(index);
        let changes = on_unknowns(laws, velocities, change);
        vector::add_scaled(&mut system.load[..changes.len()], 1.0, &changes);

        let least = if self.walls.motions.is_empty() { 0.0 } else { LEAST_RESISTANCE * laws.soft };
        let block = |index: usize| (tangents[index].resistance + Tensor::identity() * least) * self.weight(index);
        if let Some(resistance) = block_diagonal(laws, velocities, block) {
            system.a = Matrix::sum(&[(1.0, &system.a), (1.0, &resistance)]);
        }
        hold(laws, velocities, &tangents, system);

        let is_unsymmetric = tangents.iter().any(|tangent| tangent.resistance != tangent.resistance.transpose());
        if system.structure == Structure::Symmetric && laws.base.communicator().any(is_unsymmetric)? {
            system.structure = Structure::Unsymmetric;
        }
        system
            .free_levels
            .extend(self.tight_vessels(&tangents)?.iter().map(|vessel| vessel.pressure_unknowns(pressures)));
        Ok(())
    }

    fn tight_vessels(&self, tangents: &[Tangent]) -> Result<Vec<&Vessel>> {
        let mut tight = Vec::new();
        for vessel in &self.walls.vessels {
            let flux = |index: usize| vessel.fluxes[index];
            let passing = self.laws.sum(|index| (flux(index) - tangents[index].held * flux(index)).norm())?;
            if passing <= TIGHT * self.laws.sum(|index| flux(index).norm())? {
                tight.push(vessel);
            }
        }
        Ok(tight)
    }

    /// Takes out of another load for Newton's matrix what the walls bear: on the velocity's unknowns where the fluid
    /// sticks, and on the pressure's nodes a net source in a tight vessel.
    pub fn remove_held(&self, velocities: &Reduction, on_velocities: &mut [f64], sources: &mut [f64]) -> Result<()> {
        let tangents = self.tangents()?;
        if let Some(held) = block_diagonal(&self.laws, velocities, |index| tangents[index].held) {
            vector::add_scaled(on_velocities, -1.0, &held.times(on_velocities));
        }
        for vessel in self.tight_vessels(&tangents)? {
            vessel.balance(sources);
        }
        Ok(())
    }

    fn tangents(&self) -> Result<Vec<Tangent>> {
        let forecast = |(forecast, &state): (&Forecast, &NodeState)| forecast.applied_to(state);
        let mut states: Vec<NodeState> = self.walls.forecasts().iter().zip(&self.states).map(forecast).collect();
        let tangents = if states.is_empty() {
            states.clone_from(&self.states);
            self.tangents_at(&self.laws, &states, &self.responses)?
        } else {
            let firm = self.walls.firm_stiffnesses(self.laws.base)?;
            self.tangents_at(&self.laws, &states, &Laws { firm: &firm, ..self.laws }.respond(&states)?)?
        };
        if balance::are_held(&self.laws, &self.walls.motions, &tangents)? {
            return Ok(tangents);
        }
        let laws = self.laws;
        balance::settle_motions(&laws, &self.walls.motions, &mut states)?;
        self.tangents_at(&laws, &states, &laws.respond(&states)?)
    }

    /// Taken at other states, but for steps from the present ones.
    fn tangents_at(&self, laws: &Laws, states: &[NodeState], responses: &[Response]) -> Result<Vec<Tangent>> {
        let tangent = |index: usize| {
            let mut tangent = Tangent::new(laws, &laws.nodes[index], states[index].velocity, &responses[index])?;
            let shift = states[index].velocity - self.states[index].velocity;
            tangent.motion += tangent.held * shift;
            let extra_traction = (states[index].force - self.states[index].force) / self.weight(index);
            tangent.excess += tangent.resistance * shift + extra_traction - tangent.held * extra_traction;
            Ok(tangent)
        };
        // The first error, whichever thread is quickest.
        let indices = (0..states.len()).into_par_iter().with_min_len(NODES_PER_TASK);
        indices.map(tangent).collect::<Vec<Result<Tangent>>>().into_iter().collect()
    }

    /// For each exterior facet whose law tells, the measure of the part that has yielded. Nodes that other entries fix
    /// count as the rest of their facet does.
    pub fn yielded(&self) -> Vec<Option<f64>> {
        let base = self.laws.base;
        let laws = &base.applied.effects.laws;
        let mut sums = vec![[0.0; 2]; base.surface.facets.len()];
        for (wall, response) in self.laws.nodes.iter().zip(&self.responses) {
            for (link, response) in wall.links.iter().zip(&response.links) {
                for law in link.laws.iter().map(|&law| &laws[law]).filter(|law| law.kind.reports_yield) {
                    let weight = law.at.flux.norm();
                    sums[law.facet as usize][0] += weight * response.yielded;
                    sums[law.facet as usize][1] += weight;
                }
            }
        }
        let mut measures = vec![None; sums.len()];
        for facet in laws.iter().filter(|law| law.kind.reports_yield).map(|law| law.facet as usize) {
            let [yielded, whole] = sums[facet];
            measures[facet] = Some(if yielded > 0.0 { base.surface.measure(facet) * yielded / whole } else { 0.0 });
        }
        measures
    }
}
