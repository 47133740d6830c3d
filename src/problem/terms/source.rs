//! The load ∫ f·v: the body force, and the obstacle problem's source.

use crate::Result;
use crate::fem::{Coefficient, Material};
use crate::problem::weak_form::{Jacobian, Residual, Rows, Term};

pub(crate) struct Source {
    pub components: Vec<Material>,
}

impl Term for Source {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        for (component, density) in self.components.iter().enumerate() {
            if !density.is_zero() {
                residual.add_load(Rows::Component(component), [density], |v, [f]| f.value * v.value);
            }
        }
    }

    fn jacobian(&self, _: &mut Jacobian) -> Result<()> {
        Ok(())
    }
}
