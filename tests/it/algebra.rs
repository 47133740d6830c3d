//! A case's blocks, a program's own matrices, and a method from outside the crate.

// The examples run as modules of this binary, which saves linking each.
#[path = "../../examples/blocks.rs"]
mod blocks;
#[path = "../../examples/own_matrices.rs"]
mod own_matrices;
#[path = "../../examples/own_method.rs"]
mod own_method;

use saddlefem::algebra::{
    Blocks, ComplementaritySolver, Key, Kind, Method, MethodDescription, Methods, Range, SaddleProblem, SaddleSolver,
    Setup, SolverOptions, Stepper,
};
use saddlefem::nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use saddlefem::{Error, Result, Simulation};

use crate::support::*;

#[test]
fn the_examples_are_short_and_find_their_exact_solutions() {
    blocks::main().unwrap();
    own_matrices::main().unwrap();
    own_method::main().unwrap();

    let read = |path: &str| std::fs::read_to_string(in_project(path)).unwrap().replace('\r', "");
    for name in ["blocks", "own_matrices", "own_method"] {
        assert!(read(&format!("examples/{name}.rs")).lines().count() < 60, "{name}");
    }
    assert!(read("docs/solvers.md").contains(&format!("```rust\n{}```", read("examples/own_method.rs"))));
}

/// A pressure that falls from 9 to 1 drives the flow u = 4y(1 − y).
fn channel() -> Simulation {
    let left = "on = 'left', type = 'pressure', value = 9";
    let right = "on = 'right', type = 'pressure', value = 1";
    stokes(&unit_grid("quad", 3), "taylor-hood", &[left, right, "on = '*', type = 'no-slip'"])
}

/// Uzawa's method with a dense factorisation of A.
struct DenseUzawa;

impl Method<SaddleProblem> for DenseUzawa {
    fn description(&self) -> MethodDescription {
        const KEYS: &[Key] = &[Key::with_default("length", Kind::Number(Range::Positive), "8", "of the step in y")];
        MethodDescription::new("dense-uzawa", "exact steps in x").keys(KEYS).advice("shorten `length`")
    }

    fn prepare(&self, problem: &SaddleProblem, setup: &mut Setup) -> Result<Box<dyn Stepper<SaddleProblem>>> {
        let factors = DMatrix::from(&problem.a).cholesky().ok_or_else(|| Error::input("A is not definite"))?;
        Ok(Box::new(UzawaStep { factors, length: setup.number("length").unwrap() }))
    }
}

struct UzawaStep {
    factors: Cholesky<f64, Dyn>,
    length: f64,
}

impl Stepper<SaddleProblem> for UzawaStep {
    fn step(&mut self, problem: &SaddleProblem, u: &mut DVector<f64>) -> Result<()> {
        let SaddleProblem { b, c, f, g, .. } = problem;
        let y = u.rows(f.len(), g.len()).into_owned();
        let x = self.factors.solve(&(f - b.transpose() * &y));
        let y = &y + (b * &x - c * &y - g) * self.length;
        u.rows_mut(0, f.len()).copy_from(&x);
        u.rows_mut(f.len(), g.len()).copy_from(&y);
        Ok(())
    }
}

#[test]
fn a_plug_in_solves_a_case_and_the_blocks_of_that_case() {
    let methods = Methods::default().with_saddle(DenseUzawa);
    let by_name = channel().with("solver.method", "dense-uzawa");
    assert_refused(by_name.clone(), &["no method `dense-uzawa`"]);

    let by_name = by_name.methods(methods.clone());
    assert_near(&solved(by_name.clone()), "/boundaries/right/flux", 2.0 / 3.0, 1e-8);
    assert_refused(by_name.clone().with("solver.length", 0), &["`length` must be positive"]);
    let too_long = by_name.clone().with("solver.length", 1e3).solve().unwrap_err().to_string();
    assert!(too_long.contains("`dense-uzawa` diverged") && too_long.contains("shorten `length`"), "{too_long}");

    let Blocks::Saddle(blocks) = by_name.assemble().unwrap() else { panic!("not a saddle-point system") };
    let options = SolverOptions::new().methods(methods).method("dense-uzawa").tolerance(1e-11);
    let flow = SaddleSolver::new(&blocks, &options).unwrap().solve().unwrap().into_result().unwrap();
    assert!((flow.x.max() - 1.0).abs() < 1e-7);
    assert!((flow.y.max() - 9.0).abs() < 1e-6 && (flow.y.min() - 1.0).abs() < 1e-6);
}

/// The shipped cavity, whose blocks are too many for `auto` to factorise them at once.
#[test]
fn a_small_change_of_a_large_load_takes_few_iterations() {
    let cavity = shipped("cavity").with("mesh.cells", [48, 48]);
    let Blocks::Saddle(blocks) = cavity.assemble().unwrap() else { panic!("not a saddle-point system") };
    let mut solver = SaddleSolver::new(&blocks, &SolverOptions::new()).unwrap();
    let cold = solver.solve().unwrap().into_result().unwrap();
    assert_eq!(cold.method, "auto");

    let factor = 1.0001;
    solver.set_load(&(&blocks.f * factor), &(&blocks.g * factor)).unwrap();
    let warm = solver.solve_from(&cold.x, &cold.y).unwrap().into_result().unwrap();
    assert!(3 * warm.iterations < 2 * cold.iterations, "{} of {}", warm.iterations, cold.iterations);
    assert!((warm.x - cold.x * factor).amax() < 1e-6);
}

#[test]
fn the_blocks_of_an_obstacle_problem_give_its_gaps() {
    let text = format!("{}obstacle = {{ source = -8, lower = -0.25 }}", unit_grid("quad", 8));
    let ends = "on = ['left', 'right'], type = 'dirichlet', value = 0";
    let strip = case(&text, &[ends, "on = '*', type = 'neumann', value = 0"]);
    let Blocks::Complementarity(blocks) = strip.assemble().unwrap() else { panic!("not a complementarity problem") };
    let gaps = ComplementaritySolver::new(&blocks, &SolverOptions::new()).unwrap().solve().unwrap().x;

    // The gap is 4(x − 1/4)² up to x = 1/4, so in each of nine rows only the two outer nodes are off the floor.
    assert_eq!(gaps.len(), 9 * 7);
    assert!((gaps.max() - 0.0625).abs() < 1e-7 && (gaps.sum() - 18.0 * 0.0625).abs() < 1e-6);
    assert!(strip.with("obstacle.upper", 1).assemble().unwrap_err().is_bad_input());
}
