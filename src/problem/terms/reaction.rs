//! ∫ c u v: the obstacle problem's reaction.

use crate::Result;
use crate::fem::Material;
use crate::problem::weak_form::{Integrand, Jacobian, Residual, Term};

pub(crate) struct Reaction {
    pub coefficient: Material,
}

impl Term for Reaction {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add([&self.coefficient], |at, [c]| Integrand::times_v(at.u * c.value));
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        let form = jacobian.form([&self.coefficient]);
        jacobian.add_to_each_component(form.matrix(|v, u, [c]| c.value * v.value * u.value)?);
        Ok(())
    }
}
