//! ∫ 2ν ε(u):ε(v): the viscous term in stress form.

use crate::Result;
use crate::fem::Material;
use crate::problem::weak_form::{Integrand, Jacobian, Residual, Term};

pub(crate) struct ViscousStress {
    pub viscosity: Material,
}

impl Term for ViscousStress {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add([&self.viscosity], |at, [viscosity]| {
            Integrand::times_grad_v((at.grad_u + at.grad_u.transpose()) * viscosity.value)
        });
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        let matrix = jacobian.form([&self.viscosity]).coupled_matrix(|axis, v, u, [viscosity]| {
            let of_gradient = axis * v.gradient.dot(&u.gradient);
            let of_transpose = v.gradient * u.gradient.dot(&axis);
            (of_gradient + of_transpose) * viscosity.value
        })?;
        jacobian.add_to_a(matrix);
        Ok(())
    }
}
