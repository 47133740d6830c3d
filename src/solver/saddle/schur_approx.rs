//! Q, the approximation of the Schur complement B P⁻¹ Bᵀ + C.

use super::a_approx::ApproximateA;
use super::spectrum::{FEW_STEPS, schur_extremes};
use super::system::SaddleSystem;
use crate::input::{Choice, Key, spellings};
use crate::linalg::{Ldlt, Matrix, NullSpace, Operator, lanczos, vector};
use crate::solver::method::Setup;
use crate::solver::system::Structure;
use crate::{Error, Result, machine};

/// The values of the key `schur_approx`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SchurApprox {
    /// The mesh's hint.
    Mass,
    Identity,
    C,
    /// B Bᵀ.
    Bbt,
    /// B diag(A)⁻¹ Bᵀ + C.
    Diagonal,
    /// The diagonal of that.
    Jacobi,
}

spellings!(SchurApprox {
    Mass => "mass",
    Identity => "identity",
    C => "c",
    Bbt => "bbt",
    Diagonal => "diagonal",
    Jacobi => "jacobi",
});

pub(super) const SCHUR_APPROX: Key = Key::optional(
    "schur_approx",
    SchurApprox::KIND,
    "Q, which stands in for the Schur complement; by default `mass`, or with no mesh `jacobi` or `diagonal`",
);

/// This fraction of the diagonal lets a singular Q be factorised, and changes no other noticeably.
const SHIFT: f64 = 1e-12;
/// The Lanczos steps that compare two candidates.
const TRIAL_STEPS: usize = 15;
/// A condition number that is not worth a factorisation to improve.
const GOOD_ENOUGH: f64 = 4.0;
/// About what an entry of B Bᵀ takes, with its copies and its factors.
const BYTES_PER_ENTRY: f64 = 50.0;

pub(super) struct ApproximateSchur {
    pub matrix: Matrix,
    pub inverse: Box<dyn Operator>,
    /// Whether Q has the units of the Schur complement, so that factors near 1 suit it.
    pub has_schur_units: bool,
}

impl ApproximateSchur {
    pub fn new(system: &SaddleSystem, p: &mut ApproximateA, setup: &mut Setup) -> Result<Self> {
        match setup.settings.chosen("schur_approx") {
            Some(kind) => Self::of_kind(system, kind, setup),
            None if system.schur_hint.is_some() => Self::of_kind(system, SchurApprox::Mass, setup),
            None => Self::by_trial(system, p, setup),
        }
    }

    /// The largest eigenvalue of Q⁻¹(BP⁻¹Bᵀ + C).
    pub fn largest_eigenvalue(&mut self, system: &SaddleSystem, p: &mut ApproximateA) -> f64 {
        schur_extremes(system, p, &mut *self.inverse, FEW_STEPS).map_or(1.0, |ends| ends.high)
    }

    /// `jacobi` suits an A like a Laplacian, and `diagonal` an A like a mass matrix, or a large C.
    fn by_trial(system: &SaddleSystem, p: &mut ApproximateA, setup: &mut Setup) -> Result<Self> {
        let mut jacobi = Self::of_kind(system, SchurApprox::Jacobi, setup)?;
        let to_beat = jacobi.condition_number(system, p);
        if system.structure != Structure::General
            && to_beat > GOOD_ENOUGH
            && let Ok(mut diagonal) = Self::of_kind(system, SchurApprox::Diagonal, setup)
            && diagonal.condition_number(system, p) < to_beat
        {
            return Ok(diagonal);
        }
        setup.report("schur_approx", SchurApprox::Jacobi.word());
        Ok(jacobi)
    }

    fn condition_number(&mut self, system: &SaddleSystem, p: &mut ApproximateA) -> f64 {
        let ends = schur_extremes(system, p, &mut *self.inverse, TRIAL_STEPS);
        ends.map_or(f64::INFINITY, |ends| ends.high / ends.low)
    }

