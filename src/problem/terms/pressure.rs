//! −∫ p div v − ∫ q div u: the pressure's force, and the constraint that it enforces.

use nalgebra::Matrix3;

use crate::Result;
use crate::fem::Order;
use crate::problem::weak_form::{Integrand, Jacobian, Residual, Term};

pub(crate) struct Pressure {
    pub order: Order,
}

impl Term for Pressure {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add([], |at, []| Integrand {
            times_grad_v: Matrix3::from_diagonal_element(-at.p),
            times_q: -at.grad_u.trace(),
            ..Integrand::default()
        });
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        let state = jacobian.state;
        let matrix = match state.inverse_radius() {
            None => {
                let form = state.elements.form(self.order, state.order(), []);
                form.vector_matrix(|q, u, []| u.gradient * -q.value)?
            }
            Some(inverse_radius) => {
                let radial = inverse_radius.direction();
                let form = state.elements.form(self.order, state.order(), [&inverse_radius]);
                form.vector_matrix(|q, u, [per_r]| (u.gradient + radial * (u.value * per_r.value)) * -q.value)?
            }
        };
        jacobian.add_to_b(matrix);
        Ok(())
    }
}
