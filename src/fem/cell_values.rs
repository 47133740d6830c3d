//! The geometry and the shape functions of one cell at the points of a rule, as deal.II's `FEValues` has them.

use std::sync::OnceLock;

use nalgebra::Matrix3;

use super::basis::{self, Basis, Order};
use super::space::Space;
use crate::mesh::{CellNodes, MAX_FACETS, Point, Shape, WeightedPoint};

/// The highest degree that a rule may have.
const MAX_DEGREE: usize = 7;
/// A shape has a quadrature and a rule at the nodes, on each facet and on the cell.
const KINDS_OF_RULE: usize = 2 * (MAX_FACETS + 1);

/// Where in a cell to evaluate. A degree is that which the quadrature integrates exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    /// Those of them that lie on one side.
    FacetNodes {
        side: u8,
        order: Order,
    },
}

/// The reference shape functions at the points of a rule.
#[derive(Debug)]
struct Tabulation {
    points: Vec<WeightedPoint>,
    facet_normal: Option<Point>,
    /// By degree, then point by point.
    functions: [Vec<Basis>; 3],
}

impl Tabulation {
    fn cached(shape: Shape, rule: Rule) -> &'static Self {
        type ByDegree = [OnceLock<Tabulation>; MAX_DEGREE + 1];
        static CACHE: [[ByDegree; KINDS_OF_RULE]; Shape::COUNT] =
            [const { [const { [const { OnceLock::new() }; MAX_DEGREE + 1] }; KINDS_OF_RULE] }; Shape::COUNT];

        let (kind, degree) = match rule {
            Rule::Facet { side, degree } => (side as usize, degree),
            Rule::Cell { degree } => (MAX_FACETS, degree),
            Rule::Nodes(order) => (MAX_FACETS + 1, order.degree()),
            Rule::FacetNodes { side, order } => (MAX_FACETS + 2 + side as usize, order.degree()),
        };
        CACHE[shape as usize][kind][degree].get_or_init(|| Self::new(shape, rule))
    }

    fn new(shape: Shape, rule: Rule) -> Self {
        let mut facet_normal = None;
        let points = match rule {
            Rule::Cell { degree } => shape.quadrature(degree),
            Rule::Facet { side, degree } => {
                let rule = shape.facet_quadrature(side as usize, degree);
                facet_normal = Some(rule.normal);
                rule.points
            }
            Rule::Nodes(order) => {
                basis::node_points(shape, order).map(|xi| WeightedPoint { xi, weight: 1.0 }).collect()
            }
            Rule::FacetNodes { side, order } => shape.facet_node_rule(side as usize, order.node_degree()),
        };
        let tabulate = |order| points.iter().flat_map(|point| basis::evaluate(shape, order, &point.xi)).collect();
        let functions = [Order::Constant, Order::Linear, Order::Quadratic].map(tabulate);
        Self { points, facet_normal, functions }
    }

    /// The `count` functions of an order at one point.
    #[inline]
    fn at(&self, order: Order, point: usize, count: usize) -> &[Basis] {
        &self.functions[order.degree()][point * count..][..count]
    }
}

/// The columns of J⁻ᵀ, which takes reference gradients to physical ones.
#[derive(Clone, Copy)]
pub(super) struct Covariant([Point; 3]);

impl Covariant {
    /// With the determinant, from the columns of J.
    #[inline(always)]
    pub fn new([a, b, c]: [Point; 3]) -> (Self, f64) {
        let cofactors = [b.cross(&c), c.cross(&a), a.cross(&b)];
        let determinant = cofactors[0].dot(&a);
        (Self(cofactors.map(|column| column * determinant.recip())), determinant)
    }

    #[inline(always)]
    pub fn apply(&self, gradient: &Point) -> Point {
        let [a, b, c] = &self.0;
        let row = |i: usize| a[i] * gradient.x + b[i] * gradient.y + c[i] * gradient.z;
        Point::new(row(0), row(1), row(2))
    }
}

/// The columns of the Jacobian of an affine cell, whose nodes have these `offsets` from the first.
#[inline(always)]
pub(super) fn affine_jacobian(shape: Shape, offsets: &[Point]) -> [Point; 3] {
    let axes = shape.axis_corners();
    [offsets[axes[0]], offsets[axes[1]], axes.get(2).map_or(Point::z(), |&corner| offsets[corner])]
}

/// Reused from cell to cell, so that a loop over cells allocates nothing.
pub(crate) struct CellValues<'a> {
    /// The space whose nodes give the cells their shape.
    geometry: Space<'a>,
    tabulation: &'static Tabulation,
    /// The one last evaluated.
    pub(super) rule: Rule,

    /// The cell's number in the mesh.
    pub index: usize,
    pub shape: Shape,
    /// The cell's nodes in the geometry's space.
    pub nodes: CellNodes,
    /// Where the nodes lie relative to the first.
    pub offsets: Vec<Point>,
    pub is_affine: bool,

    /// The quadrature points.
    pub points: Vec<Point>,
    /// Their weights times the Jacobian's determinant, and on a revolved mesh times 2πr.
    pub weights: Vec<f64>,
    /// On a revolved mesh, the weights without that factor.
    section_weights: Vec<f64>,
    /// Outward unit normals, for a facet rule.
    pub normals: Vec<Point>,
    to_physical: Vec<Covariant>,
}