    fn of_kind(system: &SaddleSystem, kind: SchurApprox, setup: &mut Setup) -> Result<Self> {
        setup.report("schur_approx", kind.word());
        let refusal = |why: &str| {
            Error::input(format!("`schur_approx` cannot be `{}`: {why}", kind.word()))
                .at(setup.settings.place("schur_approx"))
                .cure("leave it out")
        };

        let matrix = match kind {
            SchurApprox::Mass => {
                let hint = system.schur_hint.as_ref().ok_or_else(|| refusal("a mass matrix needs a mesh"))?;
                let inverse = hint.inverse(&system.free_levels)?;
                return Ok(Self { matrix: hint.mass.clone(), inverse, has_schur_units: true });
            }
            SchurApprox::Identity => Matrix::identity(system.b.rows()),
            SchurApprox::C if vector::max_abs(&system.c.diagonal()) == 0.0 => return Err(refusal("C is zero")),
            SchurApprox::C => system.c.clone(),
            SchurApprox::Bbt | SchurApprox::Diagonal if is_bbt_too_large(system) => {
                return Err(refusal("a dense column of B makes it too large for the memory"));
            }
            SchurApprox::Bbt => between_b_and_bt(system, &Matrix::identity(system.a.rows())),
            SchurApprox::Diagonal => {
                let a_diagonal = system.a.diagonal();
                let jacobi = Matrix::from_diagonal(a_diagonal.len(), |row| a_diagonal[row].recip());
                Matrix::sum(&[(1.0, &between_b_and_bt(system, &jacobi)), (1.0, &system.c)])
            }
            SchurApprox::Jacobi => {
                let diagonal = made_positive(system.schur_diagonal());
                Matrix::from_diagonal(diagonal.len(), |row| diagonal[row])
            }
        };

        let inverse = semidefinite_inverse(&matrix, &system.free_levels)?;
        let has_schur_units = !matches!(kind, SchurApprox::Identity | SchurApprox::Bbt);
        Ok(Self { matrix, inverse, has_schur_units })
    }
}

fn is_bbt_too_large(system: &SaddleSystem) -> bool {
    let column_length = |column: usize| system.b_transposed.row(column).entries().len() as f64;
    let products: f64 = (0..system.a.rows()).map(|column| column_length(column).powi(2)).sum();
    let dense = (system.b.rows() as f64).powi(2);
    BYTES_PER_ENTRY * products.min(dense) > machine::memory_limit()
}

/// B · middle · Bᵀ.
fn between_b_and_bt(system: &SaddleSystem, middle: &Matrix) -> Matrix {
    system.b.product(middle).product(&system.b.transpose())
}

/// A diagonal that can be divided by: an empty row gets the largest entry.
pub(super) fn made_positive(mut diagonal: Vec<f64>) -> Vec<f64> {
    let largest = vector::max_abs(&diagonal);
    let for_empty_rows = if largest > 0.0 { largest } else { 1.0 };
    for entry in &mut diagonal {
        *entry = if *entry == 0.0 { for_empty_rows } else { entry.abs() };
    }
    diagonal
}

/// The inverse of a semidefinite matrix, apart from the free levels. On any other null space the diagonal stands in.
pub(super) fn semidefinite_inverse(matrix: &Matrix, free_levels: &[Vec<u32>]) -> Result<Box<dyn Operator>> {
    let size = matrix.rows();
    let diagonal = made_positive(matrix.diagonal());
    let is_diagonal = (0..size).all(|row| matrix.row(row).entries().all(|(col, _)| col == row));
    if is_diagonal {
        return Ok(Box::new(Matrix::from_diagonal(size, |row| diagonal[row].recip())));
    }

    let mut factors = Ldlt::new(matrix, |row, _| SHIFT * diagonal[row])?;
    let free_levels = free_levels.to_vec();
    let mut balanced = vec![0.0; size];
    let mut inverse = move |r: &[f64], y: &mut [f64]| {
        balanced.copy_from_slice(r);
        vector::remove_means(&mut balanced, &free_levels);
        factors.apply(&balanced, y);
        vector::remove_means(y, &free_levels);
    };

    // A null vector would dominate the image of noise, and only the shift would give that any energy.
    let mut image = vec![0.0; size];
    inverse(&lanczos::noise(size, |row| diagonal[row].sqrt()), &mut image);
    let energy = vector::dot(&image, &matrix.times(&image));
    let energy_of_diagonal: f64 = image.iter().zip(&diagonal).map(|(y, entry)| y * entry * y).sum();
    if energy > SHIFT * energy_of_diagonal {
        return Ok(Box::new(inverse));
    }
    Ok(Box::new(NullSpace::new(matrix, diagonal)?.completed_inverse()))
}
