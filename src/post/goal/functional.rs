//! How a goal depends on the solution.

use super::path::{Goal, Load, Probed};
use crate::Result;
use crate::fem::Space;
use crate::mesh::Point;
use crate::post::membrane::Contact;
use crate::post::sampling::Sampler;
use crate::post::wall_loads::reported_groups;
use crate::problem::{FlowFunctional, Obstacle, Stokes};
use crate::solver::ComplementaritySystem;

pub(crate) fn flow_functional(goal: &Goal, stokes: &Stokes, sampler: &Sampler) -> Result<FlowFunctional> {
    let base = &stokes.base;
    let space = base.elements.highest();
    let mut functional = FlowFunctional::zero(stokes);
    match goal {
        Goal::Wall { name, load } => {
            let facets = reported_groups(base)?.swap_remove(name).unwrap_or_default();
            for at in facets.iter().flat_map(|&facet| &base.surface.facets[facet as usize]) {
                let motion = match *load {
                    Load::Flux => Point::zeros(),
                    Load::Force(axis) => Point::ith(axis, 1.0),
                    Load::Torque(axis) => Point::ith(axis, 1.0).cross(&base.point(at.node)),
                };
                for axis in 0..base.elements.dimension() {
                    let dof = axis * space.len() + at.node as usize;
                    functional.on_reactions[dof] = motion[axis];
                    if matches!(load, Load::Flux) {
                        functional.weights.u[dof] += at.flux[axis];
                    }
                }
            }
            // A solid of revolution has no torque and no radial force.
            let axial = base.elements.coordinates.axial();
            if axial.is_some() && !matches!(*load, Load::Force(axis) if Some(axis) == axial) {
                functional.on_reactions.fill(0.0);
            }
        }
        Goal::Probe { name, quantity: Probed::Velocity(axis) } => {
            add_probe(sampler, name, space, &mut functional.weights.u[axis * space.len()..]);
        }
        Goal::Probe { name, quantity: Probed::Pressure } => {
            add_probe(sampler, name, stokes.pressure_space(), &mut functional.weights.p);
        }
        Goal::Probe { quantity: Probed::U, .. } | Goal::ContactForce | Goal::Energy => {}
    }
    Ok(functional)
}

fn add_probe(sampler: &Sampler, name: &str, space: Space, weights: &mut [f64]) {
    for (node, weight) in sampler.probe(name).iter().flat_map(|location| location.weights(space)) {
        weights[node] += weight;
    }
}

/// The load and the bounds of an obstacle problem's adjoint. It is linear, and prescribed where u cannot move.
pub(crate) struct MembraneAdjoint {
    pub load: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

pub(crate) fn membrane_adjoint(
    goal: &Goal,
    obstacle: &Obstacle,
    system: &ComplementaritySystem,
    solution: &[f64],
    sampler: &Sampler,
) -> Result<MembraneAdjoint> {
    let contact = Contact::new(obstacle, system, solution)?;
    let space = obstacle.base.elements.highest();
    let mut load = vec![0.0; space.len()];
    if let Goal::Probe { name, .. } = goal {
        add_probe(sampler, name, space, &mut load);
    }

    let prescribed = |unknown: usize| {
        let touches = contact.touched[unknown].is_some();
        let is_held = touches || system.lower[unknown] == system.upper[unknown];
        match goal {
            // The energy is its own adjoint.
            Goal::Energy => Some(solution[unknown]),
            Goal::ContactForce => is_held.then_some(f64::from(touches)),
            Goal::Probe { .. } | Goal::Wall { .. } => is_held.then_some(0.0),
        }
    };
    let bound = |free: f64| (0..solution.len()).map(|unknown| prescribed(unknown).unwrap_or(free)).collect();
    let load = if matches!(goal, Goal::Energy) { system.f.to_vec() } else { obstacle.unknowns.load(load) };
    Ok(MembraneAdjoint { load, lower: bound(f64::NEG_INFINITY), upper: bound(f64::INFINITY) })
}
