//! The public solvers on matrices that the arrangement has to change, against the equations as they were given.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{DMatrix, DVector, dmatrix, dvector};
use nalgebra_sparse::CsrMatrix;

use super::*;
use crate::Result;
use crate::solver::testing::{definite, random_bounds, scattered};

const INF: f64 = f64::INFINITY;

fn options(method: &str) -> SolverOptions {
    SolverOptions::new().method(method).tolerance(1e-11)
}

fn random_vector(length: usize, rng: &mut fastrand::Rng) -> DVector<f64> {
    DVector::from_fn(length, |_, _| 4.0 * rng.f64() - 2.0)
}

/// Positive definite, with a row that has only its diagonal entry, and with a penalty on another.
fn with_dirichlet_rows(size: usize, rng: &mut fastrand::Rng) -> DMatrix<f64> {
    let mut a = definite(size, 0.0, rng);
    a.row_mut(2).fill(0.0);
    a[(2, 2)] = 0.5;
    a[(5, 5)] += 1e6;
    a
}

fn saddle_problem(rng: &mut fastrand::Rng) -> SaddleProblem {
    let a = with_dirichlet_rows(20, rng);
    let mut b = scattered(6, 20, rng);
    b.columns_mut(10, 6).fill_with_identity();
    b.column_mut(2).fill(0.0);
    SaddleProblem::new(CsrMatrix::from(&a), CsrMatrix::from(&b), random_vector(20, rng))
}

#[track_caller]
fn assert_solves_saddle(problem: &SaddleProblem, solved: &Solved) {
    let SaddleProblem { a, b, c, f, g } = problem;
    let Solved { x, y, .. } = solved;
    assert!(solved.converged);
    assert!((a * x + b.transpose() * y - f).amax() < 1e-6);
    assert!((b * x - c * y - g).amax() < 1e-8);
}

#[track_caller]
fn assert_solves_complementarity(problem: &ComplementarityProblem, solved: &Solved) {
    let ComplementarityProblem { a, b, lower, upper } = problem;
    let x = &solved.x;
    let force = a * x + b;
    assert!(solved.converged && solved.y.is_empty());
    for i in 0..x.len() {
        let jacobi_step = x[i] - force[i] / a.index_entry(i, i).into_value();
        assert!(lower[i] <= x[i] && x[i] <= upper[i], "row {i} is outside its bounds");
        assert!((jacobi_step.clamp(lower[i], upper[i]) - x[i]).abs() < 1e-7, "row {i} is not solved");
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let error = result.unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains(words), "{words} is not in: {error}");
}

#[test]
fn a_saddle_solver_follows_its_load_and_takes_a_guess_in_the_users_units() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut problem = saddle_problem(&mut rng);
    let mut solver = SaddleSolver::new(&problem, &options("minres")).unwrap();
    for _ in 0..3 {
        let cold = solver.solve().unwrap();
        assert_solves_saddle(&problem, &cold);
        assert_eq!(cold.history.len(), cold.iterations + 1);
        assert!(solver.solve_from(&cold.x, &cold.y).unwrap().iterations < cold.iterations / 4);

        problem.f = random_vector(20, &mut rng);
        problem.f[5] *= 1e6;
        problem.g = random_vector(6, &mut rng);
        solver.set_load(&problem.f, &problem.g).unwrap();
    }
}

#[test]
fn a_complementarity_solver_follows_its_load_and_any_bounds() {
    for (seed, method) in (0..20).zip(["auto", "multigrid", "psor", "active-set"].into_iter().cycle()) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let a = CsrMatrix::from(&with_dirichlet_rows(20, &mut rng));
        let mut problem = ComplementarityProblem::new(a, random_vector(20, &mut rng));
        let mut solver = ComplementaritySolver::new(&problem, &options(method)).unwrap();
        assert_solves_complementarity(&problem, &solver.solve().unwrap());

        let (lower, upper) = random_bounds(20, &mut rng);
        problem.lower = lower.into();
        problem.upper = upper.into();
        solver.set_bounds(&problem.lower, &problem.upper).unwrap();
        let earlier = solver.solve().unwrap();
        assert_solves_complementarity(&problem, &earlier);

        problem.b = random_vector(20, &mut rng);
        problem.b[5] *= 1e6;
        solver.set_load(&problem.b).unwrap();
        assert_solves_complementarity(&problem, &solver.solve_from(&earlier.x).unwrap());
    }
}