impl<'a> CellValues<'a> {
    pub fn new(geometry: Space<'a>) -> Self {
        let shape = Shape::ALL[0];
        Self {
            geometry,
            tabulation: Tabulation::cached(shape, Rule::Cell { degree: 0 }),
            rule: Rule::Cell { degree: 0 },
            index: 0,
            shape,
            nodes: CellNodes::new(),
            offsets: Vec::new(),
            is_affine: true,
            points: Vec::new(),
            weights: Vec::new(),
            section_weights: Vec::new(),
            normals: Vec::new(),
            to_physical: Vec::new(),
        }
    }

    /// Moves to a cell and evaluates a rule there.
    pub fn visit(&mut self, cell: usize, rule: Rule) {
        self.move_to(cell);
        self.evaluate(rule);
    }

    /// Takes up a cell without evaluating anything yet.
    pub fn move_to(&mut self, cell: usize) {
        let nodes = self.geometry.nodes;
        self.index = cell;
        (self.shape, self.nodes) = nodes.cell(cell);
        nodes.offsets(cell, &self.nodes, &mut self.offsets);
        self.is_affine = nodes.are_all_cells_affine() || self.shape.is_affine(&self.offsets);
    }

    pub fn evaluate(&mut self, rule: Rule) {
        self.tabulation = Tabulation::cached(self.shape, rule);
        self.rule = rule;
        self.points.clear();
        self.weights.clear();
        self.normals.clear();
        self.to_physical.clear();

        let origin = self.geometry.nodes.point(self.nodes[0] as usize);
        if self.is_affine {
            self.map_affinely(origin)
        } else {
            self.map_isoparametrically(origin)
        }
        if self.geometry.coordinates.is_revolved() {
            self.revolve();
        }
    }

    fn revolve(&mut self) {
        self.section_weights.clone_from(&self.weights);
        for (weight, point) in self.weights.iter_mut().zip(&self.points) {
            *weight *= self.geometry.coordinates.circumference(point);
        }
    }

    /// The weights of the cell as it is drawn, before any revolution. Means are taken with these, so that they are the
    /// same in cells that are alike.
    #[inline]
    pub(super) fn drawn_weights(&self) -> &[f64] {
        if self.geometry.coordinates.is_revolved() { &self.section_weights } else { &self.weights }
    }

    /// All points share one Jacobian, whose columns are the edges from the first vertex.
    #[inline]
    fn map_affinely(&mut self, origin: Point) {
        let [along_x, along_y, along_z] = affine_jacobian(self.shape, &self.offsets);

        let points = &self.tabulation.points;
        let image =
            |WeightedPoint { xi, .. }: &WeightedPoint| origin + along_x * xi.x + along_y * xi.y + along_z * xi.z;
        self.points.extend(points.iter().map(image));
        self.add_metric([along_x, along_y, along_z], points);
    }

    #[inline]
    fn map_isoparametrically(&mut self, origin: Point) {
        let tabulation = self.tabulation;
        for (index, point) in tabulation.points.iter().enumerate() {
            let functions = tabulation.at(self.geometry.order, index, self.offsets.len());
            let mut offset = Point::zeros();
            let mut jacobian = [Point::zeros(); 3];
            for (function, node) in functions.iter().zip(&self.offsets) {
                offset += node * function.value;
                for (axis, column) in jacobian.iter_mut().enumerate() {
                    *column += node * function.gradient[axis];
                }
            }
            if self.shape.dimension() == 2 {
                jacobian[2] = Point::z();
            }

            self.points.push(origin + offset);
            self.add_metric(jacobian, std::slice::from_ref(point));
        }
    }

    /// Records what follows from the Jacobian's columns, for the `points` that share it.
    #[inline(always)]
    fn add_metric(&mut self, jacobian: [Point; 3], points: &[WeightedPoint]) {
        let (to_physical, determinant) = Covariant::new(jacobian);
        self.to_physical.extend(std::iter::repeat_n(to_physical, points.len()));

        let mut scale = determinant;
        if let Some(normal) = &self.tabulation.facet_normal {
            // Nanson's formula.
            let area = to_physical.apply(normal) * determinant;
            scale = area.norm();
            self.normals.extend(std::iter::repeat_n(area / scale, points.len()));
        }
        self.weights.extend(points.iter().map(|point| point.weight * scale));
    }

    pub fn is_straight_simplex(&self) -> bool {
        self.is_affine && self.shape.has_constant_gradients()
    }

    pub fn is_on_facet(&self) -> bool {
        self.tabulation.facet_normal.is_some()
    }

    /// The mean of the vertices.
    pub fn centre(&self) -> Point {
        let vertices = &self.offsets[..self.shape.corners().len()];
        self.geometry.nodes.point(self.nodes[0] as usize) + vertices.iter().sum::<Point>() / vertices.len() as f64
    }

