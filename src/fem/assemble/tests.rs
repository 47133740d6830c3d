//! The integrators against exact integrals, and the grid's fast paths against plain integration of the same cells.

use std::f64::consts::TAU;

use crate::Result;
use crate::fem::{CellValues, Coefficient, Elements, Function, InverseRadius, Material, Order, Rule};
use crate::linalg::Matrix;
use crate::mesh::{Axis, Coordinates, Grid, Point, Shape};

/// A function of position that promises nothing about itself.
struct Formula(fn(&Point) -> f64);

impl Coefficient for Formula {
    fn evaluate_cells(&self, _: &[usize], _: &CellValues, points: &[Point], out: &mut [f64]) -> Result<()> {
        for (point, out) in points.iter().zip(out) {
            *out = self.0(point);
        }
        Ok(())
    }
}

/// (0, 2) × (0, 1) × (0, 1), with lines along x that are long enough to repeat.
fn grid(shape: Shape, order: Order, grading: f64) -> Elements {
    let axes = [(2.0, 20), (1.0, 2), (1.0, 2)].map(|(max, cells)| Axis { min: 0.0, max, cells, grading });
    Elements::new(Grid::mesh(&axes[..shape.dimension()], shape).unwrap(), order)
}

fn all_grids() -> impl Iterator<Item = Elements> {
    let kinds = [(Order::Linear, 1.0), (Order::Linear, 3.0), (Order::Quadratic, 1.0), (Order::Quadratic, 3.0)];
    Shape::OF_GRIDS.into_iter().flat_map(move |shape| kinds.map(|(order, grading)| grid(shape, order, grading)))
}

fn revolved_grids() -> impl Iterator<Item = Elements> {
    let about = |coordinates| {
        let planes = all_grids().filter(|elements| elements.dimension() == 2);
        planes.map(move |elements| elements.in_coordinates(coordinates))
    };
    about(Coordinates::AboutX).chain(about(Coordinates::AboutY))
}

fn nodal(elements: &Elements, function: impl Fn(Point) -> f64) -> Vec<f64> {
    let space = elements.highest();
    (0..space.len()).map(|node| function(space.place(node))).collect()
}

fn pairing(v: &[f64], matrix: &Matrix, u: &[f64]) -> f64 {
    v.iter().zip(matrix.times(u)).map(|(v, image)| v * image).sum()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-11 * (1.0 + expected.abs()), "{found} for {expected}");
}

#[test]
fn mass_stiffness_and_convection_are_exact_on_every_grid() {
    for elements in all_grids() {
        let order = elements.highest().order;
        let form = elements.form(order, order, []);
        let x = nodal(&elements, |at| at.x);
        let ramp = nodal(&elements, |at| 3.0 * at.x + at.y);

        let mass = form.matrix(|v, u, []| v.value * u.value).unwrap();
        assert_close(pairing(&x, &mass, &ramp), 9.0);
        let stiffness = form.matrix(|v, u, []| v.gradient.dot(&u.gradient)).unwrap();
        assert_close(pairing(&ramp, &stiffness, &ramp), 20.0);
        let convection = form.matrix(|v, u, []| v.value * u.gradient.x).unwrap();
        assert_close(pairing(&x, &convection, &ramp), 6.0);
    }
}

#[test]
fn the_rule_that_is_found_for_an_integrand_is_exact_for_quadratics() {
    for shape in Shape::OF_GRIDS {
        let elements = grid(shape, Order::Quadratic, 1.0);
        let two = Material::constant(2.0);
        let form = elements.form(Order::Quadratic, Order::Quadratic, [&two]);
        let square = nodal(&elements, |at| at.y * at.y);

        // Over the box, ∫ 2 (2y)² = 16/3 and ∫ 2 y⁴ = 4/5.
        let stiffness = form.matrix(|v, u, [k]| k.value * v.gradient.dot(&u.gradient)).unwrap();
        assert_close(pairing(&square, &stiffness, &square), 16.0 / 3.0);
        let both = form.matrix(|v, u, [k]| k.value * (v.gradient.dot(&u.gradient) + v.value * u.value)).unwrap();
        assert_close(pairing(&square, &both, &square), 16.0 / 3.0 + 0.8);
    }
}

