//! A mesh with the nodes of its elements, and the function spaces on it.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::basis::{self, Order};
use crate::Result;
use crate::input::Field;
use crate::mesh::{CellNodes, Coordinates, Facet, Mesh, Nodes, Point, Quadratic, Shape};

/// Formulas are evaluated at this many nodes at a time.
const SAMPLED_AT_ONCE: usize = 4096;

/// A mesh, made isoparametric where quadratic elements are wanted.
#[derive(Debug)]
pub(crate) struct Elements {
    pub mesh: Mesh,
    pub coordinates: Coordinates,
    pub quadratic: Option<Quadratic>,
}

impl Elements {
    /// `order` is the highest that will be used.
    pub fn new(mesh: Mesh, order: Order) -> Self {
        let quadratic = (order == Order::Quadratic).then(|| mesh.quadratic());
        Self { mesh, coordinates: Coordinates::Cartesian, quadratic }
    }

    pub fn in_coordinates(self, coordinates: Coordinates) -> Self {
        Self { coordinates, ..self }
    }

    /// Whether a facet of the exterior lies on an axis of revolution.
    pub fn is_on_axis(&self, facet: usize) -> bool {
        self.mesh.is_on_axis(facet, self.coordinates)
    }

    pub fn dimension(&self) -> usize {
        self.mesh.dimension()
    }

    /// The space of the highest order, which also gives the cells their shape.
    pub fn highest(&self) -> Space<'_> {
        self.space(if self.quadratic.is_some() { Order::Quadratic } else { Order::Linear })
    }

    pub fn space(&self, order: Order) -> Space<'_> {
        let nodes = match &self.quadratic {
            Some(quadratic) if order == Order::Quadratic => &quadratic.nodes,
            _ => &self.mesh.vertices,
        };
        Space { nodes, order, coordinates: self.coordinates }
    }

    /// A linear function's values at the quadratic nodes.
    pub fn raised(&self, values: &[f64]) -> Vec<f64> {
        let space = self.highest();
        let mut raised = vec![0.0; space.len()];
        for cell in 0..space.nodes.cell_count() {
            let (shape, vertices) = self.mesh.vertices.cell(cell);
            for (node, corners) in space.cell(cell).into_iter().zip(basis::node_corners(shape, space.order)) {
                let sum: f64 = corners.iter().map(|&corner| values[vertices[corner] as usize]).sum();
                raised[node as usize] = sum / corners.len() as f64;
            }
        }
        raised
    }

    /// One node's value of a vector field of the highest order.
    pub fn vector_at(&self, field: &[f64], node: u32) -> Point {
        let node_count = self.highest().len();
        Point::from_fn(|component, _| field.get(component * node_count + node as usize).copied().unwrap_or(0.0))
    }

    /// The degree of the quadrature that assembly uses.
    pub fn degree(&self) -> usize {
        2 * self.highest().order.degree() + self.degree_of_weight()
    }

    /// What the factor 2πr of a revolved mesh adds to the degree of an integrand.
    pub(super) fn degree_of_weight(&self) -> usize {
        usize::from(self.coordinates.is_revolved())
    }
}

/// Scalar functions of one order, with one degree of freedom for each node, or for each cell if they are constants.
/// A vector field is several of them, one after another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space<'a> {
    pub nodes: &'a Nodes,
    pub order: Order,
    pub coordinates: Coordinates,
}

impl Space<'_> {
    pub fn len(&self) -> usize {
        match self.order {
            Order::Global => 1,
            Order::Constant => self.nodes.cell_count(),
            Order::Linear | Order::Quadratic => self.nodes.len(),
        }
    }

    /// A cell's degrees of freedom.
    #[inline]
    pub fn cell(&self, cell: usize) -> CellNodes {
        match self.order {
            Order::Global => [0].into_iter().collect(),
            Order::Constant => [cell as u32].into_iter().collect(),
            Order::Linear | Order::Quadratic => self.nodes.cell(cell).1,
        }
    }

    pub fn for_cells_around(&self, node: usize, mut visit: impl FnMut(usize)) {
        match self.order {
            Order::Global => (0..self.nodes.cell_count()).for_each(visit),
            Order::Constant => visit(node),
            Order::Linear | Order::Quadratic => self.nodes.for_cells_around(node, visit),
        }
    }

    pub fn first_cell_around(&self, node: usize) -> usize {
        let mut first = usize::MAX;
        self.for_cells_around(node, |cell| first = first.min(cell));
        first
    }

    /// Which of a cell's nodes lie on one of its sides. For continuous spaces.
    pub fn on_side(&self, shape: Shape, side: u8) -> ArrayVec<usize, 9> {
        let facet = shape.facets()[side as usize];
        let is_on_facet = |corners: &[usize]| corners.iter().all(|corner| facet.contains(corner));
        let nodes = basis::node_corners(shape, self.order).enumerate();
        nodes.filter(|(_, corners)| is_on_facet(corners)).map(|(local, _)| local).collect()
    }

    /// The nodes on a facet, in the order of [`Space::on_side`].
    pub fn facet_nodes(&self, facet: Facet) -> ArrayVec<u32, 9> {
        let (shape, nodes) = self.nodes.cell(facet.cell as usize);
        self.on_side(shape, facet.side).into_iter().map(|local| nodes[local]).collect()
    }

    /// Where a node lies; for constants in each cell, the mean of the cell's vertices.
    pub fn place(&self, node: usize) -> Point {
        if self.order == Order::Constant { self.nodes.cell_centre(node) } else { self.nodes.point(node) }
    }

    /// A field's values at the nodes of a continuous space.
    pub fn sample(&self, field: &Field) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.len()];
        let chunks = values.par_chunks_mut(SAMPLED_AT_ONCE).enumerate();
        let results = chunks.map_init(Vec::new, |points, (chunk, values)| {
            if let Some(value) = field.as_constant() {
                values.fill(value);
                return Ok(());
            }
            let first = chunk * SAMPLED_AT_ONCE;
            points.clear();
            points.extend((first..first + values.len()).map(|node| self.nodes.point(node)));
            field.evaluate(points, values)
        });
        // The first error, whichever thread is quickest.
        results.find_first(Result::is_err).unwrap_or(Ok(()))?;
        Ok(values)
    }
}