    pub fn measure(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// The mean of a function with these `values` at the quadrature points.
    pub fn mean(&self, values: &[f64]) -> f64 {
        let weights = self.drawn_weights();
        let integral: f64 = weights.iter().zip(values).map(|(weight, value)| weight * value).sum();
        integral / weights.iter().sum::<f64>()
    }

    /// The outward unit normal of a side at a point of any rule.
    pub fn normal(&self, side: u8, point: usize) -> Point {
        self.gradient_towards(side, point).normalize()
    }

    /// The cell's height over a side, as the map at a point of any rule has it.
    pub fn height(&self, side: u8, point: usize) -> f64 {
        self.gradient_towards(side, point).norm().recip()
    }

    /// The gradient of the reference coordinate that rises by one from the opposite side or corner to this side.
    fn gradient_towards(&self, side: u8, point: usize) -> Point {
        let on_side = Tabulation::cached(self.shape, Rule::Facet { side, degree: 0 });
        self.to_physical[point].apply(&on_side.facet_normal.unwrap_or_default())
    }

    /// The cell's degrees of freedom in a space.
    #[inline]
    pub fn dofs(&self, space: Space) -> CellNodes {
        if space.order == self.geometry.order { self.nodes.clone() } else { space.cell(self.index) }
    }

    fn function_count(&self, order: Order) -> usize {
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
        let references = self.tabulation.at(order, point, self.function_count(order));
        references.iter().map(move |reference| Basis { gradient: to_physical.apply(&reference.gradient), ..*reference })
    }

    /// One shape function at one point, without its mean.
    #[inline]
    pub fn function(&self, order: Order, point: usize, local: usize) -> Basis {
        let reference = self.tabulation.at(order, point, self.function_count(order))[local];
        Basis { gradient: self.to_physical[point].apply(&reference.gradient), ..reference }
    }

    /// Every shape function at every point, point by point. Their means are left at zero unless they are wanted.
    pub fn tabulate(&self, order: Order, wants_means: bool, out: &mut Vec<Basis>) {
        out.clear();
        for point in 0..self.to_physical.len() {
            out.extend(self.functions(order, point));
        }
        if !wants_means {
            return;
        }

        let count = self.function_count(order);
        let weights = self.drawn_weights();
        let inverse_measure = weights.iter().sum::<f64>().recip();
        for local in 0..count {
            let at_points = out[local..].iter().step_by(count);
            let integral: f64 = at_points.zip(weights).map(|(function, weight)| function.value * weight).sum();
            for function in out[local..].iter_mut().step_by(count) {
                function.mean = inverse_measure * integral;
            }
        }
    }

    /// The value and gradient at one point of the function with `values` at the cell's `dofs`.
    #[inline]
    pub fn interpolate(&self, order: Order, point: usize, dofs: &[u32], values: &[f64]) -> (f64, Point) {
        let mut value = 0.0;
        let mut reference_gradient = Point::zeros();
        for (function, &dof) in self.tabulation.at(order, point, dofs.len()).iter().zip(dofs) {
            value += function.value * values[dof as usize];
            reference_gradient += function.gradient * values[dof as usize];
        }
        (value, self.to_physical[point].apply(&reference_gradient))
    }

    /// As [`CellValues::interpolate_vector`] at every point, for `N` components with these values at the cell's nodes.
    #[inline]
    pub fn interpolate_at_points<const N: usize>(
        &self,
        at_nodes: &[Point],
    ) -> impl Iterator<Item = (Point, Matrix3<f64>)> {
        self.to_physical.iter().enumerate().map(move |(point, to_physical)| {
            let mut vector = Point::zeros();
            let mut reference_gradients = [Point::zeros(); N];
            for (function, at_node) in
                self.tabulation.at(self.geometry.order, point, at_nodes.len()).iter().zip(at_nodes)
            {
                for (component, gradient) in reference_gradients.iter_mut().enumerate() {
                    vector[component] += function.value * at_node[component];
                    *gradient += function.gradient * at_node[component];
                }
            }
            let row = |component: usize| {
                reference_gradients.get(component).map_or(Point::zeros(), |it| to_physical.apply(it))
            };
            let [x, y, z] = [row(0), row(1), row(2)];
            (vector, Matrix3::new(x.x, x.y, x.z, y.x, y.y, y.z, z.x, z.y, z.z))
        })
    }

    /// A vector field of the geometry's space and its gradient, whose row c is ∇uᶜ. The components follow one another
    /// in `values`.
    #[inline]
    pub fn interpolate_vector(&self, point: usize, values: &[f64]) -> (Point, Matrix3<f64>) {
        let mut vector = Point::zeros();
        let mut gradients = Matrix3::zeros();
        for (component, values) in values.chunks(self.geometry.len()).enumerate() {
            let (value, gradient) = self.interpolate(self.geometry.order, point, &self.nodes, values);
            vector[component] = value;
            gradients.set_row(component, &gradient.transpose());
        }
        (vector, gradients)
    }
}
