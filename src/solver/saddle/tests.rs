//! Every method on the same seeded random systems, against a dense solve.

#![expect(clippy::toplevel_ref_arg, reason = "within nalgebra's `stack!`")]

use nalgebra::{DMatrix, DVector, stack};

use super::a_approx::AApprox;
use super::krylov::Preconditioner;
use super::system::SaddleSystem;
use crate::input::Choice;
use crate::linalg::Matrix;
use crate::solver::testing::{
    choose, definite, method_names, prepare, scattered, solve, solve_from, sparse, table, try_solve,
};
use crate::solver::{ChosenMethod, Ending, Methods, Outcome, Structure};

const N: usize = 36;
const M: usize = 12;

struct Example {
    system: SaddleSystem,
    /// For a unit viscosity. A free level has zero mean.
    solution: DVector<f64>,
    /// A is multiplied by this, and so is y.
    viscosity: f64,
}

/// By `seed`, C is zero, of low rank or of full rank, and the level of y is free or not.
fn example(seed: u64, skew: f64, viscosity: f64) -> Example {
    let mut rng = fastrand::Rng::with_seed(seed);
    let has_free_level = seed % 2 == 1;
    let rank_of_c = [0, 4, 2 * M][seed as usize % 3];
    let remove_level = DMatrix::identity(M, M).add_scalar(-f64::from(has_free_level) / M as f64);

    let a = definite(N, skew, &mut rng);
    let b = &remove_level * (scattered(M, N, &mut rng) + DMatrix::identity(M, N) * 2.0);
    let root_of_c = &remove_level * scattered(M, rank_of_c, &mut rng) * 0.5;
    let c = &root_of_c * root_of_c.transpose();
    let g = &remove_level * DVector::from_fn(M, |_, _| rng.f64());
    let f = DVector::from_fn(N, |_, _| rng.f64());

    let with_zero_mean = -&c - DMatrix::identity(M, M) + remove_level;
    let solution = stack![a, b.transpose(); b, with_zero_mean].lu().solve(&stack![f; g]).unwrap();

    let load = stack![f * viscosity; g].as_slice().to_vec();
    let mut system = SaddleSystem::new(sparse(&(a * viscosity)), sparse(&b), sparse(&(c / viscosity)), load);
    if has_free_level {
        system.free_levels.push((0..M as u32).collect());
    }
    if skew != 0.0 {
        system.structure = Structure::Unsymmetric;
    }
    Example { system, solution, viscosity }
}

impl Example {
    fn check(&self, words: &str) -> Outcome {
        let outcome = solve(&self.system, &format!("tolerance=1e-10 {words}"));
        self.assert_solved_by(&outcome, words);
        outcome
    }

    fn assert_solved_by(&self, outcome: &Outcome, label: &str) {
        let mut found = DVector::from_column_slice(&outcome.solution);
        let level = if self.system.free_levels.is_empty() { 0.0 } else { found.rows(N, M).mean() };
        found.rows_mut(N, M).apply(|y| *y = (*y - level) / self.viscosity);
        let error = (found - &self.solution).amax();
        assert!(error < 1e-7 * self.solution.amax(), "{label}: off by {error}");
    }
}

/// Every method by its name, and one that has another within it.
fn every_method() -> impl Iterator<Item = String> {
    let names = method_names::<SaddleSystem>().chain(["gmres preconditioner=gssor"]);
    names.map(|name| format!("tolerance=1e-10 method={name}"))
}

#[test]
fn every_method_solves_by_its_name_in_any_units() {
    for seed in 0..6 {
        let examples = [1.0, 2f64.powi(-10), 2f64.powi(70)].map(|viscosity| example(seed, 0.0, viscosity));
        for name in method_names::<SaddleSystem>() {
            let counts = examples.each_ref().map(|example| example.check(&format!("method={name}")).iterations());
            assert!(counts.iter().all(|count| count.abs_diff(counts[0]) <= 1), "{name}: {counts:?}");
        }
    }
}

