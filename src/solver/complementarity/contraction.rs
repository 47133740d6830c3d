//! The projection and contraction method (Zhang, 2015, after He), where [·] projects onto the bounds:
//!
//! e = u − [u − (Au − f)],  d = (Aᵀ + I)e,  u⁺ = [u − (‖e‖²/‖d‖²) d].
//!
//! The step depends on the scale of A, so it is taken in the unknowns that give A the paper's diagonal.
//! Prescribed unknowns count as eliminated.

use super::system::{ComplementaritySystem, project};
use crate::Result;
use crate::linalg::{Matrix, vector};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Iteration, Prepared, Progress, Setup, SolveContext};
use crate::solver::system::{Structure, System};

const DESCRIPTION: MethodDescription = MethodDescription::new(
    "projection-contraction",
    "Zhang's projection and contraction: two products a step, for any positive semidefinite A",
)
.max_iterations(1_000_000)
.patience(20_000)
.advice("use method = \"auto\", and check that the problem has a solution")
.general();

pub(super) const METHOD: BuiltIn<ComplementaritySystem> = BuiltIn::new(DESCRIPTION, prepare);

/// That of the paper's five-point Laplacian.
const PAPER_DIAGONAL: f64 = 4.0;

fn prepare(system: &ComplementaritySystem, _: &mut Setup) -> Result<Box<dyn Prepared<ComplementaritySystem>>> {
    let a = &system.a;
    let diagonal = a.diagonal();
    let largest = a.map_rows(|_, row| row.entries().fold(0.0, |max, (_, value)| value.abs().max(max)));
    let scale = |i: usize| {
        let size = if diagonal[i] > 0.0 { diagonal[i] } else { largest[i] };
        if size > 0.0 { PAPER_DIAGONAL / size } else { 1.0 }
    };

    Ok(Box::new(RowScales {
        transpose: if system.structure == Structure::Symmetric { a.clone() } else { a.transpose() },
        scales: (0..a.rows()).map(scale).collect(),
    }))
}

struct RowScales {
    transpose: Matrix,
    /// 4/aᵢᵢ, or 4 over the row's largest entry where the diagonal is zero.
    scales: Vec<f64>,
}

impl Prepared<ComplementaritySystem> for RowScales {
    fn start<'a>(
        &'a mut self,
        context: SolveContext<'a, ComplementaritySystem>,
        u: &[f64],
    ) -> Result<Box<dyn Iteration + 'a>> {
        Ok(Box::new(Contraction {
            system: context.system,
            transpose: &self.transpose,
            scales: &self.scales,
            e: vec![0.0; u.len()],
            d: vec![0.0; u.len()],
        }))
    }
}

struct Contraction<'a> {
    system: &'a ComplementaritySystem,
    transpose: &'a Matrix,
    /// `e` and `d` are in the units of u, so their squares are divided by these.
    scales: &'a [f64],
    e: Vec<f64>,
    d: Vec<f64>,
}

impl Iteration for Contraction<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        let scales = self.scales;

        let e_squared = a.sweep_and_sum(u, &mut self.e, |chunk, e| {
            let mut sum = 0.0;
            for ((i, product), e) in chunk.rows.zip(chunk.products).zip(e) {
                *e = project(scales[i] * (product - f[i]), u[i] - upper[i], u[i] - lower[i]);
                sum += *e * *e / scales[i];
            }
            sum
        });

        let e = &self.e;
        let d_squared = self.transpose.sweep_and_sum(e, &mut self.d, |chunk, d| {
            let mut sum = 0.0;
            for ((i, product), d) in chunk.rows.zip(chunk.products).zip(d) {
                *d = if lower[i] < upper[i] { scales[i] * product + e[i] } else { 0.0 };
                sum += *d * *d / scales[i];
            }
            sum
        });

        if d_squared > 0.0 {
            vector::add_scaled(u, -e_squared / d_squared, &self.d);
            self.system.make_feasible(u);
        }
        Ok(Progress::Updated)
    }
}
