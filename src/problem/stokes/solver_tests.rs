//! The solver's two routes for Newton's systems, against a solution that is known beforehand.

use super::tests::stokes_with;
use super::{Pairing, Stage, Stokes};
use crate::linalg::vector;
use crate::problem::{Derivative, Problem};
use crate::solver::{Hints, Route, SaddleSystem, Solver, testing};

/// A cavity at this Reynolds number, and its creeping flow.
fn cavity(mesh: &str, element: &str, reynolds: f64) -> (Stokes, Vec<f64>) {
    let lid = if mesh.contains("box") { "[1, 0, 0]" } else { "[1, 0]" };
    let text = format!(
        "mesh = {{ {mesh} }}
        stokes = {{ element = '{element}', density = {reynolds} }}
        boundary = [{{ on = 'top', type = 'velocity', value = {lid} }}, {{ on = '*', type = 'no-slip' }}]"
    );
    let stokes = stokes_with(&text, Vec::new()).unwrap();
    let state = testing::solve(&stokes.linearize(None).unwrap(), "tolerance=1e-4").solution;
    (stokes, state)
}

/// Newton's matrix at `state` with this share of the density, and the load whose solution is `state`.
fn system(stokes: &mut Stokes, state: &[f64], inertia_share: f64, hints: Hints) -> SaddleSystem {
    let derivative = Derivative::Newton;
    let stage = Stage { inertia_share, derivative, least_rate: 0.0, follows_step: false, keeps_means: false };
    stokes.set_stage(state, stage).unwrap();
    let mut system = stokes.correction_system(state, vec![0.0; state.len()], Pairing::Exact, hints).unwrap();
    let mut load = vec![0.0; state.len()];
    system.multiply(state, &mut load);
    system.load = load;
    system
}

/// The iterations that it takes to find the velocity of `state`.
fn iterations(solver: &mut Solver<SaddleSystem>, state: &[f64], label: &str) -> usize {
    let mut outcome = testing::solve_from(solver, &vec![0.0; state.len()]);
    vector::add_scaled(&mut outcome.solution, -1.0, state);
    let error = vector::max_abs(&outcome.solution[..solver.system().a.rows()]);
    assert!(error < 1e-5, "{label}: {error:e}");
    outcome.iterations()
}

#[test]
fn factors_are_kept_for_a_near_system_and_renewed_for_a_far_one() {
    for (mesh, element) in [
        ("shape = 'rectangle', cells = 24, cell = 'triangle'", "taylor-hood"),
        ("shape = 'rectangle', cells = 32, grading = [20, 0.05]", "linear"),
        ("shape = 'rectangle', cells = 32", "q1-p0"),
        ("shape = 'box', cells = 4, cell = 'tet'", "taylor-hood"),
    ] {
        let (mut stokes, state) = cavity(mesh, element, 300.0);
        let mut solver = testing::prepare(system(&mut stokes, &state, 0.01, Hints::ForAuto), "");
        let fresh = iterations(&mut solver, &state, mesh);
        assert!(fresh <= 4, "{mesh}: {fresh}");

        solver.update_system(system(&mut stokes, &state, 0.011, Hints::ForAuto)).unwrap();
        let near = iterations(&mut solver, &state, mesh);
        solver.clear_system().unwrap();
        solver.update_system(system(&mut stokes, &state, 1.0, Hints::ForAuto)).unwrap();
        let far = iterations(&mut solver, &state, mesh);
        assert!(near <= 8 && far <= 15, "{mesh}: {near} and {far}");
    }
}

#[test]
fn the_iterations_of_multigrid_with_convection_do_not_grow_with_the_mesh() {
    for element in ["taylor-hood", "linear", "q1-p0"] {
        let counts = [24, 48].map(|cells| {
            let (mut stokes, state) = cavity(&format!("shape = 'rectangle', cells = {cells}"), element, 100.0);
            let mut system = system(&mut stokes, &state, 1.0, Hints::All);
            system.route = Route::Multigrid;
            let mut solver = testing::prepare(system, "");
            let count = iterations(&mut solver, &state, element);
            // Fewer would show that factors have taken over.
            assert!(count > 10 && count < 60, "{element}: {count}");
            count
        });
        assert!(counts[1] <= counts[0] + 5, "{element}: {counts:?}");
    }
}
