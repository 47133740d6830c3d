//! Every method on the same seeded random systems, against a dense solve.

#![expect(clippy::toplevel_ref_arg, reason = "within nalgebra's `stack!`")]

use nalgebra::{DMatrix, DVector, stack};

use super::stationary::LINEAR;
use super::{METHODS, SaddleSystem};
use crate::parallel::Communicator;
use crate::solver::testing::{definite, scattered, solve, sparse, table, try_solve};
use crate::solver::{ChosenMethod, Ending, Outcome, Structure, System};

const N: usize = 36;
const M: usize = 12;

struct Example {
    system: SaddleSystem,
    solution: DVector<f64>,
    /// A is multiplied by this, and so is y.
    viscosity: f64,
}

/// By `seed`, C is zero, of low rank or of full rank, and the level of y is free or not.
fn example(seed: u64, skew: f64, viscosity: f64) -> Example {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (has_free_level, rank) = (seed % 2 == 1, [0, 4, 2 * M][seed as usize % 3]);
    let centre = DMatrix::identity(M, M).add_scalar(-f64::from(has_free_level) / M as f64);
    let a = definite(N, skew, &mut rng);
    let b = &centre * (scattered(M, N, &mut rng) + DMatrix::identity(M, N) * 2.0);
    let root = &centre * scattered(M, rank, &mut rng) * 0.5;
    let c = &root * root.transpose();
    let g = &centre * DVector::from_fn(M, |_, _| rng.f64());
    let f = DVector::from_fn(N, |_, _| rng.f64());

    let with_zero_mean = -&c - DMatrix::identity(M, M) + centre;
    let solution = stack![a, b.transpose(); b, with_zero_mean].lu().solve(&stack![f; g]).unwrap();
    let load = stack![f * viscosity; g].as_slice().to_vec();
    let mut system = SaddleSystem::new(sparse(&(a * viscosity)), sparse(&b), sparse(&(c / viscosity)), load);
    system.free_levels.extend(has_free_level.then(|| (0..M as u32).collect()));
    system.structure = if skew == 0.0 { Structure::Symmetric } else { Structure::Unsymmetric };
    Example { system, solution, viscosity }
}

impl Example {
    fn check(&self, words: &str) -> Outcome {
        let outcome = solve(&self.system, &format!("tolerance=1e-10 {words}"));
        let mut found = DVector::from_column_slice(&outcome.solution);
        let level = if self.system.free_levels.is_empty() { 0.0 } else { found.rows(N, M).mean() };
        found.rows_mut(N, M).apply(|y| *y = (*y - level) / self.viscosity);
        let error = (found - &self.solution).amax();
        assert!(error < 1e-7 * self.solution.amax(), "{words}: off by {error}");
        outcome
    }
}

#[test]
fn every_method_solves_by_its_name_in_any_units() {
    for seed in 0..6 {
        let examples = [1.0, 2f64.powi(-10), 2f64.powi(70)].map(|viscosity| example(seed, 0.0, viscosity));
        for method in METHODS {
            let counts = examples.each_ref().map(|each| each.check(&format!("method={}", method.name)).iterations());
            assert!(counts.iter().all(|count| count.abs_diff(counts[0]) <= 1), "{}: {counts:?}", method.name);
        }
    }
}

#[test]
fn every_p_goes_with_every_q() {
    for example in [example(4, 0.0, 1e9), example(5, 0.0, 1e-3)] {
        for p in ["exact", "multigrid", "ic0", "ict", "sgs", "jacobi"] {
            for q in ["identity", "c", "bbt", "diagonal", "jacobi"] {
                for method in ["miaor", "minres"] {
                    example.check(&format!("method={method} a_approx={p} schur_approx={q}"));
                }
            }
        }
    }
}

#[test]
fn every_preconditioner_serves_symmetric_and_unsymmetric_systems() {
    for (seed, skew) in [(0, 0.0), (1, 0.0), (2, 0.5), (3, 2.0)] {
        let example = example(seed, skew, 1e6);
        for name in LINEAR.iter().map(|linear| linear.0).chain(["block-triangular", "block-diagonal"]) {
            example.check(&format!("method=gmres preconditioner={name}"));
            example.check(&format!("method=bicgstab preconditioner={name}"));
        }
    }
}

#[test]
fn an_unsymmetric_a_is_solved_or_refused_by_name() {
    for (seed, skew) in [(0, 0.1), (1, 0.5), (2, 2.0), (3, 2.0)] {
        let example = example(seed, skew, 1.0);
        for method in METHODS {
            let words = format!("method={}", method.name);
            if ["auto", "gmlhss", "gmres", "bicgstab", "direct"].contains(&method.name) {
                example.check(&words);
            } else {
                let message = try_solve(&example.system, &words).unwrap_err().to_string();
                assert!(!example.system.applies(method) && message.contains(&format!("`{}` needs", method.name)));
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
        ("method=gsor omega=0", "`omega` must be positive"),
        ("method=gsor eta=1", "unknown key `eta`"),
        ("method=gmres omega=1", "unknown key `omega`"),
        ("method=gmres preconditioner=uzawa-pcg", "preconditioner"),
        ("method=uzawa drop_tolerance=0.1", "`ict`"),
    ] {
        let message = ChosenMethod::<SaddleSystem>::new(&table(words), &Default::default(), Communicator::SERIAL)
            .err()
            .unwrap()
            .to_string();
        assert!(message.contains(expected), "{words}: {message}");
    }
}

#[test]
fn a_comparison_shares_only_what_means_the_same_to_every_method() {
    let table = table("method=ncsor r=1 a_approx=ic0 tolerance=1e-5");
    let given = |name| {
        ChosenMethod::<SaddleSystem>::for_comparison(&table, &Default::default(), name)
            .unwrap()
            .settings
            .given()
            .count()
    };
    assert_eq!(["ncsor", "maor", "direct"].map(given), [4, 3, 2]);
}

#[test]
fn divergence_stops_early() {
    let outcome = try_solve(&example(0, 0.0, 1.0).system, "method=gsor omega=1.9 tau=50").unwrap();
    assert!(outcome.ending == Ending::Diverged && outcome.iterations() < 20);
}
