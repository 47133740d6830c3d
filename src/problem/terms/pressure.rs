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
        let form = jacobian.state.elements.form(self.order, jacobian.state.order(), []);
        jacobian.add_to_b(form.vector_matrix(|q, u, []| u.gradient * -q.value)?);
        Ok(())
    }
}
