use super::*;
use crate::fem::{Elements, Material, Order};
use crate::fixture::{Fixture, assert_near, random_vector, unit_grid};
use crate::mesh::{Axis, Coordinates, Grid, Point, Shape};

fn graded(shape: Shape, cells: usize, order: Order) -> Elements {
    let axes = [3.0, 0.5, 1.0].map(|grading| Axis { min: 1.0, max: 2.0, cells, grading });
    Elements::new(Grid::mesh(&axes[..shape.dimension()], shape).unwrap(), order)
}

/// The squares of the estimate in each cell and of the seminorm.
fn estimate(elements: &Elements, function: impl Fn(Point) -> f64) -> (Vec<f64>, f64) {
    let space = elements.highest();
    let values: Vec<f64> = (0..space.len()).map(|node| function(space.nodes.point(node))).collect();
    let mut errors = vec![0.0; space.nodes.cell_count()];
    let recovery = Recovery { elements, order: space.order, norm: Norm::H1Seminorm };
    let seminorm = recovery.add_squared_errors(&values, 0..errors.len(), &mut errors);
    (errors, seminorm)
}

/// The same cells, no longer known to form a grid.
fn listed(elements: &Elements) -> Elements {
    let mut mesh = elements.mesh.clone();
    mesh.vertices = mesh.vertices.restricted(0..mesh.vertices.cell_count()).0;
    Elements::new(mesh, elements.highest().order).in_coordinates(elements.coordinates)
}

#[test]
fn a_polynomial_of_the_degree_of_the_element_has_no_error() {
    let mut random = fastrand::Rng::with_seed(1);
    for shape in Shape::OF_GRIDS {
        let [a, b, c] = [(); 3].map(|()| random_vector(&mut random, shape.dimension()));
        let (errors, seminorm) = estimate(&graded(shape, 3, Order::Linear), |at| 1e5 + a.dot(&at));
        assert!(errors.iter().sum::<f64>() < 1e-18);
        assert_near(seminorm, a.norm_squared(), 1e-9);

        let (errors, _) = estimate(&graded(shape, 3, Order::Quadratic), |at| a.dot(&at) + b.dot(&at) * c.dot(&at));
        assert!(errors.iter().sum::<f64>() < 1e-24);
    }
}

#[test]
fn the_next_power_has_the_error_of_its_interpolant() {
    // On n equal intervals of the unit length, the slope of x² is off by 1/(√3 n), and that of x³ by 1/(√20 n²).
    for (order, power, squared_error) in
        [(Order::Linear, 2, 1.0 / (3.0 * 16.0)), (Order::Quadratic, 3, 1.0 / (20.0 * 256.0))]
    {
        let axis = Axis { min: 0.0, max: 1.0, cells: 4, grading: 1.0 };
        for shape in [Shape::Quad, Shape::Hex] {
            let elements = Elements::new(Grid::mesh(&[axis; 3][..shape.dimension()], shape).unwrap(), order);
            let (errors, _) = estimate(&elements, |at| at.y.powi(power));
            assert_near(errors.iter().sum(), squared_error, 1e-12);
        }
    }
}

#[test]
fn a_grid_has_the_estimate_of_its_cells() {
    let function = |at: Point| (3.0 * at.x * at.y).sin() + (at.z - at.x).exp();
    let revolved = [Coordinates::AboutX, Coordinates::AboutY].map(|coordinates| (Shape::Triangle, coordinates));
    for (shape, coordinates) in Shape::OF_GRIDS.map(|shape| (shape, Coordinates::Cartesian)).into_iter().chain(revolved)
    {
        let grid = graded(shape, 4, Order::Linear).in_coordinates(coordinates);
        let (by_lines, seminorm) = estimate(&grid, function);
        let (by_cells, expected) = estimate(&listed(&grid), function);
        assert_near(seminorm, expected, 1e-12 * expected);
        for (found, expected) in by_lines.into_iter().zip(by_cells) {
            assert_near(found, expected, 1e-10 * expected);
        }
    }
}

#[test]
fn only_the_cells_at_a_jump_are_parted() {
    let jumps =
        [("if(y < 0.5, 1, 2)", 16), ("if(x < 0.5, 1, 2)", 16), ("1 + x*y", 0), ("if(x < 0.5, 1 + y, 0.5 + x + y)", 64)];
    for (formula, candidates) in jumps {
        let coefficient = format!("obstacle.coefficient = '{formula}'");
        let base =
            Fixture::new(&[&unit_grid("quad", 8), &coefficient], &["on = '*', type = 'dirichlet', value = 0"]).base;
        let materials: [Material; 1] = [base.diffusivity.clone()];
        let vertices = &base.mesh().vertices;

        let cells = cells_at_jumps(vertices, &materials);
        assert_eq!(cells.len(), candidates, "{formula}");
        let mut parted = Patches::around(vertices, cells, &materials, None).parted_vertices();
        parted.sort_unstable();
        parted.dedup();
        assert_eq!(parted.len(), if candidates == 16 { 9 } else { 0 }, "{formula}");
    }
}