#[test]
fn a_good_guess_saves_iterations_and_the_solution_takes_none() {
    let reference = example(1, 0.0, 1.0);
    let exact = reference.solution.as_slice();
    let near: Vec<f64> = exact.iter().enumerate().map(|(i, value)| value + 1e-7 * (i as f64).sin()).collect();
    for words in every_method() {
        let mut solver = prepare(example(1, 0.0, 1.0).system, &words);
        let cold = solve_from(&mut solver, &[0.0; N + M]);
        assert_eq!(cold.solution, reference.check(&words).solution, "{words}");
        assert_eq!(solve_from(&mut solver, exact).iterations(), 0, "{words}");

        let warm = solve_from(&mut solver, &near);
        reference.assert_solved_by(&warm, &words);
        assert!(warm.history[0].residual < 1e-5, "{words}");
        assert!(warm.iterations() <= (2 * cold.iterations() / 3).max(1), "{words}: {}", warm.iterations());
    }
}

#[test]
fn a_bad_guess_is_overcome_and_a_useless_one_dropped() {
    let reference = example(2, 0.0, 1.0);
    for words in every_method() {
        let mut solver = prepare(example(2, 0.0, 1.0).system, &words);
        let outcome = solve_from(&mut solver, &[30.0; N + M]);
        assert!(outcome.history[0].residual > 1.0, "{words}");
        reference.assert_solved_by(&outcome, &words);

        // Nothing of the solve before may linger either.
        let cold = reference.check(&words);
        for useless in [1e30, f64::NAN] {
            assert_eq!(solve_from(&mut solver, &[useless; N + M]).solution, cold.solution, "{words}");
        }
    }
}

#[test]
fn an_updated_solver_gives_what_a_new_one_does() {
    let first = example(0, 0.0, 1.0);
    let mut reloaded = example(0, 0.0, 1.0);
    reloaded.solution = DVector::from_fn(N + M, |i, _| (i as f64).cos());
    first.system.multiply(reloaded.solution.as_slice(), &mut reloaded.system.load);
    let other = example(5, 0.0, 1e3);

    for words in every_method() {
        let mut solver = prepare(example(0, 0.0, 1.0).system, &words);
        let earlier = solve_from(&mut solver, &[0.0; N + M]).solution;

        solver.update_load(reloaded.system.load.clone()).unwrap();
        reloaded.assert_solved_by(&solve_from(&mut solver, &earlier), &words);
        assert_eq!(solve_from(&mut solver, &[0.0; N + M]).solution, reloaded.check(&words).solution, "{words}");

        solver.update_load(vec![0.0; N + M]).unwrap();
        assert_eq!(solve_from(&mut solver, &earlier).solution, [0.0; N + M], "{words}");

        solver.update_system(example(5, 0.0, 1e3).system).unwrap();
        assert_eq!(solve_from(&mut solver, &[0.0; N + M]).solution, other.check(&words).solution, "{words}");
    }
}

#[test]
fn vectors_of_the_wrong_length_are_refused() {
    let mut solver = prepare(example(0, 0.0, 1.0).system, "");
    assert!(solver.update_load(vec![0.0; N]).is_err());
    assert!(solver.solve(Some(vec![0.0; N]), &|_, _| ()).is_err());
}

#[test]
fn levels_are_built_once_and_only_serve_their_own_matrix() {
    let laplacian = |scale: f64| {
        Matrix::from_rows(600, 600, |i, writer| {
            for j in i.saturating_sub(1)..600.min(i + 2) {
                writer.push(j, scale * if i == j { 2.0 } else { -1.0 });
            }
        })
    };
    let mut system = SaddleSystem::new(laplacian(1.0), Matrix::identity(600), Matrix::identity(600), Vec::new());
    let built = system.build_a_levels().unwrap();
    assert!(system.a_levels().matrices[1].is_clone_of(&built.matrices[1]));

    system.a = laplacian(4.0);
    assert_eq!(system.a_levels().matrices[0].diagonal(), [8.0; 600]);
}

#[test]
fn every_p_goes_with_every_q() {
    for example in [example(4, 0.0, 1e9), example(5, 0.0, 1e-3)] {
        for p in AApprox::WORDS {
            for q in ["identity", "c", "bbt", "diagonal", "jacobi"] {
                example.check(&format!("method=miaor a_approx={p} schur_approx={q}"));
                example.check(&format!("method=minres a_approx={p} schur_approx={q}"));
            }
        }
    }
}

