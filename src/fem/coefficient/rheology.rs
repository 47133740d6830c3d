//! A viscosity that depends on the shear rate.

use rayon::prelude::*;

use super::material::{Material, just_inside};
use crate::Result;
use crate::mesh::{Mesh, Point};

/// The relative step of the central difference that gives a formula's slope, to about ten digits.
const RATE_STEP: f64 = 1e-5;
/// A rigid fluid creeps at up to this many times the rate that regularises it.
const CREEP: f64 = 100.0;

/// The flow curve: stress = `viscosity`(rate) · rate + `yield_stress`.
#[derive(Clone, Debug)]
pub(crate) struct Rheology {
    pub viscosity: Material,
    pub yield_stress: Option<Material>,
    /// Every rate is replaced by its [regularized](Self::regularized) one, so a viscosity may be zero or infinite at rest.
    pub least_rate: f64,
}

/// A point of the flow curve.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Viscosity {
    /// The apparent one: the stress over the shear rate.
    pub value: f64,
    /// d ln stress / d ln rate, of the regularised rate: the local exponent of a power law.
    pub index: f64,
}

impl Rheology {
    /// None for a Newtonian fluid.
    pub fn new(viscosity: &Material, yield_stress: Option<Material>) -> Option<Self> {
        let is_newtonian = !viscosity.depends_on_shear_rate() && yield_stress.is_none();
        (!is_newtonian).then(|| Self { viscosity: viscosity.clone(), yield_stress, least_rate: 0.0 })
    }

    #[inline]
    pub fn regularized(&self, shear_rate: f64) -> f64 {
        (shear_rate * shear_rate + self.least_rate * self.least_rate).sqrt()
    }

    /// A flow with a lower mean shear rate stands for rest.
    pub fn creep_rate(&self) -> f64 {
        CREEP * self.least_rate
    }

    pub fn yield_stress_at(&self, cell: usize, point: &Point) -> Result<f64> {
        self.yield_stress.as_ref().map_or(Ok(0.0), |stress| stress.field_in(cell).at(point))
    }

    /// [`Viscosity::value`] alone, which takes a third of the time.
    pub fn value_at(&self, cell: usize, point: &Point, shear_rate: f64) -> Result<f64> {
        let rate = self.regularized(shear_rate);
        let [viscosity] = self.viscosity.field_in(cell).at_rates(point, [rate])?;
        Ok(viscosity + self.yield_stress_at(cell, point)? / rate)
    }

    pub fn at(&self, cell: usize, point: &Point, shear_rate: f64) -> Result<Viscosity> {
        let rate = self.regularized(shear_rate);
        let rates = [rate, rate * (1.0 - RATE_STEP), rate * (1.0 + RATE_STEP)];
        let [viscosity, below, above] = self.viscosity.field_in(cell).at_rates(point, rates)?;

        let slope_of_stress = viscosity + (above - below) / (2.0 * RATE_STEP);
        let value = viscosity + self.yield_stress_at(cell, point)? / rate;
        Ok(Viscosity { value, index: slope_of_stress / value })
    }

    /// The same on a cell's boundary, as seen from inside the cell: a formula may jump there.
    pub fn inside(&self, mesh: &Mesh, cell: usize, point: &Point, shear_rate: f64) -> Result<Viscosity> {
        self.at(cell, &just_inside(point, mesh.vertices.cell_centre(cell)), shear_rate)
    }

    /// The Newtonian fluid that this one is at one shear rate, apart from its yield stress.
    pub fn frozen_at(&self, mesh: &Mesh, shear_rate: f64) -> Result<Material> {
        let in_cell = |cell: usize| {
            let centre = mesh.vertices.cell_centre(cell);
            Ok(self.viscosity.field_in(cell).at_rates(&centre, [shear_rate])?[0])
        };
        // The first error, whichever thread is quickest.
        let values: Vec<Result<f64>> = (0..mesh.vertices.cell_count()).into_par_iter().map(in_cell).collect();
        Ok(self.averaged(values.into_iter().collect::<Result<_>>()?))
    }

    /// The coefficient with these values in the cells.
    pub fn averaged(&self, means: Vec<f64>) -> Material {
        Material::Averaged(Box::new(self.viscosity.clone()), means.into())
    }
}
