//! Users' own matrices, with penalties, few digits and any scaling. Each load is made from a known solution.

#![expect(clippy::toplevel_ref_arg, reason = "within nalgebra's `stack!`")]

use fastrand::Rng;
use nalgebra::{DMatrix, DVector, dmatrix, dvector, stack};
use saddlefem::Simulation;

use crate::support::remarks;

const ALL_DIGITS: usize = 17;
/// The sizes of x and y in a saddle-point system.
const N: usize = 90;
const M: usize = 24;

#[derive(Clone, Copy)]
enum Kind {
    Saddle,
    Lcp,
}

/// matrix · exact = load, or for a complementarity problem ≥ load.
#[derive(Clone)]
struct Problem {
    kind: Kind,
    matrix: DMatrix<f64>,
    load: DVector<f64>,
    exact: DVector<f64>,
    /// What each unknown of the files is multiplied by to give that of `exact`.
    units: DVector<f64>,
    digits: usize,
}

struct Answer {
    values: DVector<f64>,
    warnings: String,
}

impl Problem {
    fn new(kind: Kind, matrix: DMatrix<f64>, exact: DVector<f64>) -> Self {
        let units = DVector::repeat(exact.len(), 1.0);
        Self { kind, load: &matrix * &exact, matrix, exact, units, digits: ALL_DIGITS }
    }

    /// A closed flow: each row of Bᵀ adds up to zero, so the level of y is free.
    fn flow(convection: f64, rng: &mut Rng) -> Self {
        let mut gradient = DMatrix::zeros(N, M);
        for i in 0..N {
            let [first, second] = [(); 2].map(|()| 0.5 + rng.f64());
            gradient[(i, i % M)] = first;
            gradient[(i, (i + 1) % M)] = second;
            gradient[(i, (i + rng.usize(2..M)) % M)] = -first - second;
        }
        let a = chain(N, convection, rng) + DMatrix::identity(N, N) * 0.1;
        let mut exact = noise(N + M, rng);
        let level = exact.rows(N, M).mean();
        exact.rows_mut(N, M).add_scalar_mut(-level);
        Self::new(Kind::Saddle, stack![a, gradient; gradient.transpose(), 0], exact)
    }

    /// About half of the unknowns press on their bound.
    fn contact(matrix: DMatrix<f64>, rng: &mut Rng) -> Self {
        let heights = noise(matrix.nrows(), rng);
        let mut problem = Self::new(Kind::Lcp, matrix, heights.map(|height| height.max(0.0)));
        problem.load += heights.map(|height| height.min(0.0));
        problem
    }

    /// Holds every ninth unknown of A at its exact value.
    fn penalised(mut self, penalty: f64) -> Self {
        for i in (0..N.min(self.exact.len())).step_by(9) {
            self.matrix[(i, i)] += penalty;
            self.load[i] += penalty * self.exact[i];
        }
        self
    }

    fn with_rows_scaled(mut self, mut factor: impl FnMut(usize) -> f64) -> Self {
        for i in 0..self.exact.len() {
            let factor = factor(i);
            self.matrix.row_mut(i).scale_mut(factor);
            self.load[i] *= factor;
        }
        self
    }

    fn in_units(mut self, mut unit: impl FnMut(usize) -> f64) -> Self {
        for j in 0..self.exact.len() {
            let unit = unit(j);
            self.matrix.column_mut(j).scale_mut(unit);
            self.units[j] *= unit;
        }
        self
    }

