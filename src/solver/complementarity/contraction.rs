//! The projection and contraction method (Zhang, 2015, after He), where [·] projects onto the bounds:
//!
//! e = u − [u − (Au − f)],  d = (Aᵀ + I)e,  u⁺ = [u − (‖e‖²/‖d‖²) d].
//!
//! The step depends on the scale of A, so it is taken in the unknowns that give A the paper's diagonal of 4.
//! Prescribed unknowns count as eliminated.

use super::ComplementaritySystem;
use super::system::project;
use crate::Result;
use crate::linalg::{Matrix, vector};
use crate::solver::method::{Iteration, Method, Progress, Setup, Structure};

pub(super) const METHOD: Method<ComplementaritySystem> = Method {
    name: "projection-contraction",
    help: "Zhang's projection and contraction: two products a step, for any positive semidefinite A",
    keys: &[],
    max_iterations: 1_000_000,
    patience: 20_000,
    advice: "use method = \"auto\", and check that the problem has a solution",
    accepts: Structure::General,
    check: |_| Ok(()),
    start,
};

const DIAGONAL: f64 = 4.0;

fn start<'a>(system: &'a ComplementaritySystem, _: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let a = &system.a;
    let largest = a.map_rows(|_, row| row.entries().fold(0.0, |max, (_, value)| value.abs().max(max)));
    let scale = |(diagonal, largest): (f64, f64)| {
        DIAGONAL / [diagonal, largest].into_iter().find(|&size| size > 0.0).unwrap_or(DIAGONAL)
    };
    Ok(Box::new(Contraction {
        system,
        transpose: if system.structure == Structure::Symmetric { a.clone() } else { a.transpose() },
        scales: a.diagonal().into_iter().zip(largest).map(scale).collect(),
        e: vec![0.0; a.rows()],
        d: vec![0.0; a.rows()],
    }))
}

struct Contraction<'a> {
    system: &'a ComplementaritySystem,
    transpose: Matrix,
    /// 4/aᵢᵢ. `e` and `d` are in the units of u, so their squares are divided by it.
    scales: Vec<f64>,
    e: Vec<f64>,
    d: Vec<f64>,
}

impl Iteration for Contraction<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let Self { system: ComplementaritySystem { a, f, lower, upper, .. }, transpose, scales, e, d } = self;
        let e_squared = a.sweep_and_sum(u, e, |chunk, e| {
            let set = |((i, product), e): ((usize, &f64), &mut f64)| {
                *e = project(scales[i] * (product - f[i]), u[i] - upper[i], u[i] - lower[i]);
                *e * *e / scales[i]
            };
            chunk.rows.zip(chunk.products).zip(e).map(set).sum()
        });
        let d_squared = transpose.sweep_and_sum(e, d, |chunk, d| {
            let set = |((i, product), d): ((usize, &f64), &mut f64)| {
                *d = if lower[i] < upper[i] { scales[i] * product + e[i] } else { 0.0 };
                *d * *d / scales[i]
            };
            chunk.rows.zip(chunk.products).zip(d).map(set).sum()
        });
        if d_squared > 0.0 {
            vector::add_scaled(u, -e_squared / d_squared, d);
            self.system.project(u);
        }
        Ok(Progress::Updated)
    }
}
