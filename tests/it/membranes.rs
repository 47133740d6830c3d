//! Obstacle problems: their conditions, their contact sets, and what must hold of any solution.

use saddlefem::Simulation;

use crate::support::*;

const METHODS: [&str; 4] = ["auto", "psor", "active-set", "projection-contraction"];
const CLAMPED: &str = "on = '*', type = 'dirichlet', value = 0";
const FREE: &str = "on = '*', type = 'neumann'";

fn membrane(cell: &str, n: usize, keys: &str, boundaries: &[&str]) -> Simulation {
    case(&format!("{}obstacle = {{ {keys} }}", unit_grid(cell, n)), boundaries)
}

#[test]
fn neumann_and_robin() {
    let ends = [
        "on = 'left', type = 'neumann', value = -6",
        "on = 'right', type = 'robin', coefficient = 4, value = 4.5",
        FREE,
    ];
    for cell in CELLS {
        let solution = solved(membrane(cell, 5, "coefficient = 3, lower = 0", &ends).set("exact.u=1 + 2*x"));
        assert_near(&solution, "/errors/max", 0.0, 1e-7);
    }
}

#[test]
fn a_body_rests_on_a_signorini_support() {
    for cell in CELLS {
        let body = membrane(cell, 8, "source = -1", &["on = 'bottom', type = 'signorini', lower = 2", FREE]);
        let solution = solved(body.clone().set("exact.u=2 + up^2/2 - up"));
        assert_near(&solution, "/errors/max", 0.0, 0.01);
        assert_near(&solution, "/contact/force", 1.0, 1e-7);
        assert_near(&solution, "/contact/measure", 1.0, 1e-12);
        assert_refused(body.set("obstacle.source=1"), &["no solution", "pulls"]);
    }
}

#[test]
fn the_free_boundary_of_an_upper_bound_ends_at_the_sides() {
    // A parabola meets the ceiling at x = 1/4 and 3/4.
    let ends = "on = ['left', 'right'], type = 'dirichlet', value = 0";
    for cell in CELLS {
        for sides in [FREE, "on = 'bottom', type = 'periodic', with = 'top'"] {
            let solution = solved(membrane(cell, 16, "source = 8, upper = 0.25", &[ends, sides, FREE]));
            assert_near(&solution, "/contact/measure", 0.5, 0.01);
            assert_near(&solution, "/contact/force", -4.0, 0.01);
            assert_near(&solution, "/free_boundary/measure", 2.0, 0.03);
            assert_near(&solution, "/free_boundary/components", 2.0, 0.0);
        }
    }
}

#[test]
fn doubly_periodic_bumps_carry_the_load() {
    let pairs = ["on = 'left', type = 'periodic', with = 'right'", "on = 'bottom', type = 'periodic', with = 'top'"];
    let solution = solved(membrane("quad", 64, "source = -9, lower = 'cos(2*pi*x)*cos(2*pi*y)'", &pairs));
    assert_near(&solution, "/contact/force", 9.0, 1e-6);
    // One bump is in the middle, and the four corners are one other.
    assert_near(&solution, "/free_boundary/components", 2.0, 0.0);
}

#[test]
fn no_contact_and_full_contact() {
    for (keys, measure) in [("source = 1, lower = 0", 0.0), ("source = 1", 0.0), ("source = -1, lower = 0", 1.0)] {
        let solution = solved(membrane("triangle", 16, keys, &[CLAMPED]));
        assert_near(&solution, "/contact/measure", measure, 1e-12);
        assert_near(&solution, "/free_boundary/components", 0.0, 0.0);
    }
}

#[test]
fn coefficients_by_region() {
    let text = mesh_file(&in_project("meshes/inclusion.msh"))
        + "obstacle = { source = { matrix = 2, inclusion = 10 }, reaction = { matrix = 1, inclusion = 5 } }\nexact.u = 2";
    assert_near(&solved(case(&text, &[FREE])), "/errors/max", 0.0, 1e-7);
}

