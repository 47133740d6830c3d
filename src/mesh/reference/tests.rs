//! Checks every registered shape's file for consistency.
//!
//! The exact integrals come from the divergence theorem on the facets, and in the end from the unit interval.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, Matrix3};

use super::{Degree, MAX_CHILDREN, MAX_FACETS, MAX_NODES, MAX_VERTICES, Shape};
use crate::mesh::Point;

const ROUNDING: f64 = 1e-13;
const DEGREES: [Degree; 2] = [Degree::Linear, Degree::Quadratic];

fn nodes(shape: Shape, degree: Degree) -> Vec<Point> {
    shape.reference().nodes(degree).collect()
}

fn volume(shape: Shape) -> f64 {
    shape.quadrature(0).iter().map(|point| point.weight).sum()
}

/// The edges from the first of some corners to the others. In 2D the third is the z axis.
fn edges(corners: &[usize], points: &[Point]) -> Matrix3<f64> {
    let mut edges = Matrix3::identity();
    for (axis, &corner) in corners[1..].iter().enumerate() {
        edges.set_column(axis, &(points[corner] - points[corners[0]]));
    }
    edges
}

/// Asserts that the simplices are positive, and that each of some scattered points of the cell is in exactly one.
fn assert_fill(simplices: &[Matrix3<f64>], origins: &[Point], dimension: usize, is_inside: impl Fn(&Point) -> bool) {
    assert!(simplices.iter().all(|edges| edges.determinant() > 0.0));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let point = Point::from_fn(|axis, _| if axis < dimension { 1.2 * random.f64() - 0.1 } else { 0.0 });
        let contains = |(edges, origin): &(&Matrix3<f64>, &Point)| {
            let xi = edges.try_inverse().unwrap() * (point - *origin);
            xi.min() >= 0.0 && xi.sum() <= 1.0
        };
        assert_eq!(simplices.iter().zip(origins).filter(contains).count(), usize::from(is_inside(&point)));
    }
}

#[test]
fn shapes_fit_the_capacities_and_can_be_told_apart() {
    for shape in Shape::ALL {
        assert!(shape.corners().len() <= MAX_VERTICES && shape.facets().len() <= MAX_FACETS);
        assert!(shape.corners().len() + shape.middles().len() <= MAX_NODES);
        assert_eq!(Shape::with_corners(shape.dimension(), shape.corners().len()), Some(shape));
    }
    assert_eq!(BTreeSet::from(Shape::ALL.map(|shape| shape.reference().name)).len(), Shape::COUNT);
}

#[test]
fn facets_face_outwards_and_have_all_their_nodes() {
    for shape in Shape::ALL {
        let points = nodes(shape, Degree::Quadratic);
        for side in 0..shape.facets().len() {
            let normal = shape.facet_quadrature(side, 0).normal;
            let height = |node: usize| normal.dot(&(points[node] - points[shape.facets()[side][0]]));
            assert!((0..points.len()).all(|node| height(node) <= 0.0), "{shape:?}, side {side}");

            let in_plane: BTreeSet<usize> = (0..points.len()).filter(|&node| height(node) == 0.0).collect();
            assert_eq!(BTreeSet::from_iter(shape.facet_nodes(side)), in_plane, "{shape:?}, side {side}");
        }
    }
}

#[test]
fn corner_frames_are_right_handed_until_mirrored() {
    for shape in Shape::ALL {
        let frames = shape.reference().corner_frames;
        let mut points = nodes(shape, Degree::Linear);
        assert_eq!((frames[0][0], edges(frames[0], &points)), (0, Matrix3::identity()), "{shape:?}");
        assert!(frames.iter().all(|frame| edges(frame, &points).determinant() > 0.0), "{shape:?}");

        for &[a, b] in shape.reference().mirror {
            points.swap(a, b);
        }
        assert!(frames.iter().all(|frame| edges(frame, &points).determinant() < 0.0), "{shape:?}");
    }
}

#[test]
fn each_shape_function_is_one_at_its_own_node_only() {
    for shape in Shape::ALL {
        for degree in DEGREES {
            for (i, node) in nodes(shape, degree).iter().enumerate() {
                for (j, function) in shape.shape_functions(degree, node).iter().enumerate() {
                    assert!((function.value - f64::from(i == j)).abs() < ROUNDING, "{shape:?}, {degree:?}, {i}, {j}");
                }
            }
        }
    }
}

