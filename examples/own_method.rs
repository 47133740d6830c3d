//! A method of your own: projected Jacobi, for obstacle problems.
//!
//!     cargo run --release --example own_method

use saddlefem::algebra::{ComplementarityProblem as Problem, Key, Kind, Range};
use saddlefem::algebra::{Method, MethodDescription, Methods, Setup, Stepper};
use saddlefem::nalgebra::DVector;
use saddlefem::{Result, Simulation};

// Keys get formulas, range checks, `list methods` and the schema with no more code.
const KEYS: &[Key] = &[Key::optional("damping", Kind::Number(Range::Positive), "the fraction of a full step")];

pub struct Jacobi;

impl Method<Problem> for Jacobi {
    fn description(&self) -> MethodDescription {
        MethodDescription::new("jacobi", "projected Jacobi steps").keys(KEYS).advice("lower `damping`")
    }

    // Runs once for a matrix, however many loads and bounds follow.
    fn prepare(&self, problem: &Problem, setup: &mut Setup) -> Result<Box<dyn Stepper<Problem>>> {
        let damping = setup.number("damping").unwrap_or(0.8);
        setup.report("damping", damping);
        let factor = |i, _| damping / problem.a.index_entry(i, i).into_value();
        Ok(Box::new(JacobiStep { factors: DVector::from_fn(problem.a.nrows(), factor) }))
    }
}

struct JacobiStep {
    factors: DVector<f64>,
}

impl Stepper<Problem> for JacobiStep {
    // The library projects onto the bounds, computes the residual and decides when to stop.
    fn step(&mut self, problem: &Problem, u: &mut DVector<f64>) -> Result<()> {
        let gradient = &problem.a * &*u + &problem.b;
        *u -= gradient.component_mul(&self.factors);
        Ok(())
    }
}

pub fn main() -> Result<()> {
    // A strip sags onto a floor as 4(x − 1/4)² − 1/4.
    let case = r#"
        mesh = { shape = "rectangle", cells = [8, 8] }
        obstacle = { source = -8, lower = -0.25 }
        boundary = [{ on = ["left", "right"], type = "dirichlet", value = 0 }, { on = "*", type = "neumann", value = 0 }]
        probe = [{ name = "slope", at = [0.125, 0.5] }]
        solver = { method = "jacobi", damping = 0.9 }
    "#;
    let solution = Simulation::from_text(case).methods(Methods::default().with_complementarity(Jacobi)).solve()?;
    println!("{}", solution.summary()["solver"]);
    assert!(solution.number("/probes/slope/u").is_some_and(|u| (u + 0.1875).abs() < 1e-6));
    Ok(())
}
