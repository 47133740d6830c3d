//! PETSc's methods in one process. It takes one system at a time, so there is one test.

use nalgebra::{DMatrix, DVector};

use crate::linalg::Matrix;
use crate::solver::testing::{prepare, solve_from, sparse};
use crate::solver::{ComplementaritySystem, SaddleSystem};

const NODES: usize = 99;
const SPACING: f64 = 0.01;
const WORDS: &str = "method=petsc tolerance=1e-10";

/// −u″ on (0, 1) with fixed ends, by finite differences.
fn laplacian(tension: f64) -> Matrix {
    let entry = |i: usize, j: usize| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)] * tension / (SPACING * SPACING);
    sparse(&DMatrix::from_fn(NODES, NODES, entry))
}

fn assert_near(found: &[f64], exact: &[f64]) {
    let error = (DVector::from_column_slice(found) - DVector::from_column_slice(exact)).amax();
    assert!(error < 1e-6, "off by {error}");
}

/// A string with a prop in its middle, under the load for which `exact` is the solution.
fn propped_string(tension: f64, exact: &[f64]) -> SaddleSystem {
    let prop = sparse(&DMatrix::from_fn(1, NODES, |_, j| f64::from(j == NODES / 2)));
    let mut system = SaddleSystem::new(laplacian(tension), prop, sparse(&DMatrix::zeros(1, 1)), Vec::new());
    let mut load = vec![0.0; NODES + 1];
    system.multiply(exact, &mut load);
    system.load = load;
    system
}

fn check_saddle_point() {
    let wave = |frequency: f64| (0..=NODES).map(|i| (frequency * SPACING * i as f64).sin()).collect::<Vec<_>>();
    let first = wave(3.0);
    let mut solver = prepare(propped_string(1.0, &first), WORDS);
    let cold = solve_from(&mut solver, &[0.0; NODES + 1]);
    assert_near(&cold.solution[..NODES], &first[..NODES]);
    assert_eq!(solve_from(&mut solver, &first).iterations(), 0);

    let second = wave(3.0001);
    solver.update_load(propped_string(1.0, &second).load).unwrap();
    let warm = solve_from(&mut solver, &first);
    assert_near(&warm.solution[..NODES], &second[..NODES]);
    assert!(warm.history[0].residual < 1e-3 && warm.iterations() <= cold.iterations());

    solver.update_system(propped_string(5.0, &first)).unwrap();
    assert_near(&solve_from(&mut solver, &second).solution[..NODES], &first[..NODES]);
    solver.release().unwrap();
}

/// The string −u″ = −8 over a floor, which it meets at this distance from its ends.
fn resting_string(contact: f64) -> Vec<f64> {
    let height = |i: usize| {
        let x = SPACING * (i + 1) as f64;
        let to_contact = (contact - x.min(1.0 - x)).max(0.0);
        4.0 * (to_contact * to_contact - contact * contact)
    };
    (0..NODES).map(height).collect()
}

fn check_bounds() {
    let floor = |contact: f64| vec![-4.0 * contact * contact; NODES];
    let no_ceiling = vec![f64::INFINITY; NODES];
    let system = ComplementaritySystem::new(laplacian(1.0), vec![-8.0; NODES], floor(0.25), no_ceiling.clone());
    let mut solver = prepare(system, WORDS);
    let cold = solve_from(&mut solver, &[0.0; NODES]);
    assert_near(&cold.solution, &resting_string(0.25));
    assert_eq!(solve_from(&mut solver, &resting_string(0.25)).iterations(), 0);

    // The floor rises, and the middle node becomes prescribed.
    let mut ceiling = no_ceiling;
    ceiling[NODES / 2] = floor(0.24)[0];
    solver.update_bounds(floor(0.24), ceiling).unwrap();
    let warm = solve_from(&mut solver, &cold.solution);
    assert_near(&warm.solution, &resting_string(0.24));
    assert!(warm.iterations() < cold.iterations());
    solver.release().unwrap();
}

#[test]
fn both_methods_take_a_guess_and_updates() {
    check_saddle_point();
    check_bounds();
}
