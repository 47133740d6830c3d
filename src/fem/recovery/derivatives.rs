//! The derivatives of a scalar function at the vertices of one cell.

use nalgebra::Matrix3;

use super::stencils::{Stencil, Stencils};
use crate::fem::cell_values::{CellValues, Covariant, affine_jacobian};
use crate::fem::space::Space;
use crate::mesh::{MAX_NODES, MAX_VERTICES, Point, Shape};

/// Where the Jacobian falls below this fraction of that at the centre, as at a quadrilateral's straight angle,
/// derivatives are taken at the centre instead.
const DEGENERATE: f64 = 0.05;

/// The gradient, followed for a quadratic function by the rows of the Hessian.
pub(super) type Derivatives<const COUNT: usize> = [Point; COUNT];
pub(super) const OF_LINEAR: usize = 1;
pub(super) const OF_QUADRATIC: usize = 4;

/// How to differentiate at one node.
#[derive(Clone, Copy)]
struct NodeMap {
    stencil: &'static Stencil,
    to_physical: Covariant,
    /// Its share of the cell's measure.
    weight: f64,
}

/// Reused from cell to cell, so that a loop over cells allocates nothing.
pub(super) struct CellDerivatives<'a, const COUNT: usize> {
    space: Space<'a>,
    pub cell: CellValues<'a>,
    stencils: &'static Stencils,
    /// The shape and the offsets that `maps` and `measure` belong to. Cells of a grid often repeat them.
    mapped: (Shape, Vec<Point>),
    maps: Vec<NodeMap>,
    /// As the cell is drawn, before any revolution.
    pub measure: f64,
    gradients: [Point; MAX_NODES],
    at_vertices: [Derivatives<COUNT>; MAX_VERTICES],
}

impl<'a, const COUNT: usize> CellDerivatives<'a, COUNT> {
    pub fn new(space: Space<'a>) -> Self {
        let cell = CellValues::new(space);
        Self {
            space,
            stencils: Stencils::cached(cell.shape, space.order),
            mapped: (cell.shape, Vec::new()),
            cell,
            maps: Vec::new(),
            measure: 0.0,
            gradients: [Point::zeros(); MAX_NODES],
            at_vertices: [[Point::zeros(); COUNT]; MAX_VERTICES],
        }
    }

    #[inline]
    pub fn visit(&mut self, index: usize, values: &[f64]) {
        self.cell.move_to(index);
        if self.mapped.0 != self.cell.shape || self.mapped.1 != self.cell.offsets {
            self.map_cell();
        }

        // Relative to one of them, so that a large offset costs no digits.
        let nodes = &self.cell.nodes;
        let first = values[nodes[0] as usize];
        let gradient_at = |map: &NodeMap| {
            let slopes = map.stencil.iter().map(|(node, slope)| slope * (values[nodes[*node] as usize] - first));
            map.to_physical.apply(&slopes.fold(Point::zeros(), |sum, slope| sum + slope))
        };
        if COUNT == OF_LINEAR && self.cell.shape.has_constant_gradients() {
            self.gradients[..self.maps.len()].fill(gradient_at(&self.maps[0]));
        } else {
            for (gradient, map) in self.gradients.iter_mut().zip(&self.maps) {
                *gradient = gradient_at(map);
            }
        }

        let vertex_count = self.cell.shape.corners().len();
        for (vertex, derivatives) in self.at_vertices[..vertex_count].iter_mut().enumerate() {
            derivatives[0] = self.gradients[vertex];
            let map = &self.maps[vertex];
            for (axis, row) in derivatives[1..].iter_mut().enumerate() {
                let slopes = map.stencil.iter().map(|(node, slope)| slope * self.gradients[*node][axis]);
                *row = map.to_physical.apply(&slopes.fold(Point::zeros(), |sum, slope| sum + slope));
            }
        }
    }

