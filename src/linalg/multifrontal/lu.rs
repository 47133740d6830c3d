//! The factors as an operator, and the analysis that those of several matrices share.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::analysis::Analysis;
use super::blocks::BlockMatrix;
use super::factors::factorise;
use super::graph::Sites;
use super::scalar::Stored;
use super::solve::Factors;
use crate::linalg::krylov_basis::BasisScalar;
use crate::linalg::matrix::Matrix;
use crate::linalg::memory::require_memory_and_kernel;
use crate::linalg::operator::Operator;
use crate::linalg::vector;
use crate::{Error, Result};

/// What the factors take for each unknown beside their entries: pivots, padding, vectors and the fronts' records.
const BYTES_PER_UNKNOWN: usize = 120;
/// The largest fronts of so many subtrees are taken to be held at once. Those of smaller ones add little.
const CONCURRENT_SUBTREES: usize = 2;

/// Only a solve in double precision is a linear map, as far as a Krylov method can tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Precision {
    /// Computed in single precision, and stored in 16 bits.
    Half,
    Single,
    Double,
}

impl Precision {
    /// The most memory that a factorisation takes.
    pub fn bytes(self, analysis: &Analysis) -> usize {
        let (stored, computed) = match self {
            Self::Half => (size_of::<i16>(), size_of::<f32>()),
            Self::Single => (size_of::<f32>(), size_of::<f32>()),
            Self::Double => (size_of::<f64>(), size_of::<f64>()),
        };
        let of_fronts = CONCURRENT_SUBTREES * computed * analysis.working_entries();
        stored * analysis.entries() + of_fronts + BYTES_PER_UNKNOWN * analysis.unknowns.len()
    }
}

/// Factorises matrices on the same unknowns, and analyses a pattern only if the last analysis does not hold for it.
pub(crate) struct Multifrontal {
    pub sites: Sites,
    analysis: Mutex<Option<Arc<Analysis>>>,
}

impl Multifrontal {
    pub fn new(sites: Sites) -> Self {
        Self { sites, analysis: Mutex::new(None) }
    }

    /// That of an earlier matrix, if there was one.
    pub fn analysis(&self, matrix: &BlockMatrix) -> Arc<Analysis> {
        let known = self.analysis.lock().unwrap_or_else(PoisonError::into_inner).clone();
        known.unwrap_or_else(|| self.analyse(matrix))
    }

    fn analyse(&self, matrix: &BlockMatrix) -> Arc<Analysis> {
        let analysis = Arc::new(Analysis::new(matrix, &self.sites));
        *self.analysis.lock().unwrap_or_else(PoisonError::into_inner) = Some(analysis.clone());
        analysis
    }

    /// The inverse of the matrix, but for rounding, or of one nearby if it is singular.
    ///
    /// Scaling both the rows and the columns by `scales` should bring the largest entries of each near 1.
    pub fn inverse(&self, matrix: &BlockMatrix, scales: Vec<f64>, precision: Precision) -> Result<Box<dyn Operator>> {
        let within = |analysis: Arc<Analysis>| -> Result<_> {
            require_memory_and_kernel(precision.bytes(&analysis))?;
            Ok(match precision {
                Precision::Half => Inverse::<i16>::boxed(analysis, matrix, &scales),
                Precision::Single => Inverse::<f32>::boxed(analysis, matrix, &scales),
                Precision::Double => Inverse::<f64>::boxed(analysis, matrix, &scales),
            })
        };
        match within(self.analysis(matrix))? {
            Some(inverse) => Ok(inverse),
            None => {
                within(self.analyse(matrix))?.ok_or_else(|| Error::failure("the fronts miss an entry of the matrix"))
            }
        }
    }
}

impl Sites {
    /// The inverse, in double precision, of one matrix whose unknowns are at these sites.
    pub fn inverse(self, matrix: &Matrix) -> Result<Box<dyn Operator>> {
        Multifrontal::new(self).inverse(&matrix.into(), row_scales(matrix), Precision::Double)
    }
}

/// One over the root of each row's ℓ¹ norm.
pub(crate) fn row_scales(matrix: &Matrix) -> Vec<f64> {
    matrix.map_rows(|_, row| match row.entries().map(|(_, value)| value.abs()).sum::<f64>() {
        0.0 => 1.0,
        norm => norm.sqrt().recip(),
    })
}

impl fmt::Debug for Multifrontal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Multifrontal")
    }
}

struct Inverse<S: Stored> {
    analysis: Arc<Analysis>,
    factors: Factors<S>,
    scales: Vec<f64>,
    /// The scaled right side, and then the solution, by places.
    permuted: Vec<S::Real>,
}

impl<S: Stored + 'static> Inverse<S> {
    /// `None` if the matrix has entries that the analysis has no room for.
    fn boxed(analysis: Arc<Analysis>, matrix: &BlockMatrix, scales: &[f64]) -> Option<Box<dyn Operator>> {
        let factors = factorise::<S>(&analysis, matrix, scales)?;
        let permuted = vec![S::Real::default(); scales.len()];
        Some(Box::new(Self { analysis, factors, scales: scales.to_vec(), permuted }))
    }
}

impl<S: Stored> Operator for Inverse<S> {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        let Self { analysis, factors, scales, permuted } = self;
        // Whatever the units, the right side has to lie within the range of single precision.
        let norm = vector::weighted_norm(b, scales).max(f64::MIN_POSITIVE);
        let per_norm = norm.recip();
        vector::update(permuted, |places, permuted| {
            for (value, &unknown) in permuted.iter_mut().zip(&analysis.unknowns[places]) {
                *value = BasisScalar::round(scales[unknown as usize] * b[unknown as usize] * per_norm);
            }
        });
        factors.solve(permuted);
        vector::update(x, |unknowns, x| {
            for (unknown, x) in unknowns.zip(x) {
                *x = norm * scales[unknown] * permuted[analysis.places[unknown] as usize].into();
            }
        });
    }
}