    fn printed_with(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    fn solve(&self, method: &str) -> saddlefem::Result<Answer> {
        let folder = tempfile::tempdir().unwrap();
        let file = |name: &str, columns: usize, values: &[f64]| {
            let path = folder.path().join(name);
            let header = format!("%%MatrixMarket matrix array real general\n{} {columns}\n", self.exact.len());
            let lines: Vec<String> = values.iter().map(|value| format!("{value:.*e}", self.digits - 1)).collect();
            std::fs::write(&path, header + &lines.join("\n")).unwrap();
            serde_json::json!(path)
        };
        let matrix = file("matrix.mtx", self.exact.len(), self.matrix.as_slice());
        let table = match self.kind {
            Kind::Saddle => format!("[saddle]\nmatrix = {matrix}\nrhs = {}", file("rhs.mtx", 1, self.load.as_slice())),
            Kind::Lcp => format!("[lcp]\na = {matrix}\nb = {}", file("b.mtx", 1, (-&self.load).as_slice())),
        };
        let solution = Simulation::from_text(format!("{table}\n[solver]\nmethod = '{method}'")).solve()?;
        let values = DVector::from_column_slice(solution.field("solution").unwrap());
        Ok(Answer { values: values.component_mul(&self.units), warnings: remarks(&solution, "warnings") })
    }

    /// The error is that of x and of y apart from its level, which must not run away either.
    #[track_caller]
    fn assert_solved(&self, method: &str, label: &str) {
        let answer = self.solve(method).unwrap_or_else(|error| panic!("{label}, {method}: {error}"));
        let mut error = &answer.values - &self.exact;
        if let Kind::Saddle = self.kind {
            let level = error.rows(N, M).mean();
            assert!(level.abs() < 10.0, "{label}, {method}: the level is {level}");
            error.rows_mut(N, M).add_scalar_mut(-level);
        }
        let tolerance = if self.digits == ALL_DIGITS { 1e-5 } else { 1e-3 };
        assert!(error.amax() < tolerance, "{label}, {method}: the error is {}", error.amax());
        assert_eq!(answer.warnings, "[]", "{label}, {method}");
    }

    #[track_caller]
    fn assert_refused(&self, method: &str, words: &str) {
        let Err(error) = self.solve(method) else { panic!("`{method}` solved it, and did not say {words:?}") };
        assert!(error.to_string().contains(words), "{method}: {error}");
    }
}

/// Between −1 and 1.
fn noise(size: usize, rng: &mut Rng) -> DVector<f64> {
    DVector::from_fn(size, |_, _| 2.0 * rng.f64() - 1.0)
}

/// Between 10^−decades and 10^decades.
fn any_scale(decades: f64, rng: &mut Rng) -> f64 {
    10f64.powf(decades * (2.0 * rng.f64() - 1.0))
}

/// Random springs in a row that nothing holds, with upwind convection along it.
fn chain(size: usize, convection: f64, rng: &mut Rng) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(size, size);
    for i in 1..size {
        let spring = 0.5 + rng.f64();
        let mut pair = matrix.view_mut((i - 1, i - 1), (2, 2));
        pair += dmatrix![spring, -spring; -spring - convection, spring + convection];
    }
    matrix
}

fn held_chain(convection: f64, rng: &mut Rng) -> DMatrix<f64> {
    chain(60, convection, rng) + DMatrix::identity(60, 60) * 0.1
}

fn mostly_skew(rng: &mut Rng) -> DMatrix<f64> {
    let half = DMatrix::from_fn(30, 30, |_, _| rng.f64() - 0.5);
    &half - half.transpose() + DMatrix::identity(30, 30) * 0.05
}

/// Seeded problems of every sort must keep their solutions after `change`.
fn for_every_problem(change: impl Fn(Problem, &mut Rng) -> Problem) {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        let problems: [(&str, Problem, &[&str]); 5] = [
            ("Stokes", Problem::flow(0.0, rng), &["auto", "gmres", "minres"]),
            ("Oseen", Problem::flow(0.7, rng), &["auto", "gmres"]),
            ("contact", Problem::contact(held_chain(0.0, rng), rng), &["auto", "active-set", "psor"]),
            ("upwind", Problem::contact(held_chain(3.0, rng), rng), &["auto", "active-set", "psor"]),
            ("skew", Problem::contact(mostly_skew(rng), rng), &["auto"]),
        ];
        for (name, problem, methods) in problems {
            let changed = change(problem, rng);
            for method in methods {
                changed.assert_solved(method, &format!("{name} with seed {seed}"));
            }
        }
    }
}

#[test]
fn penalties_of_any_size_hide_no_equation() {
    for penalty in [1e5, 1e12, 1e20, 1e30] {
        for_every_problem(|problem, _| problem.penalised(penalty));
    }
}

