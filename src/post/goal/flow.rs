//! The error of a goal in a flow.

use super::path::{Goal, Load, Probed};
use super::weighting::{self, add_probe};
use crate::Result;
use crate::config::StokesSpec;
use crate::fem::{Material, Norm, Order, Recovery};
use crate::mesh::Point;
use crate::post::estimate::{flow_errors, squared_defects};
use crate::post::sampling::Sampler;
use crate::post::wall_loads::reported_groups;
use crate::problem::{AdjointFlow, Flow, FlowFunctional, Stokes};

/// A parabola's greatest distance from its chord, over the root mean square of that from its best linear fit.
const PEAK_PER_MEAN: f64 = 3.4;

/// A goal, and the problem whose solution it is read from.
pub(crate) struct FlowGoal<'a> {
    pub goal: &'a Goal,
    pub spec: &'a StokesSpec,
    pub stokes: &'a Stokes,
    pub sampler: &'a Sampler,
}

impl FlowGoal<'_> {
    pub fn functional(&self) -> Result<FlowFunctional> {
        let Self { goal, stokes, sampler, .. } = *self;
        let space = stokes.base.elements.highest();
        let mut functional = FlowFunctional::zero(stokes);
        match goal {
            Goal::Wall { name, load } => self.add_wall(name, *load, &mut functional)?,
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

    fn add_wall(&self, name: &str, load: Load, functional: &mut FlowFunctional) -> Result<()> {
        let base = &self.stokes.base;
        // A solid of revolution has no torque and no radial force.
        let can_move = |axis: usize| base.elements.coordinates.axial().is_none_or(|axial| axial == axis);
        let can_turn = !base.elements.coordinates.is_revolved();

        let facets = reported_groups(base)?.swap_remove(name).unwrap_or_default();
        for at in facets.iter().flat_map(|&facet| &base.surface.facets[facet as usize]) {
            let (motion, flux) = match load {
                Load::Flux => (Point::zeros(), at.flux),
                Load::Force(axis) => (Point::ith(axis, f64::from(can_move(axis))), Point::zeros()),
                Load::Torque(axis) => {
                    (Point::ith(axis, f64::from(can_turn)).cross(&base.point(at.node)), Point::zeros())
                }
            };
            for axis in 0..base.elements.dimension() {
                let dof = axis * base.elements.highest().len() + at.node as usize;
                functional.on_reactions[dof] = motion[axis];
                functional.weights.u[dof] += flux[axis];
            }
        }
        Ok(())
    }

    /// What each cell adds to the goal's error. `errors` are the squared ones of the flow's velocity.
    pub fn errors(&self, mut flow: Flow, errors: &[f64], adjoint: &AdjointFlow) -> Result<Vec<f64>> {
        let Self { goal, spec, stokes, .. } = *self;
        let base = &stokes.base;
        let solenoidal = Material::constant(0.0);
        let adjoint_errors = flow_errors(spec, stokes, &adjoint.flow.velocity, &solenoidal)?;
        let mut parts =
            weighting::weighted_errors(base, &base.drag, [errors, &adjoint_errors], &adjoint.sensitivities)?;

        if let Goal::Probe { name, quantity: Probed::Pressure } = goal
            && stokes.pressure_order == Order::Constant
        {
            self.add_step_at_probe(name, &flow.pressure, &mut parts);
        }
        for (force, component) in
            spec.force.iter().flatten().zip(adjoint.flow.velocity.chunks(base.elements.highest().len()))
        {
            weighting::add_cut_load(base, &Material::from(force), component, &mut parts);
        }

        self.add_hydrostatic(&mut parts)?;

        stokes.hydrostatic.add_to(stokes.pressure_space(), -1.0, &mut flow.pressure);
        self.add_work(&flow.pressure, &adjoint.flow, &solenoidal, &mut parts)?;
        self.add_work(&adjoint.flow.pressure, &flow, &Material::from(&spec.divergence), &mut parts)?;
        Ok(parts)
    }

    /// The error of one flow's continuous pressure works on the `other` flow's divergence. Beside the viscous part
    /// that is small, except where the true pressure jumps, as it does with the viscosity.
    fn add_work(&self, pressure: &[f64], other: &Flow, divergence: &Material, parts: &mut [f64]) -> Result<()> {
        if self.stokes.pressure_order != Order::Linear {
            return Ok(());
        }
        let elements = &self.stokes.base.elements;
        let errors = self.squared_l2_errors(pressure);

        let cells: Vec<u32> = (0..parts.len() as u32).collect();
        let defects = squared_defects(elements, &other.velocity, divergence, &cells)?;
        for ((part, error), defect) in parts.iter_mut().zip(errors).zip(defects) {
            *part += error.sqrt() * defect.sqrt();
        }
        Ok(())
    }

    /// The weight of the fluid is no part of the solve, but probes and walls read its pressure off the nodes.
    fn add_hydrostatic(&self, parts: &mut [f64]) -> Result<()> {
        let Stokes { base, hydrostatic, levels, .. } = self.stokes;
        if hydrostatic.is_zero() {
            return Ok(());
        }
        let space = base.elements.space(Order::Linear);
        let mut pressure = vec![0.0; space.len()];
        hydrostatic.add_to(space, 1.0, &mut pressure);
        let errors = self.squared_l2_errors(&pressure);
        let measures = base.elements.volumes(Order::Constant)?;
        let mut add = |cell: usize, weight: f64| parts[cell] += weight * (errors[cell] / measures[cell]).sqrt();

        // How much the goal changes with the level of the pressure.
        let mut per_level = 0.0;
        match self.goal {
            Goal::Probe { name, quantity: Probed::Pressure } => {
                per_level = 1.0;
                if let Some(location) = self.sampler.probe(name) {
                    add(location.cell, PEAK_PER_MEAN);
                }
            }
            Goal::Wall { name, .. } => {
                let motions = self.functional()?.on_reactions;
                for index in reported_groups(base)?.swap_remove(name).unwrap_or_default() {
                    let sweep = base.surface.flux(index as usize, |node| base.elements.vector_at(&motions, node));
                    add(base.mesh().exterior[index as usize].cell as usize, sweep.abs());
                    per_level += sweep;
                }
            }
            Goal::Probe { .. } | Goal::ContactForce | Goal::Energy => {}
        }

        // A closed domain takes its level from the mean of the same nodal values.
        if levels.closed_parts().contains(&true) {
            let volume: f64 = measures.iter().sum();
            for (cell, measure) in measures.iter().enumerate() {
                add(cell, PEAK_PER_MEAN * f64::abs(per_level) * measure / volume);
            }
        }
        Ok(())
    }

    /// In each cell, of a linear function.
    fn squared_l2_errors(&self, values: &[f64]) -> Vec<f64> {
        let elements = &self.stokes.base.elements;
        let mut errors = vec![0.0; elements.mesh.vertices.cell_count()];
        Recovery { elements, order: Order::Linear, norm: Norm::L2 }.add_squared_errors(values, 0..0, &mut errors);
        errors
    }

    /// One pressure a cell is off by up to half the step to each neighbour's.
    fn add_step_at_probe(&self, name: &str, pressure: &[f64], parts: &mut [f64]) {
        let Some(location) = self.sampler.probe(name) else { return };
        let vertices = &self.stokes.base.mesh().vertices;
        let neighbours = vertices.cells_around_any(vertices.cell(location.cell).1);
        let steps = neighbours.iter().map(|&cell| (pressure[cell as usize] - pressure[location.cell]).abs());
        parts[location.cell] += steps.fold(0.0, f64::max) / 2.0;
    }
}
