//! The measure of each cell, and the means of the data over it.

use super::flow_means::FlowMeans;
use super::inputs::{Stabilization, effective_viscosity};
use crate::Result;
use crate::fem::{Coefficient, Elements, Material, Order};
use crate::mesh::{Facet, Mesh, Point};
use crate::problem::discretization::Discretization;

pub(super) struct CellMeans {
    pub measures: Vec<f64>,
    viscosity: Mean,
    drag: Mean,
    force: Vec<Mean>,
    flow: FlowMeans,
}

enum Mean {
    Uniform(f64),
    ByCell(Vec<f64>),
}

impl Mean {
    fn new(elements: &Elements, coefficient: &dyn Coefficient, measures: &[f64]) -> Result<Self> {
        if let Some(value) = coefficient.as_constant() {
            return Ok(Mean::Uniform(value));
        }
        let integrals = elements.load(Order::Constant, coefficient)?;
        let means = integrals.into_iter().zip(measures).map(|(integral, measure)| integral / measure);
        Ok(Mean::ByCell(means.collect()))
    }

    fn at(&self, cell: usize) -> f64 {
        match self {
            Mean::Uniform(value) => *value,
            Mean::ByCell(values) => values[cell],
        }
    }
}

impl CellMeans {
    pub fn new(base: &Discretization, force: &[Material]) -> Result<Self> {
        let measures = base.elements.volumes(Order::Constant)?;
        let mean = |coefficient: &dyn Coefficient| Mean::new(&base.elements, coefficient, &measures);
        let viscosity = mean(&base.diffusivity)?;
        let drag = mean(&base.drag)?;
        let force = force.iter().map(|component| mean(component)).collect::<Result<_>>()?;
        Ok(Self { measures, viscosity, drag, force, flow: FlowMeans::default() })
    }

    /// With the force and the inertia.
    pub fn of(inputs: &Stabilization) -> Result<Self> {
        Ok(Self { flow: inputs.flow.clone(), ..Self::new(inputs.base, inputs.force)? })
    }

    pub fn viscosity(&self, cell: usize) -> f64 {
        self.viscosity.at(cell)
    }

    pub fn drag(&self, cell: usize) -> f64 {
        self.drag.at(cell)
    }

    pub fn effective_viscosity(&self, cell: usize, permeability: f64) -> f64 {
        let at_rest = effective_viscosity(self.viscosity(cell), self.drag(cell), permeability);
        self.flow.resistances.get(cell).map_or(at_rest, |resistance| at_rest.hypot(resistance * permeability))
    }

    /// Less the inertia, where that is known.
    pub fn force(&self, cell: usize) -> Point {
        let force = Point::from_fn(|axis, _| self.force.get(axis).map_or(0.0, |component| component.at(cell)));
        self.flow.inertia.get(cell).map_or(force, |inertia| force - inertia)
    }

    /// ∫ force·dx from the centre of a facet's cell, through the facet, to the centre of the `other`.
    pub fn pressure_rise(&self, mesh: &Mesh, facet: Facet, other: usize) -> f64 {
        let middle = mesh.facet_centre(facet);
        let to_middle = |cell: usize| self.force(cell).dot(&(middle - mesh.vertices.cell_centre(cell)));
        to_middle(facet.cell as usize) - to_middle(other)
    }
}
