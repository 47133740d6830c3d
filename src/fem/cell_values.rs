//! The geometry and the shape functions of one cell at the points of a rule.

use std::sync::OnceLock;

use nalgebra::Matrix3;

use super::Space;
use super::basis::{self, Basis, Order};

use crate::mesh::{CellNodes, MAX_FACETS, Point, Shape, WeightedPoint};

const DEGREES: usize = 8;
/// A shape has tables for each facet, for the cell and for the nodes.
const PLACES: usize = MAX_FACETS + 2;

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
    nodes: Vec<WeightedPoint>,
    facet_normal: Option<Point>,
    /// By degree, then point by point.
    functions: [Vec<Basis>; 3],
}

impl Table {
    fn get(shape: Shape, rule: Rule) -> &'static Table {
        static TABLES: [[[OnceLock<Table>; DEGREES]; PLACES]; Shape::COUNT] =
            [const { [const { [const { OnceLock::new() }; DEGREES] }; PLACES] }; Shape::COUNT];
        let (place, degree) = match rule {
            Rule::Facet { side, degree } => (side as usize, degree),
            Rule::Cell { degree } => (MAX_FACETS, degree),
            Rule::Nodes(order) => (MAX_FACETS + 1, order.degree()),
        };
        TABLES[shape as usize][place][degree].get_or_init(|| Table::new(shape, rule))
    }

    fn new(shape: Shape, rule: Rule) -> Table {
        let (nodes, facet_normal) = match rule {
            Rule::Cell { degree } => (shape.quadrature(degree), None),
            Rule::Facet { side, degree } => {
                let rule = shape.facet_quadrature(side as usize, degree);
                (rule.points, Some(rule.normal))
            }
            Rule::Nodes(order) => {
                (basis::node_points(shape, order).map(|xi| WeightedPoint { xi, weight: 1.0 }).collect(), None)
            }
        };
        let functions = [Order::Constant, Order::Linear, Order::Quadratic]
            .map(|order| nodes.iter().flat_map(|node| basis::evaluate(shape, order, &node.xi)).collect());
        Table { nodes, facet_normal, functions }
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
    to_physical: Vec<Covariant>,
    /// Where the nodes lie relative to the first.
    pub offsets: Vec<Point>,
    pub is_affine: bool,
}

/// The columns of J⁻ᵀ, which takes reference gradients to physical ones.
#[derive(Clone, Copy)]
struct Covariant([Point; 3]);

impl Covariant {
    #[inline(always)]
    fn apply(&self, gradient: &Point) -> Point {
        let row = |i: usize| self.0[0][i] * gradient.x + self.0[1][i] * gradient.y + self.0[2][i] * gradient.z;
        Point::new(row(0), row(1), row(2))
    }
}

impl<'a> CellValues<'a> {
    pub fn new(geometry: Space<'a>) -> Self {
        let (shape, (nodes, points, weights, normals, to_physical)) = (Shape::ALL[0], Default::default());
        Self {
            geometry,
            table: Table::get(shape, Rule::Cell { degree: 0 }),
            shape,
            nodes,
            points,
            weights,
            normals,
            to_physical,
            offsets: Vec::new(),
            is_affine: true,
        }
    }

    pub fn visit(&mut self, cell: usize, rule: Rule) {
        self.move_to(cell);
        self.evaluate(rule);
    }

    /// Takes up a cell without evaluating anything yet.
    pub fn move_to(&mut self, cell: usize) {
        (self.shape, self.nodes) = self.geometry.nodes.cell(cell);
        self.geometry.nodes.offsets(cell, &self.nodes, &mut self.offsets);
        self.is_affine = self.geometry.nodes.are_all_cells_affine() || self.shape.is_affine(&self.offsets);
    }

