//! The stabilisation of linear velocities under convection: with the momentum residual
//! r = ρ u·∇u + σu + ∇p − force, it is ∫ τ r·(ρ u·∇v − σv − ∇q) (SUPG and PSPG; Tezduyar, 1992).
//!
//! τ falls from its viscous value to h / (2ρ|u|) as the cell's Péclet number passes 1. The linear terms already hold
//! what all this is at rest, so only the difference is added here.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::inputs::{Stabilization, cell_permeability, effective_viscosity};
use crate::Result;
use crate::fem::{CellValues, Coefficient, Material, MaterialSum, Order, PerCell};
use crate::mesh::Point;
use crate::problem::terms::convection::Convection;
use crate::problem::weak_form::{Integrand, NonlinearTerm, PointState, Tangent};

/// What the pressure's own stabilisation leaves to this one.
pub(super) enum PressurePart {
    /// It is the consistent one of a linear pressure, with this factor, and is completed here.
    Completed(f64),
    /// The pressure is linear, and has another.
    Separate,
    /// The pressure is constant in each cell, and has had these gradients between the cells.
    Lagged(Arc<[Point]>),
}

pub(super) struct Streamline {
    convection: Convection,
    pressure: PressurePart,
    permeability: PerCell<f64>,
    viscosity: Material,
    drag: MaterialSum,
    force: Vec<Material>,
}

/// All that is known at one quadrature point.
struct Local {
    density: f64,
    drag: f64,
    /// The residual without the inertia.
    residual_at_rest: Point,
    residual: Point,
    tau_at_rest: f64,
    tau: f64,
    /// ∂τ/∂u.
    slope_of_tau: Point,
}

/// G, for which u·Gu = (2|u|/h)² with h the cell's length along u.
pub(super) fn metric(cell: &CellValues, point: usize) -> Matrix3<f64> {
    let factor = if cell.shape.has_constant_gradients() { 2 } else { cell.nodes.len() };
    let products =
        cell.functions(Order::Linear, point).map(|function| function.gradient * function.gradient.transpose());
    products.sum::<Matrix3<f64>>() * factor as f64
}

impl Streamline {
    pub fn new(inputs: &Stabilization, convection: Convection, pressure: PressurePart) -> Self {
        let factor = match pressure {
            PressurePart::Completed(factor) => factor,
            PressurePart::Separate | PressurePart::Lagged(_) => 1.0,
        };
        Self {
            convection,
            pressure,
            permeability: cell_permeability(inputs.heights, factor),
            viscosity: inputs.base.diffusivity.clone(),
            drag: inputs.base.drag.clone(),
            force: inputs.force.to_vec(),
        }
    }

    fn locals(&self, cell: &CellValues, states: &[PointState]) -> Result<Vec<Local>> {
        let sampled = |coefficient: &dyn Coefficient| {
            let mut values = vec![0.0; states.len()];
            coefficient.evaluate(cell, &mut values).map(|()| values)
        };
        let densities = self.convection.densities(cell)?;
        let drags = sampled(&self.drag)?;
        let forces: Vec<Vec<f64>> = self.force.iter().map(|component| sampled(component)).collect::<Result<_>>()?;
        let viscosity = cell.mean(&sampled(&self.viscosity)?);
        let permeability = self.permeability.at(cell.index);

        let local = |(point, at): (usize, &PointState)| {
            let density = densities[point];
            let drag = drags[point];
            let force = Point::from_fn(|axis, _| forces.get(axis).map_or(0.0, |values| values[point]));
            let grad_p = match &self.pressure {
                PressurePart::Lagged(gradients) => gradients[cell.index],
                PressurePart::Completed(_) | PressurePart::Separate => at.grad_p,
            };
            let residual_at_rest = at.u * drag + grad_p - force;

            let tau_at_rest = permeability / effective_viscosity(viscosity, drag, permeability);
            let stretched = metric(cell, point) * at.u * (density * density);
            let tau = tau_at_rest / (1.0 + tau_at_rest * tau_at_rest * at.u.dot(&stretched)).sqrt();
            Local {
                density,
                drag,
                residual_at_rest,
                residual: residual_at_rest + at.grad_u * at.u * density,
                tau_at_rest,
                tau,
                slope_of_tau: stretched * -tau.powi(3),
            }
        };
        Ok(states.iter().enumerate().map(local).collect())
    }

    /// The terms in v and ∇q, given what τr has beyond its value at rest.
    fn completion(&self, local: &Local, excess: Point) -> Integrand {
        match self.pressure {
            PressurePart::Completed(_) => {
                Integrand { times_v: -excess * local.drag, times_grad_q: -excess, ..Integrand::default() }
            }
            PressurePart::Separate | PressurePart::Lagged(_) => Integrand::default(),
        }
    }
}

impl NonlinearTerm for Streamline {
    fn add_integrands(&self, cell: &CellValues, states: &[PointState], out: &mut [Integrand]) -> Result<()> {
        // It is no part of the stress on a wall.
        if cell.is_on_facet() {
            return Ok(());
        }
        for ((sum, at), local) in out.iter_mut().zip(states).zip(self.locals(cell, states)?) {
            let weighted = local.residual * local.tau;
            *sum += self.completion(&local, weighted - local.residual_at_rest * local.tau_at_rest);
            sum.times_grad_v += weighted * at.u.transpose() * local.density;
        }
        Ok(())
    }

    fn add_tangents(&self, cell: &CellValues, states: &[PointState], out: &mut [Tangent]) -> Result<()> {
        for ((tangent, at), local) in out.iter_mut().zip(states).zip(self.locals(cell, states)?) {
            let weighted = local.residual * local.tau;
            tangent.add(|change| {
                let of_carrier = self.convection.change_of_carrier(change);
                let at_rest = change.u * local.drag + change.grad_p;
                let of_residual = at_rest + self.convection.change_of_acceleration(at, change) * local.density;
                let of_weighted = of_residual * local.tau + local.residual * local.slope_of_tau.dot(&of_carrier);
                Integrand {
                    times_grad_v: (of_weighted * at.u.transpose() + weighted * of_carrier.transpose()) * local.density,
                    ..self.completion(&local, of_weighted - at_rest * local.tau_at_rest)
                }
            });
        }
        Ok(())
    }

    fn involves_pressure(&self) -> bool {
        !matches!(self.pressure, PressurePart::Lagged(_))
    }
}
