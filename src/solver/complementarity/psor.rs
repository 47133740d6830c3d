//! Projected SOR (Cryer, 1971): for each i in turn, uᵢ ← [uᵢ + ω (f − Au)ᵢ / aᵢᵢ].
//!
//! Left out, ω is Young's 2/(1 + √(1 − μ²)), where 1 − μ is the least eigenvalue of diag(A)⁻¹A on the unknowns that
//! end up off their bounds. A few multigrid steps on a copy tell which those are.

use super::multigrid::NewtonWithRescue;
use super::system::{ComplementaritySystem, project};
use crate::input::{Key, Kind, Range, Settings};
use crate::linalg::{Matrix, lanczos};
use crate::solver::description::MethodDescription;
use crate::solver::method::{BuiltIn, Iteration, Prepared, Progress, Setup, SolveContext};
use crate::solver::system::{Structure, System};
use crate::{Error, Result};

const KEYS: &[Key] = &[Key::optional("omega", Kind::Number(Range::Positive), "ω, the relaxation, below 2")];

const DESCRIPTION: MethodDescription = MethodDescription::new("psor", "projected successive overrelaxation")
    .keys(KEYS)
    .max_iterations(200_000)
    .patience(5000)
    .advice("lower `omega` or use method = \"auto\", and check that the problem has a solution")
    .unsymmetric();

pub(super) const METHOD: BuiltIn<ComplementaritySystem> = BuiltIn::new(DESCRIPTION, prepare).checked_by(check);

/// The multigrid steps that find the contact set.
const PILOT_STEPS: usize = 5;
/// The most Lanczos steps for the least eigenvalue. It takes about as many as a mesh has cells across.
const LANCZOS_STEPS: usize = 3000;

fn check(settings: &Settings) -> Result<()> {
    if settings.number("omega").is_some_and(|omega| omega >= 2.0) {
        return Err(Error::input("`omega` must be below 2, or projected SOR cannot converge")
            .at(settings.place("omega"))
            .cure("leave it out to have it chosen"));
    }
    Ok(())
}

fn prepare(system: &ComplementaritySystem, setup: &mut Setup) -> Result<Box<dyn Prepared<ComplementaritySystem>>> {
    let diagonal = system.a.diagonal();
    let omega = match setup.number("omega") {
        Some(omega) => omega,
        None if system.structure == Structure::Symmetric => youngs_omega(system, &diagonal)?,
        None => damped_omega(&system.a, &diagonal),
    };
    setup.report("omega", omega);

    let factors = diagonal.iter().map(|&entry| if entry > 0.0 { omega / entry } else { 0.0 }).collect();
    Ok(Box::new(RelaxationFactors(factors)))
}

fn youngs_omega(system: &ComplementaritySystem, diagonal: &[f64]) -> Result<f64> {
    let levels = system.build_levels();
    let mut pilot = NewtonWithRescue::new(system, &levels, false);
    let mut u = system.origin();
    for _ in 0..PILOT_STEPS {
        pilot.step(&mut u)?;
    }

    let is_free = |i: usize| system.is_between_bounds(i, u[i]) && diagonal[i] > 0.0;
    let mut jacobi = Matrix::from_diagonal(u.len(), |i| if is_free(i) { diagonal[i].recip() } else { 0.0 });
    // The slowest mode has one sign in the usual case, and the noise is for the others.
    let mut start = lanczos::noise(u.len(), |i| diagonal[i].sqrt());
    for (start, entry) in start.iter_mut().zip(diagonal) {
        *start += entry.sqrt();
    }

    let ends = lanczos::extremes(&mut system.a.clone(), &mut jacobi, start, LANCZOS_STEPS);
    let mu = 1.0 - ends.map_or(1.0, |ends| ends.low).min(1.0);
    Ok(2.0 / (1.0 + (1.0 - mu.powi(2)).sqrt()))
}

/// For an unsymmetric A: 1 where it is diagonally dominant, and less as its rows outweigh their diagonal entries.
fn damped_omega(a: &Matrix, diagonal: &[f64]) -> f64 {
    let relative_row_sum = |i: usize| a.row(i).entries().map(|(_, value)| value.abs()).sum::<f64>() / diagonal[i];
    2.0 / (0..a.rows()).map(relative_row_sum).fold(2.0, f64::max)
}

/// ω/aᵢᵢ.
struct RelaxationFactors(Vec<f64>);

impl Prepared<ComplementaritySystem> for RelaxationFactors {
    fn start<'a>(
        &'a mut self,
        context: SolveContext<'a, ComplementaritySystem>,
        _: &[f64],
    ) -> Result<Box<dyn Iteration + 'a>> {
        Ok(Box::new(Psor { system: context.system, factors: &self.0 }))
    }
}

struct Psor<'a> {
    system: &'a ComplementaritySystem,
    factors: &'a [f64],
}

impl Iteration for Psor<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let ComplementaritySystem { a, f, lower, upper, .. } = self.system;
        for (i, factor) in self.factors.iter().enumerate() {
            let product: f64 = a.row(i).entries().map(|(j, value)| value * u[j]).sum();
            u[i] = project(u[i] + factor * (f[i] - product), lower[i], upper[i]);
        }
        Ok(Progress::Updated)
    }
}
