//! Contact sets of problems that depend on one coordinate, and so have exact solutions.

use crate::Solution;
use crate::fixture::{assert_near, simulation, uniform};

const STRIP: &str = "mesh = { shape = 'rectangle', cells = [40, 3] }";
const FREE: &str = "on = '*', type = 'neumann'";

fn solve(obstacle: &str, boundaries: &[&str]) -> Solution {
    let obstacle = format!("obstacle = {{ {obstacle} }}");
    simulation(&[STRIP, &obstacle, "solver.tolerance = 1e-10"], boundaries).solve().unwrap()
}

fn number(solution: &Solution, pointer: &str) -> f64 {
    solution.number(pointer).unwrap()
}

#[test]
fn the_free_boundary_is_placed_well_within_a_cell_on_either_bound() {
    let mut random = fastrand::Rng::with_seed(15);
    for (obstacle, sign) in [("source = -2, lower = 0", 1.0), ("source = 2, upper = 0", -1.0)] {
        for _ in 0..4 {
            // u = ±(x − edge)² beyond the edge, and the contact pressure is ±2 before it.
            let edge = uniform(&mut random, 0.2, 0.8);
            let end = format!("on = 'right', type = 'dirichlet', value = {}", sign * (1.0 - edge).powi(2));
            let solution = solve(obstacle, &[&end, FREE]);

            assert_near(number(&solution, "/contact/measure"), edge, 0.1 / 40.0);
            assert_near(number(&solution, "/contact/force"), sign * 2.0 * edge, 1e-3);
            assert_near(number(&solution, "/free_boundary/measure"), 1.0, 1e-6);
            assert_eq!(number(&solution, "/free_boundary/components"), 1.0);
            assert_near(solution.field("contact_pressure").unwrap()[0], sign * 2.0, 1e-8);
        }
    }
}

#[test]
fn a_plateau_without_force_is_in_contact_up_to_its_dirichlet_nodes() {
    let solution = solve("lower = 0.3", &["on = '*', type = 'dirichlet', value = 0.3"]);
    assert_near(number(&solution, "/contact/measure"), 1.0, 1e-12);
    assert_eq!(number(&solution, "/free_boundary/components"), 0.0);
    assert!(solution.field("contact").unwrap().iter().all(|&touches| touches == 1.0));
}

#[test]
fn a_tail_far_below_the_solvers_error_is_not_in_contact() {
    // u ≈ exp(−40 x).
    let solution = solve("lower = 0, reaction = 1600", &["on = 'left', type = 'dirichlet', value = 1", FREE]);
    assert_eq!(number(&solution, "/contact/measure"), 0.0);
}

#[test]
fn a_support_carries_the_whole_load_evenly() {
    let solution = solve("source = -3", &["on = 'left', type = 'signorini'", FREE]);
    assert_near(number(&solution, "/contact/boundary_measure"), 1.0, 1e-12);
    assert_near(number(&solution, "/contact/force"), 3.0, 1e-7);
    for (point, &pressure) in solution.points().iter().zip(solution.field("contact_pressure").unwrap()) {
        assert_near(pressure, if point[0] == 0.0 { 3.0 } else { 0.0 }, 1e-6);
    }
}

#[test]
fn a_support_without_force_is_touched_unless_the_membrane_is_lifted_somewhere_along_it() {
    let supported_measure = |obstacle: &str, height: f64| {
        let end = format!("on = 'left', type = 'dirichlet', value = {height}");
        let solution = solve(obstacle, &[&end, "on = 'bottom', type = 'signorini'", FREE]);
        number(&solution, "/contact/boundary_measure")
    };
    // Less the half cell that the Dirichlet node stands for.
    assert_near(supported_measure("reaction = 1600", 0.0), 1.0 - 0.5 / 40.0, 1e-12);
    assert_eq!(supported_measure("reaction = 1600", 1.0), 0.0);
}