#[test]
fn shape_functions_sum_to_one_and_have_the_stated_gradients() {
    const STEP: f64 = 1e-6;
    for shape in Shape::ALL {
        for xi in shape.quadrature(4).iter().map(|point| point.xi) {
            for degree in DEGREES {
                let functions = shape.shape_functions(degree, &xi);
                assert!((functions.iter().map(|function| function.value).sum::<f64>() - 1.0).abs() < ROUNDING);
                for axis in 0..shape.dimension() {
                    let ahead = shape.shape_functions(degree, &(xi + Point::ith(axis, STEP)));
                    let behind = shape.shape_functions(degree, &(xi - Point::ith(axis, STEP)));
                    for (node, function) in functions.iter().enumerate() {
                        let slope = (ahead[node].value - behind[node].value) / (2.0 * STEP);
                        assert!((slope - function.gradient[axis]).abs() < 1e-8, "{shape:?}, {degree:?}, {node}");
                    }
                }
            }
        }
    }
}

#[test]
fn shape_functions_reproduce_the_polynomials_of_their_degree() {
    let mut random = fastrand::Rng::with_seed(3);
    for shape in Shape::ALL {
        let [first, second] = [(); 2].map(|()| Point::from_fn(|_, _| random.f64() - 0.5));
        for (degree, curvature) in DEGREES.into_iter().zip([0.0, 1.0]) {
            let polynomial = |xi: &Point| (first.dot(xi) + 1.0) * (curvature * second.dot(xi) + 1.0);
            for xi in shape.quadrature(4).iter().map(|point| point.xi) {
                let terms = shape.shape_functions(degree, &xi).into_iter().zip(nodes(shape, degree));
                let interpolated: f64 = terms.map(|(function, node)| function.value * polynomial(&node)).sum();
                assert!((interpolated - polynomial(&xi)).abs() < ROUNDING, "{shape:?}, {degree:?}");
            }
        }
    }
}

#[test]
fn on_a_face_the_functions_are_those_of_the_face() {
    for shape in Shape::of_dimension(3) {
        for side in 0..shape.facets().len() {
            let face = shape.facet_shape(side).unwrap();
            for (on_face, in_cell) in face.quadrature(4).iter().zip(shape.facet_quadrature(side, 4).points) {
                for degree in DEGREES {
                    let mut expected = vec![0.0; nodes(shape, degree).len()];
                    for (function, node) in
                        face.shape_functions(degree, &on_face.xi).iter().zip(shape.facet_nodes(side))
                    {
                        expected[node] = function.value;
                    }
                    let mut pairs = shape.shape_functions(degree, &in_cell.xi).into_iter().zip(expected);
                    assert!(pairs.all(|(function, value)| (function.value - value).abs() < ROUNDING), "{shape:?}");
                }
            }
        }
    }
}

#[test]
fn monomials_are_integrated_exactly() {
    // Dirichlet's integrals anchor the rules on the facets of 3D cells, and with them Gauss's.
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let on_triangle = |[p, q, _]: [usize; 3]| factorial(p) * factorial(q) / factorial(p + q + 2);

    for shape in Shape::ALL {
        for degree in 0..8 {
            let all_powers = (0..512).map(|code| [code % 8, code / 8 % 8, code / 64]);
            for powers in all_powers.filter(|powers| powers[..shape.dimension()].iter().sum::<usize>() == degree) {
                if shape.dimension() == 2 && powers[2] > 0 {
                    continue;
                }
                let monomial = |xi: &Point| (0..3).map(|axis| xi[axis].powi(powers[axis] as i32)).product::<f64>();
                let integral: f64 = shape.quadrature(degree).iter().map(|at| at.weight * monomial(&at.xi)).sum();

                // By Euler's identity, div (x m) = (dimension + degree) m for a monomial m.
                let mut flux = 0.0;
                for side in 0..shape.facets().len() {
                    let rule = shape.facet_quadrature(side, degree);
                    for at in &rule.points {
                        flux += at.weight * monomial(&at.xi) * at.xi.dot(&rule.normal);
                    }
                }
                let exact = flux / (shape.dimension() + degree) as f64;
                assert!((integral - exact).abs() < 1e-14, "{shape:?}, powers {powers:?}");
                assert!(shape != Shape::Triangle || (integral - on_triangle(powers)).abs() < 1e-14);
            }
        }
    }
}