#[test]
fn the_scale_of_a_row_changes_nothing() {
    for penalty in [0.0, 1e20] {
        for_every_problem(|problem, rng| problem.penalised(penalty).with_rows_scaled(|_| any_scale(8.0, rng)));
    }
}

#[test]
fn units_change_nothing() {
    for_every_problem(|problem, rng| {
        let [x, y, force, flow] = [(); 4].map(|()| any_scale(15.0, rng));
        let scaled = problem.penalised(1e20).with_rows_scaled(|i| if i < N { force } else { flow });
        scaled.in_units(|j| if j < N { x } else { y })
    });
}

#[test]
fn each_unknown_of_a_complementarity_problem_may_have_its_own_unit() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        for matrix in [held_chain(0.0, rng), held_chain(3.0, rng), mostly_skew(rng)] {
            Problem::contact(matrix, rng).in_units(|_| any_scale(2.0, rng)).assert_solved("auto", &seed.to_string());
        }
    }
}

#[test]
fn six_digits_keep_the_null_space() {
    for penalty in [0.0, 1e30] {
        for_every_problem(|problem, _| problem.penalised(penalty).printed_with(6));
    }
}

#[test]
fn six_digits_keep_it_in_scaled_rows_too() {
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let problem = Problem::flow(0.0, rng).penalised(1e30).with_rows_scaled(|_| any_scale(3.0, rng));
        problem.printed_with(6).assert_solved("auto", &seed.to_string());
    }
}

#[test]
fn six_digits_keep_a_null_vector_that_is_not_constant() {
    let rng = &mut Rng::with_seed(1);
    let scales: Vec<f64> = (0..N + M).map(|_| any_scale(1.0, rng)).collect();
    let problem = Problem::flow(0.0, rng).in_units(|j| scales[j]).with_rows_scaled(|i| scales[i]);
    problem.printed_with(6).assert_solved("auto", "equilibrated");
}

#[test]
fn parts_that_nothing_joins_are_each_solved_to_the_tolerance() {
    let rng = &mut Rng::with_seed(2);
    let matrix = stack![held_chain(0.0, rng), 0; 0, held_chain(0.0, rng)];
    let problem = Problem::contact(matrix, rng).with_rows_scaled(|i| if i < 60 { 1e20 } else { 1.0 });
    problem.assert_solved("psor", "two chains");
}

#[test]
fn quadratic_programs_in_any_units() {
    // The least of x² + y²/2 with x + y ≥ 3 is at (1, 2), with the multiplier 2.
    let matrix = dmatrix![2.0, 0.0, -1.0; 0.0, 1.0, -1.0; 1.0, 1.0, 0.0];
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let problem = Problem::new(Kind::Lcp, matrix.clone(), dvector![1.0, 2.0, 2.0]);
        let changed = problem.with_rows_scaled(|_| any_scale(9.0, rng)).in_units(|_| any_scale(9.0, rng));
        changed.assert_solved("auto", &seed.to_string());
    }
}

#[test]
fn a_perpetual_american_put_with_upwind_differences() {
    // Merton: the put is exercised below S = Kγ/(1 + γ), with γ = 2r/σ², and above that it falls as S^−γ.
    let (size, step, rate, variance, strike) = (400, 0.75, 0.08, 0.04, 100.0_f64);
    let (power, exercise) = (4, 80.0);
    let price = |i: usize| step * (i + 1) as f64;
    let payoff = DVector::from_fn(size, |i, _| (strike - price(i)).max(0.0));
    let value = |price: f64| (strike - price.min(exercise)) * (exercise / price.max(exercise)).powi(power);
    let mut matrix = DMatrix::identity(size, size);
    for i in 1..size - 1 {
        let diffusion = 0.5 * variance * (price(i) / step).powi(2);
        let drift = rate * price(i) / step;
        matrix[(i, i - 1)] = -diffusion;
        matrix[(i, i)] = 2.0 * diffusion + drift + rate;
        matrix[(i, i + 1)] = -diffusion - drift;
    }
    let mut problem = Problem::new(Kind::Lcp, matrix, -&payoff);
    problem.load[0] = 0.0;
    problem.load[size - 1] = value(price(size - 1));
    let values = problem.solve("auto").unwrap().values + payoff;
    // Upwind differences are of first order.
    assert!((0..size).all(|i| (values[i] - value(price(i))).abs() < 0.15), "{values}");
}