    pub fn evaluate(&mut self, rule: Rule) {
        self.table = Table::get(self.shape, rule);
        let (table, origin) = (self.table, self.geometry.nodes.point(self.nodes[0] as usize));
        self.points.clear();
        self.weights.clear();
        self.normals.clear();
        self.to_physical.clear();
        if self.is_affine {
            let axes = self.shape.axis_corners();
            let depth = axes.get(2).map_or(Point::z(), |&corner| self.offsets[corner]);
            let edges = [self.offsets[axes[0]], self.offsets[axes[1]], depth];
            self.points.extend(
                table
                    .nodes
                    .iter()
                    .map(|WeightedPoint { xi, .. }| origin + edges[0] * xi.x + edges[1] * xi.y + edges[2] * xi.z),
            );
            return self.add_metric(edges, &table.nodes);
        }
        for (point, node) in table.nodes.chunks(1).enumerate() {
            let (offset, edges) =
                map(self.shape, table.at(self.geometry.order, point, self.offsets.len()), &self.offsets);
            self.points.push(origin + offset);
            self.add_metric(edges, node);
        }
    }

    /// Records what follows from the Jacobian's columns for the points that share it.
    #[inline(always)]
    fn add_metric(&mut self, [a, b, c]: [Point; 3], nodes: &[WeightedPoint]) {
        let cofactors = [b.cross(&c), c.cross(&a), a.cross(&b)];
        let mut scale = cofactors[0].dot(&a);
        self.to_physical
            .extend(std::iter::repeat_n(Covariant(cofactors.map(|column| column * scale.recip())), nodes.len()));
        if let Some(normal) = &self.table.facet_normal {
            let area = Covariant(cofactors).apply(normal);
            scale = area.norm();
            self.normals.extend(std::iter::repeat_n(area / scale, nodes.len()));
        }
        self.weights.extend(nodes.iter().map(|node| node.weight * scale));
    }

    pub fn measure(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// The outward unit normal of a side at a point of any rule.
    pub fn normal(&self, side: u8, point: usize) -> Point {
        self.slope_towards(side, point).normalize()
    }

    /// The cell's height over a side, as the map at a point of any rule has it.
    pub fn height(&self, side: u8, point: usize) -> f64 {
        self.slope_towards(side, point).norm().recip()
    }

    /// The gradient of the reference coordinate that rises by one from the opposite side or corner to this side.
    fn slope_towards(&self, side: u8, point: usize) -> Point {
        let reference = Table::get(self.shape, Rule::Facet { side, degree: 0 }).facet_normal.unwrap_or_default();
        self.to_physical[point].apply(&reference)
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
        functions.iter().map(move |reference| Basis { gradient: to_physical.apply(&reference.gradient), ..*reference })
    }

    /// One shape function at one point, without its mean.
    #[inline]
    pub fn function(&self, order: Order, point: usize, local: usize) -> Basis {
        let reference = self.table.at(order, point, self.function_count(order))[local];
        Basis { gradient: self.to_physical[point].apply(&reference.gradient), ..reference }
    }

    /// Every shape function at every point, point by point, with their means.
    pub fn tabulate(&self, order: Order, out: &mut Vec<Basis>) {
        let (count, scale) = (self.function_count(order), self.measure().recip());
        let references = &self.table.functions[order.degree()];
        out.resize(references.len(), Basis::default());
        for local in 0..count {
            let values = references[local..].iter().step_by(count).zip(&self.weights);
            let mean = scale * values.map(|(reference, weight)| reference.value * weight).sum::<f64>();
            for (point, to_physical) in self.to_physical.iter().enumerate() {
                let Basis { value, gradient, .. } = &references[point * count + local];
                out[point * count + local] = Basis { value: *value, gradient: to_physical.apply(gradient), mean };
            }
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
        (value, self.to_physical[point].apply(&gradient))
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

/// The image of a reference point and the Jacobian's columns there, which in 2D leave z alone.
#[inline]
pub(super) fn map(shape: Shape, functions: &[Basis], nodes: &[Point]) -> (Point, [Point; 3]) {
    let (mut image, mut columns) = (Point::zeros(), [Point::zeros(); 3]);
    for (basis, node) in functions.iter().zip(nodes) {
        image += node * basis.value;
        (0..3).for_each(|axis| columns[axis] += node * basis.gradient[axis]);
    }
    if shape.dimension() == 2 {
        columns[2] = Point::z();
    }
    (image, columns)
}
