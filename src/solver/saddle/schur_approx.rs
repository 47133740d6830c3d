//! Q, the stand-in for the Schur complement B P⁻¹ Bᵀ + C.

use super::SaddleSystem;
use super::a_approx::ApproximateA;
use super::spectrum::schur_extremes;
use crate::input::{Key, Kind};
use crate::linalg::{Ldlt, Matrix, NullSpace, Operator, lanczos, vector};
use crate::solver::method::{Setup, Structure};
use crate::{Error, Result, machine};

pub(super) const SCHUR_APPROX: Key = Key::optional(
    "schur_approx",
    Kind::Choice(&["mass", "identity", "c", "bbt", "diagonal", "jacobi"]),
    "Q, which stands in for the Schur complement; by default `mass`, or with no mesh `jacobi` or `diagonal`",
);

/// Lets a singular Q be factorised, and changes no other noticeably.
const SHIFT: f64 = 1e-12;
/// Lanczos steps that compare two candidates.
const TRIAL_STEPS: usize = 15;
/// A condition number that is not worth a factorisation to improve.
const GOOD_ENOUGH: f64 = 4.0;

pub(super) struct ApproximateSchur {
    pub matrix: Matrix,
    pub inverse: Box<dyn Operator>,
    /// Whether Q has the units of the Schur complement, so that factors near 1 suit it.
    pub is_commensurate: bool,
}

impl ApproximateSchur {
    pub fn new(system: &SaddleSystem, p: &mut ApproximateA, setup: &mut Setup) -> Result<Self> {
        if let Some(kind) = setup.settings.choice("schur_approx").or(system.schur_hint.as_ref().map(|_| "mass")) {
            return Self::named(system, kind, setup);
        }
        // The diagonal alone suits an A like a Laplacian, and the whole matrix an A like a mass matrix or a large C.
        let mut condition = |q: &mut Self| {
            schur_extremes(system, p, &mut *q.inverse, TRIAL_STEPS).map_or(f64::INFINITY, |ends| ends.high / ends.low)
        };
        let mut cheap = Self::named(system, "jacobi", setup)?;
        let to_beat = condition(&mut cheap);
        if system.structure != Structure::General
            && to_beat > GOOD_ENOUGH
            && let Ok(mut whole) = Self::named(system, "diagonal", setup)
            && condition(&mut whole) < to_beat
        {
            return Ok(whole);
        }
        setup.report("schur_approx", "jacobi");
        Ok(cheap)
    }

    pub fn named(system: &SaddleSystem, kind: &str, setup: &mut Setup) -> Result<Self> {
        setup.report("schur_approx", kind);
        let place = setup.settings.place("schur_approx");
        let refuse = |why: &str| {
            Error::input(format!("`schur_approx` cannot be `{kind}`: {why}")).at(place).cure("leave it out")
        };
        let size = system.b.rows();
        let gram = |middle: &Matrix| {
            let entries = (0..system.a.rows()).map(|row| (system.b_transposed.row(row).entries().len() as f64).powi(2));
            if 50.0 * entries.sum::<f64>().min((size as f64).powi(2)) > machine::memory_limit() {
                return Err(refuse("a dense column of B makes it too large for the memory"));
            }
            Ok(system.b.product(middle).product(&system.b.transpose()))
        };
        let matrix = match kind {
            "mass" => {
                let hint = system.schur_hint.as_ref().ok_or_else(|| refuse("a mass matrix needs a mesh"))?;
                return Ok(Self {
                    matrix: hint.mass.clone(),
                    inverse: hint.inverse(&system.free_levels)?,
                    is_commensurate: true,
                });
            }
            "identity" => Matrix::identity(size),
            "c" if vector::max_abs(&system.c.diagonal()) == 0.0 => return Err(refuse("C is zero")),
            "c" => system.c.clone(),
            "bbt" => gram(&Matrix::identity(system.a.rows()))?,
            "diagonal" => {
                let a = system.a.diagonal();
                Matrix::sum(&[(1.0, &gram(&Matrix::from_diagonal(a.len(), |row| a[row].recip()))?), (1.0, &system.c)])
            }
            _ => {
                let diagonal = positive(system.schur_diagonal());
                Matrix::from_diagonal(size, |row| diagonal[row])
            }
        };
        let inverse = invert(&matrix, &system.free_levels)?;
        Ok(Self { matrix, inverse, is_commensurate: !matches!(kind, "identity" | "bbt") })
    }
}

/// A diagonal that can be divided by: an empty row gets the largest entry.
pub(super) fn positive(mut diagonal: Vec<f64>) -> Vec<f64> {
    let largest = Some(vector::max_abs(&diagonal)).filter(|&largest| largest > 0.0).unwrap_or(1.0);
    diagonal.iter_mut().for_each(|entry| *entry = if *entry == 0.0 { largest } else { entry.abs() });
    diagonal
}

/// The inverse of a semidefinite matrix, apart from the free levels. On any other null space the diagonal stands in.
pub(super) fn invert(matrix: &Matrix, free_levels: &[Vec<u32>]) -> Result<Box<dyn Operator>> {
    let (size, diagonal) = (matrix.rows(), positive(matrix.diagonal()));
    if (0..size).all(|row| matrix.row(row).entries().all(|(col, _)| col == row)) {
        return Ok(Box::new(Matrix::from_diagonal(size, |row| diagonal[row].recip())));
    }
    let mut factors = Ldlt::new(matrix, |row, _| SHIFT * diagonal[row])?;
    let (free_levels, mut balanced) = (free_levels.to_vec(), vec![0.0; size]);
    let mut inverse = move |r: &[f64], y: &mut [f64]| {
        balanced.copy_from_slice(r);
        vector::remove_means(&mut balanced, &free_levels);
        factors.apply(&balanced, y);
        vector::remove_means(y, &free_levels);
    };
    let mut probe = vec![0.0; size];
    inverse(&lanczos::noise(size, |row| diagonal[row].sqrt()), &mut probe);
    let on_diagonal: f64 = probe.iter().zip(&diagonal).map(|(y, entry)| y * entry * y).sum();
    if vector::dot(&probe, &matrix.times(&probe)) > SHIFT * on_diagonal {
        return Ok(Box::new(inverse));
    }
    Ok(Box::new(NullSpace::new(matrix, diagonal)?.completed_inverse()))
}