/// Bounds that are infinite in places, and a load of both signs.
fn random_keys(rng: &mut fastrand::Rng) -> String {
    let mut wave = || format!("sin({}*x + {}*y + {}*z + {})", rng.i8(-7..8), rng.i8(-7..8), rng.i8(-7..8), rng.u8(..7));
    let source = format!("source = '40*{} + 10*{}', coefficient = 'exp({})'", wave(), wave(), wave());
    let lower = format!("lower = 'if({} > 0.7, -inf, -0.06 + 0.05*{})'", wave(), wave());
    let upper = format!("upper = 'if({} > 0.7, inf, 0.06 + 0.05*{})'", wave(), wave());
    format!("obstacle = {{ {source}, {lower}, {upper}, reaction = {} }}", rng.u8(..3))
}

#[test]
fn every_method_satisfies_the_conditions_of_contact_on_random_problems() {
    let mut touched = [0, 0];
    for seed in 0..24 {
        let (mut rng, cell) = (fastrand::Rng::with_seed(seed), CELLS[seed as usize % 4]);
        let path = distorted_mesh(cell, if is_3d(cell) { rng.usize(3..7) } else { rng.usize(4..20) }, &[0.0], &mut rng);
        let sides = rng.choice([CLAMPED, FREE, "on = '*', type = 'robin', coefficient = 3"]).unwrap();
        let text = mesh_file(&path) + &random_keys(&mut rng);
        let problem = case(&text, &["where = 'x < 1e-9', type = 'dirichlet', value = 0", sides]);
        let solutions = METHODS.map(|method| {
            solved(problem.clone().set(format!("solver.method={method}")).set("solver.max_iterations=100000"))
        });
        for (method, solution) in METHODS.iter().zip(&solutions) {
            let [u, lower, upper, pressure] =
                ["u", "lower", "upper", "contact_pressure"].map(|name| solution.field(name).unwrap());
            for (i, first) in solutions[0].field("u").unwrap().iter().enumerate() {
                let context = format!("seed {seed}, {method}, node {i}");
                assert!(lower[i] <= u[i] && u[i] <= upper[i], "{context}: infeasible");
                // An upward force needs the lower bound, and a downward one the upper.
                assert!(pressure[i] < 1e-5 || u[i] - lower[i] < 1e-8, "{context}: pushed up by {}", pressure[i]);
                assert!(pressure[i] > -1e-5 || upper[i] - u[i] < 1e-8, "{context}: pushed down by {}", pressure[i]);
                assert!((u[i] - first).abs() < 1e-6, "{context}: the methods disagree");
                touched[0] += usize::from(pressure[i] > 1.0);
                touched[1] += usize::from(pressure[i] < -1.0);
            }
        }
    }
    assert!(touched.iter().all(|&count| count > 1000), "{touched:?}");
}

#[test]
fn stiff_regions_on_a_sloping_bound_take_few_iterations() {
    for contrast in [1e3, 1e6] {
        let coefficient = format!("obstacle.coefficient=if(sin(11*x)*sin(11*y) > 0.3, {contrast}, 1)");
        let bar = crate::support::shipped("torsion").set("mesh.cells=96").set("obstacle.source=20").set(coefficient);
        let solution = solved(bar);
        assert!(number(&solution, "/solver/iterations") <= 40.0);
        assert_eq!(number(&solution, "/contact/max_violation"), 0.0);
    }
}

#[test]
fn the_energy_counts_a_level_that_was_taken_out() {
    // u = 1000 all over: ½ c u² − f u.
    let sheet = membrane("quad", 4, "reaction = 2, source = 1500, lower = 1000", &[FREE]);
    assert_near(&solved(sheet), "/energy", 1e6 - 1.5e6, 1e-6);
}

#[test]
fn the_tail_of_a_perpetual_put_is_not_contact() {
    // It is exercised below 100 g / (1 + g), and beyond that falls as the power −g of the price.
    let put = "parameters.g = 40
        mesh = { shape = 'rectangle', min = [1, 0], max = [1001, 1], cells = [2000, 1] }
        obstacle = { coefficient = 'x^g', reaction = 'g*x^(g - 2)', lower = 'max(100 - x, 0)' }";
    let put = solved(case(put, &["on = ['left', 'right'], type = 'dirichlet', value = 'max(100 - x, 0)'", FREE]));
    assert_near(&put, "/contact/measure", 4000.0 / 41.0 - 1.0, 0.5);
    assert_near(&put, "/free_boundary/components", 1.0, 0.0);
}

