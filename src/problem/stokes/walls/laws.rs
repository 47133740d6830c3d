//! Evaluates the laws at the nodes.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::nodes::{Link, WallNode};
use crate::boundary::{NodalLaw, Vector, WallResponse, WallState};
use crate::input::{show_number, show_point};
use crate::problem::discretization::Discretization;
use crate::{Error, Result};

/// Fewer nodes than this are not worth a task of their own.
pub(super) const NODES_PER_TASK: usize = 64;
/// A traction within this factor of a threshold may be meant to be on it.
const NEAR_THRESHOLD: f64 = 1.25;

/// The laws, with all that they need beside the flow.
#[derive(Clone, Copy)]
pub(super) struct Laws<'a> {
    pub base: &'a Discretization,
    pub nodes: &'a [WallNode],
    /// Less than the fluid's stiffness against any motion of the walls.
    pub soft: f64,
    /// That against the motion of each single node. Empty to use the soft one alone.
    pub firm: &'a [f64],
}

/// The flow at a node.
#[derive(Clone, Copy, Default)]
pub(super) struct NodeState {
    pub velocity: Vector,
    /// What the wall must exert to balance the rest of the residual, along the free directions.
    pub force: Vector,
}

/// What the laws at a node make of its state.
#[derive(Clone, Default)]
pub(super) struct Response {
    /// λ, with the loans.
    pub traction: Vector,
    /// F = T − λ, along the free directions.
    pub excess: Vector,
    /// What the laws were told.
    pub stiffness: f64,
    pub links: Vec<LinkResponse>,
}

#[derive(Clone, Copy)]
pub(super) struct LinkResponse {
    traction: Vector,
    /// The fraction of its measure.
    pub yielded: f64,
}

impl Response {
    fn has_yielded(&self) -> bool {
        self.links.iter().any(|link| link.yielded > 0.0)
    }

    /// Whether both lie on the same smooth piece of the laws, as far as those tell.
    pub fn is_like(&self, other: &Self) -> bool {
        self.links.iter().zip(&other.links).all(|(own, other)| own.yielded == other.yielded)
    }
}

