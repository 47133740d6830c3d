//! Linear forms. Each is a bilinear form whose trial space is one constant, so it takes the same fast paths.

use super::sample::Sample;
use crate::Result;
use crate::fem::basis::{self, Basis, Order};
use crate::fem::coefficient::{Coefficient, Material};
use crate::fem::space::Elements;
use crate::mesh::Shape;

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

    /// The same, but positive for quadratic simplices too: each cell is divided among its nodes in proportion to
    /// ∫ v² on the reference cell (Hinton, Rock and Zienkiewicz, 1976).
    pub fn lumped_volumes(&self, test: Order) -> Result<Vec<f64>> {
        if test != Order::Quadratic {
            return self.volumes(test);
        }
        let fractions = Shape::ALL.map(|shape| lumped_fractions(shape, test));
        let space = self.space(test);
        let mut volumes = vec![0.0; space.len()];
        for (cell, measure) in self.volumes(Order::Constant)?.into_iter().enumerate() {
            let (shape, nodes) = space.nodes.cell(cell);
            for (&node, fraction) in nodes.iter().zip(&fractions[shape as usize]) {
                volumes[node as usize] += fraction * measure;
            }
        }
        Ok(volumes)
    }
}

fn lumped_fractions(shape: Shape, order: Order) -> Vec<f64> {
    let mut squares = vec![0.0; basis::node_corners(shape, order).count()];
    for point in shape.quadrature(2 * order.degree()) {
        for (square, function) in squares.iter_mut().zip(basis::evaluate(shape, order, &point.xi)) {
            *square += point.weight * function.value.powi(2);
        }
    }
    let total: f64 = squares.iter().sum();
    squares.into_iter().map(|square| square / total).collect()
}
