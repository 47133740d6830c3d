//! What the stabilisations need to know of each cell.

use crate::Result;
use crate::fem::{Elements, Material, Order, PerCell};
use crate::mesh::{Facet, Mesh, Point};
use crate::problem::Discretization;

/// The least and the greatest of a cell's heights over its sides.
#[derive(Clone, Copy)]
pub(super) struct Heights {
    pub shortest: f64,
    pub longest: f64,
}

pub(super) fn heights(elements: &Elements) -> PerCell<Heights> {
    PerCell::of_geometry(elements, |cell| {
        let mut heights = Heights { shortest: f64::INFINITY, longest: 0.0 };
        for side in 0..cell.shape.facets().len() as u8 {
            let height = cell.height(side, 0);
            heights.shortest = heights.shortest.min(height);
            heights.longest = heights.longest.max(height);
        }
        heights
    })
}

/// The largest ratio of one cell's heights.
pub(in crate::problem::stokes) fn greatest_stretch(elements: &Elements) -> Result<f64> {
    elements
        .communicator()
        .max(heights(elements).values().iter().map(|heights| heights.longest / heights.shortest).fold(1.0, f64::max))
}

/// The measure of each cell, and the means of the data over it.
pub(super) struct CellMeans {
    pub measures: Vec<f64>,
    viscosity: Mean,
    force: Vec<Mean>,
}

enum Mean {
    Uniform(f64),
    ByCell(Vec<f64>),
}

impl Mean {
    fn new(elements: &Elements, material: &Material, measures: &[f64]) -> Result<Self> {
        if let Some(value) = material.as_constant() {
            return Ok(Mean::Uniform(value));
        }
        let integrals = elements.load(Order::Constant, material)?;
        Ok(Mean::ByCell(integrals.into_iter().zip(measures).map(|(integral, measure)| integral / measure).collect()))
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
        let mean = |material| Mean::new(&base.elements, material, &measures);
        let viscosity = mean(&base.diffusivity)?;
        let force = force.iter().map(mean).collect::<Result<_>>()?;
        Ok(Self { measures, viscosity, force })
    }

    pub fn viscosity(&self, cell: usize) -> f64 {
        self.viscosity.at(cell)
    }

    /// ∫ force·dx from the centre of a facet's cell, through the facet, to the centre of the `other`.
    pub fn rise(&self, mesh: &Mesh, facet: Facet, other: usize) -> f64 {
        let middle = mesh.facet_centre(facet);
        let to_middle = |cell: usize| self.force(cell).dot(&(middle - mesh.vertices.cell_centre(cell)));
        to_middle(facet.cell as usize) - to_middle(other)
    }

    pub fn force(&self, cell: usize) -> Point {
        Point::from_fn(|axis, _| self.force.get(axis).map_or(0.0, |component| component.at(cell)))
    }
}
