//! Every method on seeded random problems, against the conditions that define a solution.

use nalgebra::{DMatrix, DVector, dmatrix};

use super::{ComplementaritySystem, METHODS};
use crate::solver::testing::{definite, solve, sparse, try_solve};
use crate::solver::{Structure, System};

const INF: f64 = f64::INFINITY;

fn check_every_method(a: &DMatrix<f64>, form: Structure, f: Vec<f64>, bounds: &[(f64, f64)]) {
    let (lower, upper) = bounds.iter().copied().unzip();
    let mut system = ComplementaritySystem::new(sparse(a), f, lower, upper);
    system.structure = form;
    system.is_from_mesh = false;
    for method in METHODS.iter().filter(|method| system.applies(method)) {
        let name = method.name;
        let u = DVector::from_vec(solve(&system, &format!("method={name} tolerance=1e-11")).solution);
        let force = (a * &u - DVector::from_column_slice(&system.f)) / a.amax();
        for (i, &(lower, upper)) in bounds.iter().enumerate() {
            assert!(lower <= u[i] && u[i] <= upper, "{name}: {} is outside its bounds", u[i]);
            assert!(force[i] < 1e-8 || u[i] < lower + 1e-8, "{name}: pushed up without touching, at {i}");
            assert!(force[i] > -1e-8 || u[i] > upper - 1e-8, "{name}: pushed down without touching, at {i}");
        }
        let early = try_solve(&system, &format!("method={name} max_iterations=1")).unwrap().solution;
        assert!(early.iter().zip(bounds).all(|(u, (lower, upper))| lower <= u && u <= upper), "{name}");
    }
}

#[test]
fn random_problems_with_every_kind_of_bound() {
    for seed in 0..24 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (size, unit) = (rng.usize(1..70), [1.0, 1e-9, 1e15][seed as usize % 3]);
        let (skew, form) = if seed % 4 == 0 { (0.5, Structure::Unsymmetric) } else { (0.0, Structure::Symmetric) };
        let a = definite(size, skew, &mut rng) * unit;
        let f = (0..size).map(|_| unit * (4.0 * rng.f64() - 2.0)).collect();
        let mut bound = |_| {
            let at = rng.f64() - 0.5;
            [(at, INF), (-INF, at), (at, at + 0.3), (at, at), (-INF, INF)][rng.usize(..5)]
        };
        check_every_method(&a, form, f, &(0..size).map(&mut bound).collect::<Vec<_>>());
    }
}

#[test]
fn a_string_held_only_by_contact() {
    let slope = DMatrix::from_fn(39, 40, |row, col| f64::from(col == row + 1) - f64::from(col == row));
    let bounds: Vec<_> = (0..40).map(|i| (-1.0 - (f64::from(i - 15) / 10.0).powi(2), INF)).collect();
    check_every_method(&(slope.transpose() * slope), Structure::Symmetric, vec![-0.004; 40], &bounds);
}

#[test]
fn a_matrix_on_which_plain_active_sets_cycle() {
    // Unguarded, the free set goes {1, 2}, {1, 3}, {} for ever.
    let a = dmatrix![4.0, 5.0, -5.0; 5.0, 9.0, -5.0; -5.0, -5.0, 7.0];
    check_every_method(&a, Structure::Symmetric, vec![-2.0, -1.0, 3.0], &[(-INF, 0.0); 3]);
}

#[test]
fn the_optimality_conditions_of_a_quadratic_programme() {
    let a = dmatrix![2.0, 0.0, -1.0; 0.0, 1.0, -1.0; 1.0, 1.0, 0.0];
    check_every_method(&a, Structure::General, vec![-1.0, 0.5, 2.0], &[(0.0, INF); 3]);
}
