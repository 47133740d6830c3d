//! Systems with no mesh: Matrix Market files and the Kronecker model.

mod arrange;
mod files;
mod kronecker;
mod levels;
mod order;
#[cfg(test)]
mod tests;

use nalgebra_sparse::CsrMatrix;

pub(crate) use order::InputOrder;

use crate::config::{LcpSpec, SaddleSpec};
use crate::linalg::Matrix;
use crate::solver::{ComplementaritySystem, Form, SaddleSystem};
use crate::{Error, Result};
use files::MatrixFile;

/// Entries that agree to this share of their row count as equal.
const AGREEMENT: f64 = 1e-12;

pub(crate) struct Imported<S> {
    pub system: S,
    pub warnings: Vec<String>,
    pub order: InputOrder,
}

pub(crate) fn saddle(spec: &SaddleSpec) -> Result<Imported<SaddleSystem>> {
    match spec {
        SaddleSpec::Blocks { a, b, f, c, g } => arrange::arrange(files::blocks(a, b, c.as_ref(), f, g.as_ref())?),
        SaddleSpec::Whole { matrix, rhs, split } => arrange::arrange(files::whole(matrix, rhs, *split)?),
        SaddleSpec::Kronecker { size, c_factor, c_null, seed, place } => {
            let system = kronecker::system(*size, *c_factor, *c_null, *seed).map_err(|error| error.at(place))?;
            Ok(Imported { order: InputOrder::unchanged(system.load.len()), system, warnings: Vec::new() })
        }
    }
}

pub(crate) fn lcp(spec: &LcpSpec) -> Result<Imported<ComplementaritySystem>> {
    let file = MatrixFile::read("a", &spec.a)?;
    let size = file.square_size()?;
    let f = MatrixFile::read("b", &spec.b)?.vector(size, "`a`")?.iter().map(|b| -b).collect();
    let entries = CsrMatrix::from(&file.entries);
    let a = Matrix::from(&entries);
    let diagonal = a.diagonal();
    if let Some(row) = diagonal.iter().position(|&entry| entry < 0.0) {
        return Err(Error::input(format!("`a` has a negative diagonal entry in row {}", row + 1))
            .at(&spec.a.place)
            .cure("A must be positive semidefinite; check the signs against u ≥ 0, Au + b ≥ 0"));
    }
    let mut system = ComplementaritySystem::new(a, f, vec![0.0; size], vec![f64::INFINITY; size]);
    if diagonal.contains(&0.0) {
        system.form = Form::General;
    } else if !is_transpose(&entries, &entries) {
        system.form = Form::Unsymmetric;
    }
    Ok(Imported { system, warnings: Vec::new(), order: InputOrder::unchanged(size) })
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |max, value| value.abs().max(max))
}

/// Whether `left` is the transpose of `right`, apart from rounding.
fn is_transpose(left: &CsrMatrix<f64>, right: &CsrMatrix<f64>) -> bool {
    let difference = left - right.transpose();
    let mut rows = left.row_iter().zip(difference.row_iter());
    rows.all(|(row, difference)| largest(difference.values()) <= AGREEMENT * largest(row.values()))
}