#[test]
fn a_body_that_its_load_lifts_off_stops_at_an_upper_bound() {
    let a = CsrMatrix::from(&dmatrix![1.0, -1.0; -1.0, 1.0]);
    let mut problem = ComplementarityProblem::new(a, dvector![-1.0, 0.0]);
    assert_refused(ComplementaritySolver::new(&problem, &options("auto")), "no solution");

    problem.upper = dvector![INF, 3.0];
    let solved = ComplementaritySolver::new(&problem, &options("auto")).unwrap().solve().unwrap();
    assert!((solved.x - dvector![4.0, 3.0]).amax() < 1e-9);
}

#[test]
fn a_mistake_in_a_saddle_problem_names_its_argument() {
    let good = saddle_problem(&mut fastrand::Rng::with_seed(2));
    let refused = |words: &str, change: fn(&mut SaddleProblem)| {
        let mut problem = good.clone();
        change(&mut problem);
        assert_refused(SaddleSolver::new(&problem, &options("auto")), words);
    };
    refused("`a` is 20 × 3", |problem| problem.a = CsrMatrix::zeros(20, 3));
    refused("`b` is 20 × 6", |problem| problem.b = problem.b.transpose());
    refused("`c` is 5 × 5", |problem| problem.c = CsrMatrix::identity(5));
    refused("`f` is 0 × 1", |problem| problem.f = DVector::zeros(0));
    refused("`g` is 7 × 1", |problem| problem.g = DVector::zeros(7));
    refused("`a` has NaN", |problem| problem.a.values_mut()[3] = f64::NAN);
    refused("`g` has inf in row 2", |problem| problem.g[1] = INF);
    let empty = SaddleProblem::new(CsrMatrix::zeros(0, 0), CsrMatrix::zeros(0, 0), DVector::zeros(0));
    assert_refused(SaddleSolver::new(&empty, &options("auto")), "`a` is 0 × 0");

    let mut solver = SaddleSolver::new(&good, &options("auto")).unwrap();
    assert_refused(solver.set_load(&good.g, &good.g), "`f` is 6 × 1");
    assert_refused(solver.solve_from(&good.f, &good.f), "`y` has 20 entries");
    assert_refused(solver.solve_from(&(&good.f * f64::NAN), &good.g), "`x` has NaN");
    assert_solves_saddle(&good, &solver.solve().unwrap());
}

#[test]
fn a_mistake_in_the_bounds_or_the_options_names_its_argument() {
    let problem = ComplementarityProblem::new(CsrMatrix::identity(2), dvector![-1.0, 1.0]);
    let mut solver = ComplementaritySolver::new(&problem, &options("auto")).unwrap();
    let ones = dvector![1.0, 1.0];
    assert_refused(solver.set_bounds(&dvector![0.0], &ones), "`lower` has 1 entries");
    assert_refused(solver.set_bounds(&ones, &dvector![1.0, f64::NAN]), "`upper` has NaN in row 2");
    assert_refused(solver.set_bounds(&dvector![INF, 0.0], &dvector![INF, 1.0]), "`lower` has inf in row 1");
    assert_refused(solver.set_bounds(&dvector![0.0, 2.0], &ones), "`lower` is above `upper` in row 2");
    assert_refused(solver.set_load(&dvector![1.0]), "`b` is 1 × 1");
    assert!((solver.solve().unwrap().x - dvector![1.0, 0.0]).amax() < 1e-10);

    assert_refused(ComplementaritySolver::new(&problem, &options("minres")), "no method `minres`");
    assert_refused(ComplementaritySolver::new(&problem, &options("psor").with("omega", 2)), "solver.omega");
    assert_refused(ComplementaritySolver::new(&problem, &options("psor").tolerance(f64::NAN)), "solver.tolerance");
}