#[test]
fn a_membrane_lies_on_a_plateau_with_no_force() {
    let mesa = "lower = 'if(max(abs(x - 0.5), abs(y - 0.5)) < 0.251, 1, 0)'";
    for cell in ["quad", "triangle"] {
        let solution = solved(membrane(cell, 64, mesa, &[CLAMPED]));
        assert_near(&solution, "/contact/measure", 0.25, 0.03);
        assert_near(&solution, "/free_boundary/components", 1.0, 0.0);
    }
}

#[test]
fn the_solvers_error_on_a_plateau_is_no_gap() {
    let cone = "mesh = { shape = 'disk', radius = 1, size = 0.025 }\nobstacle.lower = 'min(1, 3 - 4*r)'";
    let solution = solved(case(cone, &[CLAMPED]).set("solver.tolerance=1e-8"));
    assert_near(&solution, "/contact/measure", std::f64::consts::FRAC_PI_4, 0.05);
    assert_near(&solution, "/free_boundary/components", 1.0, 0.0);
}

#[test]
fn a_tail_along_a_support_is_not_contact() {
    let sides = ["on = 'left', type = 'dirichlet', value = 1", "on = 'bottom', type = 'signorini'", FREE];
    let fin = membrane("triangle", 64, "reaction = 2500", &sides);
    assert_near(&solved(fin), "/contact/measure", 0.0, 1e-12);
}

#[test]
fn a_very_stiff_boundary_does_not_hide_the_rest() {
    // A parabola comes down from 1/4 to the floor at x = 1/2.
    for stiffness in ["1e8", "1e16", "1e30"] {
        let end = format!("on = 'left', type = 'robin', coefficient = {stiffness}, value = 0.25");
        let strip = membrane("quad", 64, "source = -2, lower = 0", &[&end, FREE]).set("solver.tolerance=1e-8");
        assert_near(&solved(strip.set("exact.u=max(0.5 - x, 0)^2")), "/errors/max", 0.0, 1e-5);
    }
}

#[test]
fn hertz_contact_ends_on_a_circle() {
    // A paraboloid of unit radius pressed into a half space, with a contact radius of 1/2.
    let half_space = "mesh = { shape = 'box', min = [-1, -1, 0], max = [1, 1, 0.5], cells = [40, 40, 10] }
        obstacle = {}
        parameters.root = 'sqrt((r^2 - 0.25)^2 + z^2)'
        parameters.l = 'sqrt(max(0, r^2 - 0.25 + root)/2)'
        parameters.m = 'sqrt(max(0, 0.25 - r^2 + root)/2)'";
    let sides = [
        "on = 'bottom', type = 'signorini', lower = '0.25 - r^2/2'",
        "on = '*', type = 'dirichlet', value = '((0.5 + 3*z^2 - r^2)*atan2(0.5, l) + l/2 - 3*z*m)/pi'",
    ];
    let solution = solved(case(half_space, &sides));
    assert_near(&solution, "/free_boundary/measure", std::f64::consts::PI, 0.1);
    assert_near(&solution, "/free_boundary/components", 1.0, 0.0);
}

#[test]
fn contact_on_an_edge_ends_in_two_points() {
    let sides = ["on = 'bottom', type = 'signorini', lower = '0.2 - 4*(x - 0.5)^2'", CLAMPED];
    assert_near(&solved(membrane("triangle", 32, "source = 0", &sides)), "/free_boundary/components", 2.0, 0.0);
}

#[test]
fn a_solution_that_equals_its_bound_touches_it_all_over() {
    let wall = "on = '*', type = 'dirichlet', value = 300";
    let sheet = membrane("quad", 64, "lower = 300, reaction = 10, source = 3000", &[wall]).set("mesh.grading=[100, 7]");
    let sheet = solved(sheet);
    assert_near(&sheet, "/contact/measure", 1.0, 1e-9);
    assert_near(&sheet, "/free_boundary/components", 0.0, 0.0);
}

#[test]
fn a_plane_lies_along_a_tilted_support_with_no_force() {
    let sides = ["on = 'bottom', type = 'signorini', lower = 'x'", "on = '*', type = 'dirichlet', value = 'x'"];
    for cell in ["quad", "triangle"] {
        // Half a cell at each end is held, not supported.
        assert_near(&solved(membrane(cell, 50, "source = 0", &sides)), "/contact/measure", 0.98, 1e-9);
    }
}
