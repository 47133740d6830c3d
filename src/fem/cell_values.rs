//! The geometry and the shape functions of one cell at the points of a rule.

use std::sync::OnceLock;

use arrayvec::ArrayVec;
use nalgebra::Matrix3;

use super::Space;
use super::basis::{self, Basis, Order};
use super::quadrature::{self, Node};
use crate::mesh::{CellNodes, Point, Shape};

const DEGREES: usize = 8;

/// Where in a cell to evaluate. Degrees are those that the quadrature integrates exactly, at most 7.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rule {
    Cell {
        degree: usize,
    },
    Facet {
        side: u8,
        degree: usize,
    },
    /// The nodes of the given order, with equal weights.
    Nodes(Order),
}

/// The reference shape functions at the points of a rule.
#[derive(Debug)]
struct Table {
    weights: Vec<f64>,
    facet_normal: Option<Point>,
    /// By degree, then point by point.
    functions: [Vec<Basis>; 3],
}

impl Table {
    fn get(shape: Shape, rule: Rule) -> &'static Table {
        static TABLES: [[[OnceLock<Table>; DEGREES]; 8]; 4] =
            [const { [const { [const { OnceLock::new() }; DEGREES] }; 8] }; 4];
        let (place, degree) = match rule {
            Rule::Facet { side, degree } => (side as usize, degree),
            Rule::Cell { degree } => (6, degree),
            Rule::Nodes(order) => (7, order.degree()),
        };
        TABLES[shape as usize][place][degree].get_or_init(|| Table::new(shape, rule))
    }

    fn new(shape: Shape, rule: Rule) -> Table {
        let (nodes, facet_normal) = match rule {
            Rule::Cell { degree } => (quadrature::on_cell(shape, degree), None),
            Rule::Facet { side, degree } => {
                let (nodes, normal) = quadrature::on_facet(shape, side as usize, degree);
                (nodes, Some(normal))
            }
            Rule::Nodes(order) => {
                let node = |corners| Node { xi: basis::middle_of(shape, corners), weight: 1.0 };
                (basis::node_corners(shape, order).map(node).collect(), None)
            }
        };
        let functions = [Order::Constant, Order::Linear, Order::Quadratic]
            .map(|order| nodes.iter().flat_map(|node| basis::evaluate(shape, order, &node.xi)).collect());
        Table { weights: nodes.iter().map(|node| node.weight).collect(), facet_normal, functions }
    }

    #[inline]
    fn at(&self, order: Order, point: usize, count: usize) -> &[Basis] {
        &self.functions[order.degree()][point * count..][..count]
    }
}

/// Reused from cell to cell, so that a loop over cells allocates nothing.
pub(crate) struct CellValues<'a> {
    geometry: Space<'a>,
    table: &'static Table,
    pub shape: Shape,
    /// The cell's nodes in the space that gives its geometry.
    pub nodes: CellNodes,
    pub points: Vec<Point>,
    /// Quadrature weights in physical measure.
    pub weights: Vec<f64>,
    /// Outward unit normals, for a facet rule.
    pub normals: Vec<Point>,
    /// J⁻ᵀ, which takes reference gradients to physical ones.
    to_physical: Vec<Matrix3<f64>>,
}

impl<'a> CellValues<'a> {
    pub fn new(geometry: Space<'a>) -> Self {
        let (shape, (nodes, points, weights, normals, to_physical)) = (Shape::Triangle, Default::default());
        Self {
            geometry,
            table: Table::get(shape, Rule::Cell { degree: 0 }),
            shape,
            nodes,
            points,
            weights,
            normals,
            to_physical,
        }
    }

    pub fn visit(&mut self, cell: usize, rule: Rule) {
        (self.shape, self.nodes) = self.geometry.nodes.cell(cell);
        self.table = Table::get(self.shape, rule);
        let origin = self.geometry.nodes.point(self.nodes[0] as usize);
        let offsets: ArrayVec<Point, 27> = self.geometry.nodes.offsets(cell, &self.nodes);
        self.points.clear();
        self.weights.clear();
        self.normals.clear();
        self.to_physical.clear();
        for (point, weight) in self.table.weights.iter().enumerate() {
            let (offset, jacobian) =
                map(self.shape, self.table.at(self.geometry.order, point, offsets.len()), &offsets);
            let [a, b, c] = [0, 1, 2].map(|axis| jacobian.column(axis).into_owned());
            let cofactors = Matrix3::from_columns(&[b.cross(&c), c.cross(&a), a.cross(&b)]);
            let determinant = cofactors.column(0).dot(&a);
            self.points.push(origin + offset);
            self.to_physical.push(cofactors * determinant.recip());
            self.weights.push(
                weight
                    * match self.table.facet_normal {
                        None => determinant,
                        Some(normal) => {
                            let area = cofactors * normal;
                            self.normals.push(area / area.norm());
                            area.norm()
                        }
                    },
            );
        }
    }