#[test]
fn every_preconditioner_serves_symmetric_and_unsymmetric_systems() {
    for (seed, skew) in [(0, 0.0), (1, 0.0), (2, 0.5), (3, 2.0)] {
        let example = example(seed, skew, 1e6);
        for name in Preconditioner::WORDS {
            example.check(&format!("method=gmres preconditioner={name}"));
            example.check(&format!("method=bicgstab preconditioner={name}"));
        }
    }
}

#[test]
fn an_unsymmetric_a_is_solved_or_refused_by_name() {
    for (seed, skew) in [(0, 0.1), (1, 0.5), (2, 2.0), (3, 2.0)] {
        let example = example(seed, skew, 1.0);
        for name in method_names::<SaddleSystem>() {
            let words = format!("method={name}");
            if ["auto", "gmlhss", "gmres", "bicgstab", "direct"].contains(&name) {
                example.check(&words);
            } else {
                let message = try_solve(&example.system, &words).unwrap_err().to_string();
                assert!(message.contains(&format!("`{name}` needs a symmetric matrix")), "{message}");
            }
        }
    }
}

#[test]
fn reported_parameters_repeat_the_run_and_any_may_be_left_out() {
    let example = example(0, 0.0, 1.0);
    for method in
        ["gsor", "gpiu", "nsor", "sor-like", "msor", "maor", "miaor", "gssor", "ussor", "gmlhss", "ncsor", "uzawa"]
    {
        let chosen = example.check(&format!("method={method}"));
        let with_all_but = |left_out: &str| {
            let given = chosen.parameters.iter().filter(|(key, _)| *key != left_out);
            let words: String = given.map(|(key, value)| format!(" {key}={value}").replace('"', "")).collect();
            example.check(&format!("method={method}{words}"))
        };
        assert_eq!(with_all_but("").solution, chosen.solution, "{method}");
        for (key, _) in chosen.parameters.iter().filter(|(key, value)| value.is_f64() && *key != "schur_scale") {
            assert!(with_all_but(key).iterations() as f64 <= 1.2 * chosen.iterations() as f64, "{method} {key}");
        }
    }
}

#[test]
fn values_that_cannot_work_are_refused_before_any_system_exists() {
    for (words, expected) in [
        ("method=maor alpha=0.5 r=2", "`alpha · r` must not be 1"),
        ("method=bicgstab preconditioner=msor alpha=2 omega=0.5", "`alpha · omega`"),
        ("method=nsor alpha=1 sigma=1", "`alpha · sigma`"),
        ("method=gssor tau=1", "`tau` must not be 1"),
        ("method=ussor omega2=1", "`omega2` must not be 1"),
        ("method=ncsor s=1 schur_approx=bbt", "`schur_approx` has no effect"),
        ("method=gsor omega=0", "`omega` must be positive"),
        ("method=gsor eta=1", "unknown key `eta`"),
        ("method=gmres omega=1", "unknown key `omega`"),
        ("method=gmres preconditioner=uzawa-pcg", "preconditioner"),
        ("method=uzawa drop_tolerance=0.1", "`ict`"),
    ] {
        let message = choose::<SaddleSystem>(words).err().unwrap().to_string();
        assert!(message.contains(expected), "{words}: {message}");
    }
}

#[test]
fn a_comparison_passes_on_only_what_means_the_same_to_every_method() {
    let table = table("method=ncsor r=1 a_approx=ic0 tolerance=1e-5");
    let given_keys = |name| {
        let method = ChosenMethod::<SaddleSystem>::for_comparison(&table, &Methods::default(), name).unwrap();
        method.settings.given().count()
    };
    assert_eq!(["ncsor", "maor", "direct"].map(given_keys), [4, 3, 2]);
}

#[test]
fn divergence_stops_early() {
    let outcome = try_solve(&example(0, 0.0, 1.0).system, "method=gsor omega=1.9 tau=50").unwrap();
    assert!(outcome.ending == Ending::Diverged && outcome.iterations() < 20);
}
