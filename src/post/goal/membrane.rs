//! The error of a goal in an obstacle problem.

use super::contact;
use super::path::Goal;
use super::weighting::{self, add_probe};
use crate::Result;
use crate::post::estimate::membrane_errors;
use crate::post::membrane::Contact;
use crate::post::sampling::Sampler;
use crate::problem::Obstacle;
use crate::solver::ComplementaritySystem;

/// A goal, and the problem whose solution it is read from.
pub(crate) struct MembraneGoal<'a> {
    pub goal: &'a Goal,
    pub obstacle: &'a Obstacle,
    pub system: &'a ComplementaritySystem,
    pub sampler: &'a Sampler,
}

/// The load and the bounds of the adjoint problem. It is linear, and prescribed wherever u cannot move.
pub(crate) struct MembraneAdjoint {
    pub load: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl MembraneGoal<'_> {
    pub fn adjoint_problem(&self, solution: &[f64]) -> Result<MembraneAdjoint> {
        let Self { goal, obstacle, system, .. } = *self;
        let contact = Contact::new(obstacle, system, solution)?;
        let prescribed = |unknown: usize| {
            let touches = contact.touched[unknown].is_some();
            let is_held = touches || system.lower[unknown] == system.upper[unknown];
            match goal {
                // The solution is the adjoint of its own energy.
                Goal::Energy => Some(solution[unknown]),
                Goal::ContactForce => is_held.then_some(f64::from(touches)),
                Goal::Probe { .. } | Goal::Wall { .. } => is_held.then_some(0.0),
            }
        };
        let bound = |free: f64| (0..solution.len()).map(|unknown| prescribed(unknown).unwrap_or(free)).collect();
        Ok(MembraneAdjoint { load: self.load(), lower: bound(f64::NEG_INFINITY), upper: bound(f64::INFINITY) })
    }

    fn load(&self) -> Vec<f64> {
        let space = self.obstacle.base.elements.highest();
        let mut load = vec![0.0; space.len()];
        match self.goal {
            Goal::Probe { name, .. } => add_probe(self.sampler, name, space, &mut load),
            Goal::Energy => return self.system.f.to_vec(),
            Goal::ContactForce | Goal::Wall { .. } => {}
        }
        self.obstacle.unknowns.load(load)
    }

    /// What each cell adds to the goal's error. `errors` are the squared ones of the solution.
    pub fn errors(&self, solution: &[f64], errors: &[f64], adjoint: &[f64]) -> Result<Vec<f64>> {
        let Self { goal, obstacle, system, sampler } = *self;
        let mut sensitivities = self.load();
        system.a.multiply_add(-1.0, adjoint, &mut sensitivities);
        let sensitivities = obstacle.unknowns.expand(sensitivities);

        let adjoint = obstacle.unknowns.expand(adjoint);
        let adjoint_errors = membrane_errors(obstacle, &adjoint);
        let base = &obstacle.base;
        let mut parts =
            weighting::weighted_errors(base, &obstacle.reaction, [errors, &adjoint_errors], &sensitivities)?;
        weighting::add_cut_load(base, &obstacle.source, &adjoint, &mut parts);

        let contact = Contact::new(obstacle, system, solution)?;
        contact::add_interpolation(&contact, &sensitivities, &mut parts);
        match goal {
            Goal::Probe { name, .. } => contact::add_at_probe(&contact, sampler, name, &mut parts),
            Goal::ContactForce => contact::add_missed_force(&contact, errors, &mut parts)?,
            Goal::Energy | Goal::Wall { .. } => {}
        }
        Ok(parts)
    }
}