#[test]
fn the_mass_bound_is_the_least_eigenvalue() {
    for shape in Shape::ALL {
        let count = shape.corners().len();
        let mut mass = DMatrix::<f64>::zeros(count, count);
        for point in shape.quadrature(4) {
            let functions = shape.shape_functions(Degree::Linear, &point.xi);
            mass += DMatrix::from_fn(count, count, |i, j| point.weight * functions[i].value * functions[j].value);
        }
        let lumped = mass.column_sum();
        let scaled = DMatrix::from_fn(count, count, |i, j| mass[(i, j)] / (lumped[i] * lumped[j]).sqrt());
        let least = scaled.symmetric_eigenvalues().min();
        assert!((least - shape.reference().least_mass_eigenvalue).abs() < 1e-10, "{shape:?}: {least}");
    }
}

#[test]
fn simplices_fill_the_cell() {
    for shape in Shape::ALL {
        for degree in DEGREES {
            let points = nodes(shape, degree);
            let simplices = shape.simplices(degree);
            let all_edges: Vec<_> = simplices.iter().map(|simplex| edges(simplex, &points)).collect();
            let origins: Vec<_> = simplices.iter().map(|simplex| points[simplex[0]]).collect();
            assert_fill(&all_edges, &origins, shape.dimension(), |point| shape.distance_outside(point) <= 0.0);
        }
    }
}

#[test]
fn children_fill_the_parent_however_it_is_sheared() {
    let mut random = fastrand::Rng::with_seed(2);
    for shape in Shape::ALL.repeat(10) {
        let points = nodes(shape, Degree::Quadratic);
        let shear = Matrix3::from_fn(|_, _| random.f64() - 0.5);
        let sheared: Vec<Point> = points.iter().map(|point| shear * point).collect();
        let numbers: Vec<u32> = (0..points.len() as u32).collect();

        assert!(shape.children(&numbers, &sheared).len() <= MAX_CHILDREN);

        let mut all_edges = Vec::new();
        let mut origins = Vec::new();
        for child in shape.children(&numbers, &sheared) {
            let corners: Vec<Point> = child.corners.iter().map(|&node| points[node]).collect();
            assert_eq!(corners.len(), child.shape.corners().len());
            assert!(
                child.shape.reference().corner_frames.iter().all(|frame| edges(frame, &corners).determinant() > 0.0)
            );
            for simplex in child.shape.reference().simplices {
                all_edges.push(edges(simplex, &corners));
                origins.push(corners[simplex[0]]);
            }
        }
        assert_fill(&all_edges, &origins, shape.dimension(), |point| shape.distance_outside(point) <= 0.0);
    }
}

#[test]
fn the_cells_of_a_box_are_affine_and_have_its_volume() {
    for shape in Shape::OF_GRIDS {
        let mut total = 0.0;
        for steps in shape.cells_of_box() {
            let corners: Vec<Point> = steps.iter().map(|step| Point::from(step.map(|step| step as f64))).collect();
            let jacobian = edges(shape.reference().corner_frames[0], &corners);
            assert!(shape.reference().nodes(Degree::Linear).map(|xi| jacobian * xi).eq(corners), "{shape:?}");
            total += jacobian.determinant() * volume(shape);
        }
        assert!((total - 1.0).abs() < ROUNDING, "{shape:?}");
    }
}

#[test]
fn gmsh_orders_are_permutations_and_its_types_distinct() {
    let mut numbers = BTreeSet::new();
    for shape in Shape::ALL {
        let cell = shape.reference();
        assert_eq!(cell.gmsh_order.len(), cell.corners.len() + cell.middles.len());
        for gmsh_type in cell.gmsh_types {
            let positions = BTreeSet::from_iter(cell.gmsh_order[..gmsh_type.node_count].iter().copied());
            assert!(positions.into_iter().eq(0..gmsh_type.node_count), "{gmsh_type:?}");
            assert!(numbers.insert(gmsh_type.number));
        }
    }
}