#[test]
fn a_run_that_stops_short_keeps_its_iterate_and_says_why() {
    let problem = saddle_problem(&mut fastrand::Rng::with_seed(3));
    let options = options("gsor").max_iterations(2).criterion(Criterion::Residual).with("omega", 0.5);
    let solved = SaddleSolver::new(&problem, &options).unwrap().solve().unwrap();
    assert!(!solved.converged && solved.iterations == 2 && solved.x.len() == 20);
    assert_eq!(solved.parameters["omega"], 0.5);
    assert!(solved.into_result().unwrap_err().to_string().contains("`gsor` reached `max_iterations`"));
}

/// Projected Richardson steps, which count their set-ups and leave the projection to the library.
#[derive(Clone, Default)]
struct Richardson {
    setups: Arc<AtomicUsize>,
    length: f64,
}

impl Method<ComplementarityProblem> for Richardson {
    fn description(&self) -> MethodDescription {
        const KEYS: &[Key] = &[Key::required("length", Kind::Number(Range::NonNegative), "of a step")];
        MethodDescription::new("richardson", "steps along the residual").keys(KEYS).patience(20)
    }

    fn prepare(
        &self,
        _: &ComplementarityProblem,
        setup: &mut Setup,
    ) -> Result<Box<dyn Stepper<ComplementarityProblem>>> {
        self.setups.fetch_add(1, Ordering::Relaxed);
        setup.warn("slow");
        Ok(Box::new(Self { length: setup.number("length").unwrap(), ..self.clone() }))
    }
}

impl Stepper<ComplementarityProblem> for Richardson {
    fn step(&mut self, problem: &ComplementarityProblem, u: &mut DVector<f64>) -> Result<()> {
        *u -= (&problem.a * &*u + &problem.b) * self.length;
        Ok(())
    }
}

fn two_springs() -> ComplementarityProblem {
    ComplementarityProblem::new(CsrMatrix::from(&dmatrix![2.0, -1.0; -1.0, 2.0]), dvector![-2.0, 3.0])
}

#[test]
fn a_plug_in_is_prepared_once_for_all_loads_and_bounds() {
    let method = Richardson::default();
    let methods = Methods::default().with_complementarity(method.clone());
    let options = options("richardson").with("length", 0.4).methods(methods);
    let mut solver = ComplementaritySolver::new(&two_springs(), &options).unwrap();
    let solved = solver.solve().unwrap();
    assert!((solved.x - dvector![1.0, 0.0]).amax() < 1e-9);
    assert_eq!(solved.warnings, ["slow"]);

    solver.set_load(&dvector![-3.0, -3.0]).unwrap();
    assert!((solver.solve().unwrap().x - dvector![3.0, 3.0]).amax() < 1e-9);
    solver.set_bounds(&dvector![-INF, -INF], &dvector![1.0, INF]).unwrap();
    assert!((solver.solve().unwrap().x - dvector![1.0, 2.0]).amax() < 1e-9);
    assert_eq!(method.setups.load(Ordering::Relaxed), 1);
}

#[test]
fn a_plug_in_that_does_not_move_has_not_converged() {
    let methods = Methods::default().with_complementarity(Richardson::default());
    let options = options("richardson").methods(methods);
    assert_refused(ComplementaritySolver::new(&two_springs(), &options), "needs `length`");

    let solved = ComplementaritySolver::new(&two_springs(), &options.with("length", 0)).unwrap().solve().unwrap();
    assert!(solved.into_result().unwrap_err().to_string().contains("`richardson` stagnated"));
}
