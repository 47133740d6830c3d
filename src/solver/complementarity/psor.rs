//! Projected SOR (Cryer, 1971): for each i in turn, uᵢ ← [uᵢ + ω (f − Au)ᵢ / aᵢᵢ].
//!
//! Left out, ω is Young's 2/(1 + √(1 − μ²)), where 1 − μ is the least eigenvalue of diag(A)⁻¹A on the unknowns that
//! end up off their bounds. A few multigrid steps on a copy tell which those are.

use super::system::project;
use super::{ComplementaritySystem, multigrid};
use crate::input::{Key, Kind, Range, Settings};
use crate::linalg::{Matrix, lanczos};
use crate::solver::method::{Iteration, Method, Progress, Setup, Structure, System};
use crate::{Error, Result};

pub(super) const METHOD: Method<ComplementaritySystem> = Method {
    name: "psor",
    help: "projected successive overrelaxation",
    keys: &[Key::optional("omega", Kind::Number(Range::Positive), "ω, the relaxation, below 2")],
    max_iterations: 200_000,
    patience: 5000,
    advice: "lower `omega` or use method = \"auto\", and check that the problem has a solution",
    accepts: Structure::Unsymmetric,
    check,
    start,
};

const PILOT_STEPS: usize = 5;
const LANCZOS_STEPS: usize = 3000;

fn check(settings: &Settings) -> Result<()> {
    if settings.number("omega").is_some_and(|omega| omega >= 2.0) {
        return Err(Error::input("`omega` must be below 2, or projected SOR cannot converge")
            .at(settings.place("omega"))
            .cure("leave it out to have it chosen"));
    }
    Ok(())
}

fn start<'a>(system: &'a ComplementaritySystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let diagonal = system.a.diagonal();
    let omega = match setup.settings.number("omega") {
        Some(omega) => omega,
        None if system.structure == Structure::Symmetric => young(system, &diagonal, setup)?,
        None => damped(&system.a, &diagonal),
    };
    setup.report("omega", omega);
    let steps = diagonal.iter().map(|&entry| if entry > 0.0 { omega / entry } else { 0.0 }).collect();
    Ok(Box::new(Psor { system, steps }))
}

fn young<'a>(system: &'a ComplementaritySystem, diagonal: &[f64], setup: &Setup<'a>) -> Result<f64> {
    let mut unreported = Setup { parameters: Default::default(), warnings: Vec::new(), ..*setup };
    let (mut pilot, mut u) = ((multigrid::METHOD.start)(system, &mut unreported)?, system.origin());
    (0..PILOT_STEPS).try_for_each(|_| pilot.step(&mut u).map(drop))?;
    let is_free = |i: usize| system.lower[i] < u[i] && u[i] < system.upper[i] && diagonal[i] > 0.0;
    let mut jacobi = Matrix::from_diagonal(u.len(), |i| if is_free(i) { diagonal[i].recip() } else { 0.0 });
    // The slowest mode has one sign in the usual case, and the noise is for the others.
    let mut start = lanczos::noise(u.len(), |i| diagonal[i].sqrt());
    start.iter_mut().zip(diagonal).for_each(|(start, entry)| *start += entry.sqrt());
    let least =
        lanczos::extremes(&mut system.a.clone(), &mut jacobi, start, LANCZOS_STEPS).map_or(1.0, |ends| ends.low);
    Ok(2.0 / (1.0 + (1.0 - (1.0 - least.min(1.0)).powi(2)).sqrt()))
}

/// For an unsymmetric A: 1 where it is diagonally dominant, and less as its rows outweigh their diagonal entries.
fn damped(a: &Matrix, diagonal: &[f64]) -> f64 {
    let weight = |i: usize| a.row(i).entries().map(|(_, value)| value.abs()).sum::<f64>() / diagonal[i];
    2.0 / (0..a.rows()).map(weight).fold(2.0, f64::max)
}

struct Psor<'a> {
    system: &'a ComplementaritySystem,
    /// ω/aᵢᵢ.
    steps: Vec<f64>,
}

impl Iteration for Psor<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        for (i, step) in self.steps.iter().enumerate() {
            let product: f64 = a.row(i).entries().map(|(j, value)| value * u[j]).sum();
            u[i] = project(u[i] + step * (f[i] - product), lower[i], upper[i]);
        }
        Ok(Progress::Updated)
    }
}