#[test]
fn lines_of_cells_give_what_a_plain_loop_over_the_cells_does() {
    let mut random = fastrand::Rng::with_seed(7);
    for elements in all_grids().chain(revolved_grids()) {
        let space = elements.highest();
        let [v, u, field] = [(); 3].map(|()| (0..space.len()).map(|_| random.f64()).collect::<Vec<_>>());
        let formula = Formula(|at| (3.0 * at.x).sin() + at.y);
        let function = Function { space, values: &field };

        let form = elements.form(space.order, space.order, [&formula, &function]);
        let matrix = form.matrix(|v, u, [a, b]| a.value * v.gradient.x * u.value + b.mean * v.value * u.gradient.y);

        let mut cell = CellValues::new(space);
        let mut expected = 0.0;
        for index in 0..space.nodes.cell_count() {
            cell.visit(index, Rule::Cell { degree: elements.degree() });
            let at = |point: usize, values: &[f64]| cell.interpolate(space.order, point, &cell.nodes, values);
            let field_values: Vec<f64> = (0..cell.points.len()).map(|point| at(point, &field).0).collect();
            for (point, weight) in cell.weights.iter().enumerate() {
                let (v, grad_v) = at(point, &v);
                let (u, grad_u) = at(point, &u);
                let first = formula.0(&cell.points[point]) * grad_v.x * u;
                expected += weight * (first + cell.mean(&field_values) * v * grad_u.y);
            }
        }
        assert_close(pairing(&v, &matrix.unwrap(), &u), expected);
    }
}

#[test]
fn straight_simplices_give_what_quadrature_does() {
    let mut random = fastrand::Rng::with_seed(8);
    for shape in [Shape::Triangle, Shape::Tet] {
        let mut mesh = grid(shape, Order::Linear, 3.0).mesh;
        mesh.vertices = mesh.vertices.restricted(0..mesh.vertices.cell_count()).0;
        let elements = Elements::new(mesh, Order::Quadratic);
        let per_cell: Vec<f64> = (0..elements.space(Order::Constant).len()).map(|_| random.f64()).collect();
        let density = Function { space: elements.space(Order::Constant), values: &per_cell };
        assert!(density.is_constant_in_cells());

        let orders = [Order::Constant, Order::Linear, Order::Quadratic];
        for (test, trial) in orders.into_iter().flat_map(|test| orders.map(|trial| (test, trial))) {
            let mut noise = |length: usize| (0..length).map(|_| random.f64()).collect::<Vec<_>>();
            let v = noise(elements.space(test).len());
            let u = noise(shape.dimension() * elements.space(trial).len());
            // A formula takes the path of any other cell.
            let [quick, plain] = [&Material::constant(2.0) as &dyn Coefficient, &Formula(|_| 2.0)].map(|two| {
                let matrix = elements.form(test, trial, [two, &density]).vector_matrix(|v, u, [two, density]| {
                    u.gradient * (two.value * v.gradient.y + v.value) + v.gradient * (density.mean * u.value)
                });
                pairing(&v, &matrix.unwrap(), &u)
            });
            assert_close(quick, plain);
        }
    }
}

#[test]
fn forms_on_a_revolved_grid_are_those_of_the_cylinder() {
    for elements in revolved_grids() {
        let inverse_radius = InverseRadius::new(elements.coordinates).unwrap();
        let [length, radius]: [f64; 2] = if inverse_radius.radial == 1 { [2.0, 1.0] } else { [1.0, 2.0] };
        let order = elements.highest().order;
        let r = nodal(&elements, |at| at[inverse_radius.radial]);
        let volume = TAU * length * radius.powi(2) / 2.0;

        let form = elements.form(order, order, []);
        let mass = form.matrix(|v, u, []| v.value * u.value).unwrap();
        assert_close(pairing(&r, &mass, &r), TAU * length * radius.powi(4) / 4.0);
        let stiffness = form.matrix(|v, u, []| v.gradient.dot(&u.gradient)).unwrap();
        assert_close(pairing(&r, &stiffness, &r), volume);
        let hoop =
            elements.form(order, order, [&inverse_radius]).matrix(|v, u, [c]| c.value.powi(2) * v.value * u.value);
        assert_close(pairing(&r, &hoop.unwrap(), &r), volume);
    }
}

#[test]
fn a_coefficient_that_varies_along_x_need_not_say_so() {
    for elements in all_grids() {
        let load = elements.load(Order::Linear, &Formula(|at| at.x)).unwrap();
        assert_close(load.iter().sum(), 2.0);
        assert_close(elements.volumes(Order::Constant).unwrap().iter().sum(), 2.0);
    }
}

#[test]
fn a_coupled_matrix_has_the_test_component_in_its_rows() {
    for shape in Shape::of_dimension(2) {
        let elements = grid(shape, Order::Linear, 2.0);
        let form = elements.form(Order::Linear, Order::Linear, []);
        // ∫ vˣ uʸ, with v = (x, 5) and u = (7, y).
        let matrix = form.coupled_matrix(|axis, v, u, []| Point::y() * (axis.x * v.value * u.value)).unwrap();
        let v = [nodal(&elements, |at| at.x), nodal(&elements, |_| 5.0)].concat();
        let u = [nodal(&elements, |_| 7.0), nodal(&elements, |at| at.y)].concat();
        assert_close(pairing(&v, &matrix, &u), 1.0);
    }
}
