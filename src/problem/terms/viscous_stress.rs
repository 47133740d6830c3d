//! ∫ 2ν ε(u):ε(v): the viscous term in stress form.

use crate::Result;
use crate::fem::{Basis, Material};
use crate::mesh::Point;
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
        let matrix = match jacobian.state.inverse_radius() {
            None => {
                let form = jacobian.form([&self.viscosity]);
                form.coupled_matrix(|axis, v, u, [viscosity]| strain_product(axis, v, u) * viscosity.value)?
            }
            Some(inverse_radius) => {
                let radial = inverse_radius.direction();
                let form = jacobian.form([&self.viscosity, &inverse_radius]);
                form.coupled_matrix(|axis, v, u, [viscosity, per_r]| {
                    let of_hoop_strain = 2.0 * axis.dot(&radial) * v.value * u.value * per_r.value * per_r.value;
                    (strain_product(axis, v, u) + radial * of_hoop_strain) * viscosity.value
                })?
            }
        };
        jacobian.add_to_a(matrix);
        Ok(())
    }
}

/// 2 ε(u):ε(v) without the hoop strain, for v along `axis` and each component of u.
#[inline(always)]
fn strain_product(axis: Point, v: &Basis, u: &Basis) -> Point {
    let of_gradient = axis * v.gradient.dot(&u.gradient);
    let of_transpose = v.gradient * u.gradient.dot(&axis);
    of_gradient + of_transpose
}
