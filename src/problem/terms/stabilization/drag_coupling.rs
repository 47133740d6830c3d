//! Completes the stabilisation of a linear pressure where there is a drag σ, to
//! −∫ τ (σu + ∇p − force)·(σv + ∇q).
//!
//! That vanishes for a Darcy flow, so the stabilisation carries none of it. The term σv keeps the system symmetric.

use super::inputs::Stabilization;
use super::pressure_gradient::tau;
use crate::Result;
use crate::fem::{Coefficient, Material, MaterialSum, Order, PerCell};
use crate::problem::weak_form::{Integrand, Jacobian, Residual, Rows, Term};

pub(super) struct DragCoupling {
    permeability: PerCell<f64>,
    viscosity: Material,
    drag: MaterialSum,
    /// Each with its axis.
    force: Vec<(usize, Material)>,
}

impl DragCoupling {
    pub fn new(inputs: &Stabilization, permeability: PerCell<f64>) -> Self {
        Self {
            permeability,
            viscosity: inputs.base.diffusivity.clone(),
            drag: inputs.base.drag.clone(),
            force: inputs.acting_force().map(|(axis, force)| (axis, force.clone())).collect(),
        }
    }

    fn coefficients(&self) -> [&dyn Coefficient; 3] {
        [&self.permeability, &self.viscosity, &self.drag]
    }
}

impl Term for DragCoupling {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add(self.coefficients(), |at, [k, viscosity, drag]| {
            let weight = -tau(k, viscosity, drag) * drag.value;
            Integrand {
                times_v: (at.u * drag.value + at.grad_p) * weight,
                times_grad_q: at.u * weight,
                ..Integrand::default()
            }
        });
        for (axis, force) in &self.force {
            residual.add_load(
                Rows::Component(*axis),
                [&self.permeability, &self.viscosity, &self.drag, force],
                |v, [k, viscosity, drag, force]| -tau(k, viscosity, drag) * drag.value * force.value * v.value,
            );
        }
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        let form = jacobian.state.elements.form(Order::Linear, Order::Linear, self.coefficients());
        jacobian.add_to_each_component(form.matrix(|v, u, [k, viscosity, drag]| {
            -tau(k, viscosity, drag) * drag.value * drag.value * v.value * u.value
        })?);
        jacobian.add_to_b(form.vector_matrix(|q, u, [k, viscosity, drag]| {
            q.gradient * (-tau(k, viscosity, drag) * drag.value * u.value)
        })?);
        Ok(())
    }
}
