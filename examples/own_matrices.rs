//! The solvers on matrices of your own: a string −u″ = −8 with fixed ends, by finite differences.
//!
//!     cargo run --release --example own_matrices

use saddlefem::Result;
use saddlefem::algebra::{ComplementarityProblem, ComplementaritySolver, SaddleProblem, SaddleSolver, SolverOptions};
use saddlefem::nalgebra::{DVector, dvector};
use saddlefem::nalgebra_sparse::{CooMatrix, CsrMatrix};

const NODES: usize = 99;
const SPACING: f64 = 0.01;

pub fn main() -> Result<()> {
    let mut stiffness = CooMatrix::new(NODES, NODES);
    for i in 0..NODES {
        stiffness.push(i, i, 2.0 / SPACING);
        if i > 0 {
            stiffness.push(i, i - 1, -1.0 / SPACING);
            stiffness.push(i - 1, i, -1.0 / SPACING);
        }
    }
    let a = CsrMatrix::from(&stiffness);
    let weight = DVector::from_element(NODES, 8.0 * SPACING);

    // A prop keeps the middle at the height g. At zero it carries half the weight.
    let mut prop = CooMatrix::new(1, NODES);
    prop.push(0, NODES / 2, 1.0);
    let propped = SaddleProblem::new(a.clone(), CsrMatrix::from(&prop), -&weight);
    let mut solver = SaddleSolver::new(&propped, &SolverOptions::new().method("minres").with("a_approx", "exact"))?;
    let level = solver.solve()?.into_result()?;
    println!("the prop carries {:.6} after {} iterations with {:?}", -level.y[0], level.iterations, level.parameters);
    assert!((level.y[0] + 4.0).abs() < 1e-6);

    // A new load keeps the factors. The string sags by 1 without a prop, so there the prop carries nothing.
    solver.set_load(&propped.f, &dvector![-1.0])?;
    let lowered = solver.solve_from(&level.x, &level.y)?.into_result()?;
    assert!(lowered.y[0].abs() < 1e-6);

    // Over a floor at −1/4 it hangs as 4(x − 1/4)² − 1/4, and lies flat from x = 1/4 on.
    let mut on_floor = ComplementarityProblem::new(a, weight);
    on_floor.lower.fill(-0.25);
    let rested = ComplementaritySolver::new(&on_floor, &SolverOptions::new())?.solve()?.into_result()?;
    println!("{} nodes lie on the floor", rested.x.iter().filter(|&&u| u == -0.25).count());
    for i in 0..NODES / 2 {
        let to_contact = (0.25 - (i + 1) as f64 * SPACING).max(0.0);
        assert!((rested.x[i] - (4.0 * to_contact * to_contact - 0.25)).abs() < 1e-6);
    }
    Ok(())
}
