//! The load −∫ s q, for div u = s.

use crate::Result;
use crate::fem::{Coefficient, Material};
use crate::problem::weak_form::{Jacobian, Residual, Rows, Term};

pub(crate) struct MassSource {
    pub divergence: Material,
}

impl Term for MassSource {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        if !self.divergence.is_zero() {
            residual.add_load(Rows::Pressure, [&self.divergence], |q, [divergence]| -divergence.value * q.value);
        }
    }

    fn jacobian(&self, _: &mut Jacobian) -> Result<()> {
        Ok(())
    }
}