    pub fn measure(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// The outward unit normal of a side at a point of any rule.
    pub fn normal(&self, side: u8, point: usize) -> Point {
        let reference = Table::get(self.shape, Rule::Facet { side, degree: 0 }).facet_normal.unwrap_or_default();
        (self.to_physical[point] * reference).normalize()
    }

    pub fn function_count(&self, order: Order) -> usize {
        match order {
            Order::Global | Order::Constant => 1,
            Order::Linear => self.shape.corners().len(),
            Order::Quadratic => self.shape.corners().len() + self.shape.middles().len(),
        }
    }

    /// The shape functions at one point, without their means.
    #[inline]
    pub fn functions(&self, order: Order, point: usize) -> impl Iterator<Item = Basis> + Clone {
        let to_physical = self.to_physical[point];
        let functions = self.table.at(order, point, self.function_count(order));
        functions.iter().map(move |reference| Basis { gradient: to_physical * reference.gradient, ..*reference })
    }

    /// One shape function at one point, without its mean.
    #[inline]
    pub fn function(&self, order: Order, point: usize, local: usize) -> Basis {
        let reference = self.table.at(order, point, self.function_count(order))[local];
        Basis { gradient: self.to_physical[point] * reference.gradient, ..reference }
    }

    /// Every shape function at every point, point by point, with their means.
    pub fn tabulate(&self, order: Order, out: &mut Vec<Basis>) {
        let (count, scale) = (self.function_count(order), self.measure().recip());
        let mut means = [0.0; 27];
        for (point, weight) in self.weights.iter().enumerate() {
            means
                .iter_mut()
                .zip(self.table.at(order, point, count))
                .for_each(|(mean, basis)| *mean += scale * weight * basis.value);
        }
        out.clear();
        for point in 0..self.weights.len() {
            out.extend(self.functions(order, point).zip(&means).map(|(basis, &mean)| Basis { mean, ..basis }));
        }
    }

    /// The value and gradient at one point of the function with `values` at the cell's `nodes`.
    #[inline]
    pub fn interpolate(&self, order: Order, point: usize, nodes: &[u32], values: &[f64]) -> (f64, Point) {
        let (mut value, mut gradient) = (0.0, Point::zeros());
        for (basis, &node) in self.table.at(order, point, nodes.len()).iter().zip(nodes) {
            value += basis.value * values[node as usize];
            gradient += basis.gradient * values[node as usize];
        }
        (value, self.to_physical[point] * gradient)
    }

    /// A vector field of the geometry's space and its gradient, whose row c is ∇uᶜ.
    #[inline]
    pub fn interpolate_vector(&self, point: usize, values: &[f64]) -> (Point, Matrix3<f64>) {
        let (mut vector, mut gradients) = (Point::zeros(), Matrix3::zeros());
        for (component, values) in values.chunks(values.len() / self.shape.dimension()).enumerate() {
            let (value, gradient) = self.interpolate(self.geometry.order, point, &self.nodes, values);
            vector[component] = value;
            gradients.set_row(component, &gradient.transpose());
        }
        (vector, gradients)
    }
}

/// The image of a reference point and the Jacobian there, which in 2D leaves z alone.
#[inline]
pub(super) fn map(shape: Shape, functions: &[Basis], nodes: &[Point]) -> (Point, Matrix3<f64>) {
    let (mut image, mut columns) = (Point::zeros(), [Point::zeros(); 3]);
    for (basis, node) in functions.iter().zip(nodes) {
        image += node * basis.value;
        (0..3).for_each(|axis| columns[axis] += node * basis.gradient[axis]);
    }
    if shape.dimension() == 2 {
        columns[2] = Point::z();
    }
    (image, Matrix3::from_columns(&columns))
}