impl Laws<'_> {
    pub fn respond(&self, states: &[NodeState]) -> Result<Vec<Response>> {
        let mut responses = vec![Response::default(); states.len()];
        // Lenders first.
        for borrows in [false, true] {
            let indices: Vec<usize> =
                (0..states.len()).filter(|&index| self.nodes[index].borrows() == borrows).collect();
            let respond = |&index: &usize| {
                let wall = &self.nodes[index];
                let loans = wall.links.iter().flat_map(|link| &link.loans);
                let borrowed = loans.map(|loan| loan.transfer * responses[loan.node].links[loan.link].traction).sum();
                let force = states[index].force + self.base.constraints().free_part(wall.node, borrowed);
                self.respond_stably(index, states[index].velocity, force / wall.weight())
            };
            // The first error, whichever thread is quickest.
            let results: Vec<Result<Response>> = indices.par_iter().with_min_len(NODES_PER_TASK).map(respond).collect();
            for (index, result) in indices.into_iter().zip(results) {
                responses[index] = result?;
            }
        }
        Ok(responses)
    }

    /// Any stiffness has the same solutions, but not the same way to them. A firm one keeps a node sliding when its
    /// traction is off, as after an inexact step. But it turns a node round that has slid too far, which then cycles,
    /// where a soft one makes it stick.
    fn respond_stably(&self, index: usize, velocity: Vector, traction: Vector) -> Result<Response> {
        let wall = &self.nodes[index];
        if let Some(firm) = self.firm.get(index).filter(|_| wall.reads_traction(self.base)) {
            let response = self.respond_at(wall, velocity, traction, firm.max(self.soft))?;
            let of_law = traction + response.excess;
            // A node that has slid too far still has the traction at which it slid. Any other is an error.
            let is_near = (1.0 / NEAR_THRESHOLD..NEAR_THRESHOLD).contains(&(traction.norm() / of_law.norm()));
            if of_law.dot(&traction) > 0.0 || (response.has_yielded() && !is_near) {
                return Ok(response);
            }
        }
        self.respond_at(wall, velocity, traction, self.soft)
    }

    /// Where entries meet, each in turn takes what it will of the force that those before it have left. So the node
    /// sticks up to the sum of their thresholds.
    pub fn respond_at(&self, wall: &WallNode, velocity: Vector, traction: Vector, stiffness: f64) -> Result<Response> {
        let mut response =
            Response { traction, excess: -traction, stiffness, links: Vec::with_capacity(wall.links.len()) };
        for link in &wall.links {
            let share = link.weight / wall.weight();
            let offered = -response.excess / share;
            let (excess, yielded) = self.excess_of_link(link, velocity, offered, stiffness)?;
            let excess = self.base.constraints().free_part(wall.node, excess);
            response.excess = excess * share;
            response.links.push(LinkResponse { traction: offered + excess, yielded });
        }
        Ok(response)
    }

    /// The means over the facets of F, and of whether the wall has yielded.
    fn excess_of_link(&self, link: &Link, velocity: Vector, traction: Vector, stiffness: f64) -> Result<(Vector, f64)> {
        let constraints = self.base.constraints();
        let mut excess = Vector::zeros();
        let mut yielded = 0.0;
        for law in link.laws.iter().map(|&law| &self.base.applied.effects.laws[law]) {
            let node = law.at.node;
            let [velocity, traction] = [velocity, traction].map(|vector| constraints.to_secondary(node, vector));
            let response = self.ask(law, velocity, traction, stiffness)?;

            let share = law.at.measure / link.measure;
            excess += constraints.to_primary(node, response.traction - traction) * share;
            yielded += f64::from(response.has_yielded == Some(true)) * share;
        }
        Ok((excess, yielded))
    }

    fn ask(&self, law: &NodalLaw, velocity: Vector, traction: Vector, stiffness: f64) -> Result<WallResponse> {
        let base = self.base;
        let cell = base.mesh().exterior[law.facet as usize].cell as usize;
        let point = base.point(law.at.node);
        let density = match &base.density {
            Some(density) => base.inertia_share * density.inside(base.mesh(), cell, &point)?,
            None => 0.0,
        };
        let flow_curve = |shear_rate: f64| {
            let viscosity = match base.rheology.as_ref().filter(|rheology| rheology.least_rate > 0.0) {
                Some(rheology) => rheology.value_at(cell, &point, shear_rate),
                None => base.diffusivity.inside(base.mesh(), cell, &point),
            };
            viscosity.unwrap_or(f64::NAN)
        };

        let state = WallState { velocity, traction, stiffness, density, flow_curve: &flow_curve };
        let response = (law.respond)(&state);
        if response.traction.sum().is_finite() || !(velocity + traction).norm().is_finite() {
            return Ok(response);
        }
        let entry = &base.entries[law.entry];
        let speed = show_number(velocity.norm());
        let cause =
            format!("{} gives no finite traction at {}, for the speed {speed}", entry.label(), show_point(&point));
        Err(Error::input(cause)
            .at(&entry.spec.place)
            .cure("a wall's law, and the viscosity that it uses, must be defined at every speed, and at rest"))
    }

    /// Orthonormal directions along which a node can move.
    pub fn free_directions(&self, wall: &WallNode) -> ArrayVec<Vector, 3> {
        match self.base.constraints().dirichlet.get(&wall.node) {
            Some(constraint) => constraint.free.into_iter().flatten().collect(),
            None => (0..self.base.elements.dimension()).map(|axis| Vector::ith(axis, 1.0)).collect(),
        }
    }

    /// Over the nodes of all ranks.
    pub fn sum(&self, term: impl Fn(usize) -> f64) -> Result<f64> {
        let owned = (0..self.nodes.len()).filter(|&index| self.base.elements.owns_node(self.nodes[index].node));
        self.base.communicator().sum(owned.map(term).sum::<f64>())
    }
}
