//! Linear forms. Each is a bilinear form whose trial space is one constant, so it takes the same fast paths.

use super::sample::Sample;
use crate::Result;
use crate::fem::basis::{Basis, Order};
use crate::fem::coefficient::{Coefficient, Material};
use crate::fem::space::Elements;

impl Elements {
    /// Adds ∫ integrand(v, coefficients) to each test function's entry of `load`.
    pub fn add_load<const K: usize>(
        &self,
        test: Order,
        coefficients: [&dyn Coefficient; K],
        integrand: impl Fn(&Basis, [Sample; K]) -> f64 + Sync,
        load: &mut [f64],
    ) -> Result<()> {
        let column = self.form(test, Order::Global, coefficients).matrix(|v, _, samples| integrand(v, samples))?;
        column.multiply_add(1.0, &[1.0], load);
        Ok(())
    }

    /// ∫ density · v for each test function v.
    pub fn load(&self, test: Order, density: &dyn Coefficient) -> Result<Vec<f64>> {
        let mut load = vec![0.0; self.space(test).len()];
        if !density.is_zero() {
            self.add_load(test, [density], |v, [density]| density.value * v.value, &mut load)?;
        }
        Ok(load)
    }

    /// ∫ v for each test function v.
    pub fn volumes(&self, test: Order) -> Result<Vec<f64>> {
        self.load(test, &Material::constant(1.0))
    }
}
