//! Every method on seeded random problems, against the conditions that define a solution.

use nalgebra::{DMatrix, DVector, dmatrix};

use super::METHODS;
use super::system::ComplementaritySystem;
use crate::solver::Structure;
use crate::solver::testing::{definite, prepare, random_bounds, solve, solve_from, sparse, try_solve};

const INF: f64 = f64::INFINITY;

#[derive(Clone)]
struct Example {
    a: DMatrix<f64>,
    structure: Structure,
    f: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Example {
    fn random(size: usize, skew: f64, unit: f64, rng: &mut fastrand::Rng) -> Self {
        let a = definite(size, skew, rng) * unit;
        let f = (0..size).map(|_| unit * (4.0 * rng.f64() - 2.0)).collect();
        let (lower, upper) = random_bounds(size, rng);
        let structure = if skew == 0.0 { Structure::Symmetric } else { Structure::Unsymmetric };
        Self { a, structure, f, lower, upper }
    }

    fn system(&self) -> ComplementaritySystem {
        let Self { a, structure, f, lower, upper } = self.clone();
        let mut system = ComplementaritySystem::new(sparse(&a), f, lower, upper);
        system.structure = structure;
        system.is_from_mesh = false;
        system
    }

    /// The words that choose each method that applies.
    fn methods(&self) -> impl Iterator<Item = String> {
        let applicable = METHODS.iter().filter(|method| method.description.applies_to(self.structure));
        applicable.map(|method| format!("method={} tolerance=1e-11", method.description.name))
    }

    fn is_feasible(&self, u: &[f64]) -> bool {
        (0..u.len()).all(|i| self.lower[i] <= u[i] && u[i] <= self.upper[i])
    }

    fn assert_solved_by(&self, u: &[f64], label: &str) {
        let force = (&self.a * DVector::from_column_slice(u) - DVector::from_column_slice(&self.f)) / self.a.amax();
        assert!(self.is_feasible(u), "{label}: outside the bounds");
        for (i, &value) in u.iter().enumerate() {
            assert!(force[i] < 1e-8 || value < self.lower[i] + 1e-8, "{label}: pushed up without touching, at {i}");
            assert!(force[i] > -1e-8 || value > self.upper[i] - 1e-8, "{label}: pushed down without touching, at {i}");
        }
    }

    fn check_every_method(&self) {
        let system = self.system();
        for words in self.methods() {
            self.assert_solved_by(&solve(&system, &words).solution, &words);
            let early = try_solve(&system, &format!("{words} max_iterations=1")).unwrap();
            assert!(self.is_feasible(&early.solution), "{words}");
        }
    }
}

/// A string of `size` nodes without supports, which its weight lays over a hill.
fn string_on_a_hill(size: usize) -> Example {
    let slope = DMatrix::from_fn(size - 1, size, |row, col| f64::from(col == row + 1) - f64::from(col == row));
    let spacing = 4.0 / size as f64;
    Example {
        a: slope.transpose() * slope,
        structure: Structure::Symmetric,
        f: vec![-0.4 * spacing * spacing; size],
        lower: (0..size).map(|i| -1.0 - (i as f64 * spacing - 1.5).powi(2)).collect(),
        upper: vec![INF; size],
    }
}

/// The optimality conditions of a quadratic program, which have a zero on their diagonal.
fn quadratic_program() -> Example {
    Example {
        a: dmatrix![2.0, 0.0, -1.0; 0.0, 1.0, -1.0; 1.0, 1.0, 0.0],
        structure: Structure::General,
        f: vec![-1.0, 0.5, 2.0],
        lower: vec![0.0; 3],
        upper: vec![INF; 3],
    }
}

#[test]
fn random_problems_with_every_kind_of_bound() {
    for seed in 0..24 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let unit = [1.0, 1e-9, 1e15][seed as usize % 3];
        let skew = if seed % 4 == 0 { 0.5 } else { 0.0 };
        Example::random(rng.usize(1..70), skew, unit, &mut rng).check_every_method();
    }
}

#[test]
fn a_string_that_only_contact_supports() {
    string_on_a_hill(40).check_every_method();
}

#[test]
fn a_matrix_on_which_plain_active_sets_cycle() {
    // Unguarded, the free set goes {1, 2}, {1, 3}, {} for ever.
    let example = Example {
        a: dmatrix![4.0, 5.0, -5.0; 5.0, 9.0, -5.0; -5.0, -5.0, 7.0],
        structure: Structure::Symmetric,
        f: vec![-2.0, -1.0, 3.0],
        lower: vec![-INF; 3],
        upper: vec![0.0; 3],
    };
    example.check_every_method();
}

#[test]
fn the_optimality_conditions_of_a_quadratic_program() {
    quadratic_program().check_every_method();
}

#[test]
fn a_good_guess_saves_iterations_and_the_solution_takes_none() {
    let mut rng = fastrand::Rng::with_seed(1);
    for example in [string_on_a_hill(40), Example::random(60, 0.5, 1.0, &mut rng), quadratic_program()] {
        let zeros = vec![0.0; example.f.len()];
        let exact = solve(&example.system(), "tolerance=1e-13").solution;
        example.assert_solved_by(&exact, "the guess");
        let is_free = |i: usize| example.lower[i] < exact[i] && exact[i] < example.upper[i];
        let near: Vec<f64> = (0..exact.len()).map(|i| exact[i] + if is_free(i) { 1e-8 } else { 0.0 }).collect();

        for words in example.methods() {
            let mut solver = prepare(example.system(), &words);
            let cold = solve_from(&mut solver, &zeros);
            assert_eq!(cold.solution, solve(&example.system(), &words).solution, "{words}");
            assert_eq!(solve_from(&mut solver, &exact).iterations(), 0, "{words}");

            let warm = solve_from(&mut solver, &near);
            example.assert_solved_by(&warm.solution, &words);
            assert!(warm.iterations() < cold.iterations(), "{words}: {} of {}", warm.iterations(), cold.iterations());
        }
    }
}

#[test]
fn an_updated_solver_solves_the_new_problem_from_the_old_solution() {
    let mut rng = fastrand::Rng::with_seed(2);
    let first = Example::random(60, 0.0, 1.0, &mut rng);
    let other = Example::random(60, 0.0, 1.0, &mut rng);
    let reloaded = Example { f: other.f.clone(), ..first.clone() };
    let rebounded = Example { a: first.a.clone(), ..other.clone() };

    for words in first.methods() {
        let mut solver = prepare(first.system(), &words);
        let u = solve_from(&mut solver, &[0.0; 60]).solution;

        solver.update_load(other.f.clone()).unwrap();
        let u = solve_from(&mut solver, &u).solution;
        reloaded.assert_solved_by(&u, &words);

        // The old solution violates these bounds, and they prescribe other unknowns.
        solver.update_bounds(other.lower.clone(), other.upper.clone()).unwrap();
        assert!(!rebounded.is_feasible(&u));
        rebounded.assert_solved_by(&solve_from(&mut solver, &u).solution, &words);

        solver.update_system(other.system()).unwrap();
        assert_eq!(solve_from(&mut solver, &[0.0; 60]).solution, solve(&other.system(), &words).solution, "{words}");
    }
}
