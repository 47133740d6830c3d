//! Differentiation at the nodes of a reference cell.

use std::sync::OnceLock;

use crate::fem::basis::{self, Order};
use crate::mesh::{Point, Shape};

/// A shape function's gradient that is smaller than this is zero but for rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// The nodes whose shape functions have a slope at one point, each with that gradient.
pub(super) type Stencil = Vec<(usize, Point)>;

pub(super) struct Stencils {
    pub at_nodes: Vec<Stencil>,
    pub at_centre: Stencil,
    /// ∫ φ for each node.
    pub weights: Vec<f64>,
    pub measure: f64,
    /// A linear function's variance over the cell, divided by that of its values at the vertices.
    pub variance_ratio: f64,
}

impl Stencils {
    pub fn cached(shape: Shape, order: Order) -> &'static Self {
        static CACHE: [[OnceLock<Stencils>; 2]; Shape::COUNT] =
            [const { [const { OnceLock::new() }; 2] }; Shape::COUNT];
        CACHE[shape as usize][usize::from(order == Order::Quadratic)].get_or_init(|| Self::new(shape, order))
    }

    fn new(shape: Shape, order: Order) -> Self {
        let stencil = |xi: Point| -> Stencil {
            let gradients = basis::evaluate(shape, order, &xi).into_iter().map(|function| function.gradient);
            gradients.enumerate().filter(|(_, gradient)| gradient.amax() > NEGLIGIBLE).collect()
        };
        let at_nodes: Vec<Stencil> = basis::node_points(shape, order).map(stencil).collect();

        let centre = shape.reference().centre();
        let mut weights = vec![0.0; at_nodes.len()];
        let mut moment = 0.0;
        for point in shape.quadrature(2) {
            moment += point.weight * (point.xi - centre).norm_squared();
            for (weight, function) in weights.iter_mut().zip(basis::evaluate(shape, order, &point.xi)) {
                *weight += point.weight * function.value;
            }
        }
        let measure: f64 = weights.iter().sum();

        let vertices = basis::node_points(shape, Order::Linear);
        let vertex_moment: f64 = vertices.map(|vertex| (vertex - centre).norm_squared()).sum();
        let variance_ratio = (moment / measure) / (vertex_moment / shape.corners().len() as f64);
        Self { at_nodes, at_centre: stencil(centre), weights, measure, variance_ratio }
    }
}
