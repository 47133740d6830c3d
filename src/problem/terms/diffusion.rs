//! ∫ k ∇u:∇v: the obstacle problem's diffusion, and the viscous term in Laplace form.

use crate::Result;
use crate::fem::Material;
use crate::problem::weak_form::{Integrand, Jacobian, Residual, Term};

pub(crate) struct Diffusion {
    pub coefficient: Material,
}

impl Term for Diffusion {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add([&self.coefficient], |at, [k]| Integrand::times_grad_v(at.grad_u * k.value));
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        if let Some(inverse_radius) = jacobian.state.inverse_radius() {
            let radial = inverse_radius.direction();
            let form = jacobian.form([&self.coefficient, &inverse_radius]);
            jacobian.add_to_a(form.coupled_matrix(|axis, v, u, [k, per_r]| {
                let of_hoop_strain = axis.dot(&radial) * v.value * u.value * per_r.value * per_r.value;
                axis * (k.value * (v.gradient.dot(&u.gradient) + of_hoop_strain))
            })?);
            return Ok(());
        }
        let form = jacobian.form([&self.coefficient]);
        jacobian.add_to_each_component(form.matrix(|v, u, [k]| k.value * v.gradient.dot(&u.gradient))?);
        Ok(())
    }
}