    fn map_cell(&mut self) {
        let CellValues { shape, offsets, is_affine, .. } = &self.cell;
        let stencils = Stencils::cached(*shape, self.space.order);
        self.stencils = stencils;
        self.mapped.0 = *shape;
        self.mapped.1.clone_from(offsets);

        let jacobian_at = |stencil: &Stencil| {
            let mut columns = [Point::zeros(); 3];
            for (node, slope) in stencil {
                for (axis, column) in columns.iter_mut().enumerate() {
                    *column += offsets[*node] * slope[axis];
                }
            }
            if shape.dimension() == 2 {
                columns[2] = Point::z();
            }
            columns
        };
        let central = Covariant::new(if *is_affine {
            affine_jacobian(*shape, offsets)
        } else {
            jacobian_at(&stencils.at_centre)
        });
        // A curved cell may be inside out when a linear function takes it as straight.
        self.measure = central.1.abs() * stencils.measure;

        self.maps.clear();
        for (stencil, weight) in stencils.at_nodes.iter().zip(&stencils.weights) {
            let (to_physical, determinant) = if *is_affine { central } else { Covariant::new(jacobian_at(stencil)) };
            let weight = weight * determinant;
            self.maps.push(match determinant / central.1 > DEGENERATE {
                true => NodeMap { stencil, to_physical, weight },
                false => NodeMap { stencil: &stencils.at_centre, to_physical: central.0, weight },
            });
        }
    }

    #[inline]
    pub fn at_vertices(&self) -> &[Derivatives<COUNT>] {
        &self.at_vertices[..self.cell.shape.corners().len()]
    }

    /// With the factor 2πr of a revolved mesh.
    #[inline]
    pub fn whole_measure(&self) -> f64 {
        match self.space.coordinates.is_revolved() {
            true => self.measure * self.space.coordinates.circumference(&self.cell.centre()),
            false => self.measure,
        }
    }

    /// ∫ |∇u|².
    #[inline]
    pub fn squared_seminorm(&self) -> f64 {
        if COUNT == OF_LINEAR {
            let gradients = self.at_vertices().iter().map(|derivatives| derivatives[0]);
            return self.whole_measure() * self.mean_square(gradients);
        }
        let coordinates = self.space.coordinates;
        let mut integral = 0.0;
        for ((map, gradient), &node) in self.maps.iter().zip(&self.gradients).zip(&self.cell.nodes) {
            let position = || self.space.nodes.point(node as usize);
            let circumference = if coordinates.is_revolved() { coordinates.circumference(&position()) } else { 1.0 };
            integral += map.weight * circumference * gradient.norm_squared();
        }
        integral
    }

    /// The mean of |v|² over the cell, for a linear v with these values at the vertices.
    #[inline]
    pub fn mean_square(&self, values: impl ExactSizeIterator<Item = Point>) -> f64 {
        let share = (values.len() as f64).recip();
        let mut sum = Point::zeros();
        let mut sum_of_squares = 0.0;
        for value in values {
            sum += value;
            sum_of_squares += value.norm_squared();
        }
        let square_of_mean = (sum * share).norm_squared();
        square_of_mean + self.stencils.variance_ratio * (sum_of_squares * share - square_of_mean)
    }

    /// A matrix L for which the mean of (g·(x − centre))² over the cell is |L g|², for any g.
    pub fn extent(&self) -> Matrix3<f64> {
        let vertices = &self.cell.offsets[..self.cell.shape.corners().len()];
        let centre = vertices.iter().sum::<Point>() / vertices.len() as f64;
        let moments: Matrix3<f64> =
            vertices.iter().map(|vertex| (vertex - centre) * (vertex - centre).transpose()).sum();
        upper_cholesky_factor(moments * (self.stencils.variance_ratio / vertices.len() as f64))
    }
}

/// Of a positive semidefinite matrix, such as that of a 2D cell.
fn upper_cholesky_factor(mut matrix: Matrix3<f64>) -> Matrix3<f64> {
    let mut factor = Matrix3::zeros();
    for pivot in 0..3 {
        if matrix[(pivot, pivot)] > 0.0 {
            let row = matrix.row(pivot) / matrix[(pivot, pivot)].sqrt();
            matrix -= row.transpose() * row;
            factor.set_row(pivot, &row);
        }
    }
    factor
}