/// A free chain whose loads add up to `lift`.
fn lifted_chain(lift: f64, rng: &mut Rng) -> Problem {
    let mut problem = Problem::contact(chain(30, 0.0, rng), rng);
    problem.load.add_scalar_mut((lift - problem.load.sum()) / 30.0);
    problem
}

#[test]
fn a_body_that_lifts_off_is_refused_for_every_method() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        for digits in [ALL_DIGITS, 6] {
            let problem = lifted_chain(0.01, rng).with_rows_scaled(|_| any_scale(3.0, rng)).printed_with(digits);
            for method in ["auto", "multigrid", "active-set", "psor", "projection-contraction"] {
                problem.assert_refused(method, "its load lifts it off");
            }
        }
        Problem::contact(chain(30, 0.0, rng), rng).assert_solved("auto", "pressed down");
    }
}

#[test]
fn a_runaway_in_any_direction_is_never_called_converged() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let scales: Vec<f64> = (0..30).map(|_| any_scale(1.0, rng)).collect();
        let problem = lifted_chain(0.1, rng).in_units(|j| scales[j]).with_rows_scaled(|i| scales[i]);
        problem.assert_refused("auto", "no solution");
        problem.printed_with(6).assert_refused("auto", "solution");
    }
    // No x ≥ 0 has −x ≥ 1.
    let mut infeasible = Problem::new(Kind::Lcp, dmatrix![1.0, 1.0; -1.0, 0.0], dvector![0.0, 0.0]);
    infeasible.load[1] = 1.0;
    infeasible.assert_refused("auto", "no solution");
}

#[test]
fn short_numbers_that_were_typed_are_exact() {
    // Were these rounded, the weak springs could not be told from none.
    let slope = DMatrix::from_fn(29, 30, |i, j| f64::from(j == i + 1) - f64::from(j == i));
    let matrix = slope.transpose() * slope * 12.34 + DMatrix::identity(30, 30) * 1e-3;
    Problem::new(Kind::Lcp, matrix, DVector::repeat(30, 1.0)).printed_with(6).assert_solved("auto", "typed");
}

#[test]
fn a_leak_is_refused_even_with_six_digits() {
    let mut problem = Problem::flow(0.0, &mut Rng::with_seed(3));
    problem.load[N] += 0.05;
    problem.printed_with(6).assert_refused("auto", "what flows in must flow out");
}

#[test]
fn a_saddle_system_that_is_free_to_move_is_refused_or_doubted() {
    let rng = &mut Rng::with_seed(4);
    // Neither A nor B resists a constant x, and the load has a net part.
    let b = chain(N, 0.0, rng).rows(1, M).into_owned();
    let mut problem = Problem::new(Kind::Saddle, stack![chain(N, 0.0, rng), b.transpose(); b, 0], noise(N + M, rng));
    problem.load[0] += 1.0;
    problem.assert_refused("auto", "nothing balances");
    let warnings = problem.printed_with(6).solve("auto").unwrap().warnings;
    assert!(warnings.contains("free to move"), "{warnings}");
}

#[test]
fn a_second_pressure_mode_that_rounding_hides_draws_a_warning() {
    let rng = &mut Rng::with_seed(5);
    let mut problem = Problem::flow(0.0, rng);
    let mut mode = noise(M, rng);
    mode.add_scalar_mut(-mode.mean());
    let mode = mode.normalize();
    let gradient = problem.matrix.view((0, N), (N, M)) * (DMatrix::identity(M, M) - &mode * mode.transpose());
    problem.matrix.view_mut((0, N), (N, M)).copy_from(&gradient);
    problem.matrix.view_mut((N, 0), (M, N)).copy_from(&gradient.transpose());
    problem.load = &problem.matrix * &problem.exact;
    let warnings = problem.printed_with(6).solve("auto").unwrap().warnings;
    assert!(warnings.contains("spurious pressure modes"), "{warnings}");
}
