//! Brings one whole matrix into the form [A Bᵀ; B −C].
//!
//! Prescribed unknowns are taken out, the rest are sorted into x and y, and each equation is multiplied by the factor
//! that gives A a positive diagonal and makes B the transpose of the block above. No unknown changes its value.

use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::{Imported, InputOrder, is_transpose, largest, levels};
use crate::error::Place;
use crate::linalg::Matrix;
use crate::solver::{Form, SaddleSystem};
use crate::{Error, Result};

/// Some programs prescribe an unknown by putting 1e30 on its diagonal.
const PENALTY: f64 = 1e29;

pub(super) struct Whole<'a> {
    pub matrix: CsrMatrix<f64>,
    pub load: Vec<f64>,
    pub split: Option<usize>,
    pub place: &'a Place,
    pub load_place: &'a Place,
}

pub(super) fn arrange(whole: Whole) -> Result<Imported<SaddleSystem>> {
    let Whole { matrix, load, split, place, load_place } = whole;
    if !matrix.values().iter().chain(&load).all(|value| value.is_finite()) {
        return Err(Error::input("entries given for the same position add up to infinity").at(place));
    }
    let matrix = matrix.filter(|_, _, &value| value != 0.0);
    let diagonal: Vec<f64> = (0..load.len()).map(|i| matrix.get_entry(i, i).map_or(0.0, |e| e.into_value())).collect();
    let is_prescribed = |i: usize| {
        let (row, own) = (matrix.row(i), diagonal[i].abs());
        let negligible = if own >= PENALTY { f64::EPSILON * own } else { 0.0 };
        own > 0.0 && row.values().iter().filter(|value| value.abs() > negligible).count() == 1
    };
    let (fixed, open): (Vec<usize>, Vec<usize>) = (0..load.len()).partition(|&i| is_prescribed(i));
    let mut prescribed = vec![0.0; load.len()];
    fixed.iter().for_each(|&i| prescribed[i] = load[i] / diagonal[i]);
    let (x, y) = sort(&open, &diagonal, split).map_err(|error| error.at(place))?;

    let mut factors: Vec<f64> = diagonal.iter().map(|entry| entry.signum()).collect();
    let (a, above) = (block(&matrix, &x, &x, &factors), block(&matrix, &x, &y, &factors));
    let (columns, rows) = (above.transpose(), block(&matrix, &y, &x, &vec![1.0; load.len()]));
    for (k, &i) in y.iter().enumerate() {
        let (column, row) = (columns.row(k), rows.row(k));
        let mut pairs = row.col_indices().iter().zip(row.values());
        let pivot = largest(row.values());
        let ratio = pairs
            .find(|(_, own)| own.abs() == pivot)
            .and_then(|(&j, own)| Some(column.get_entry(j)?.into_value() / own));
        factors[i] = ratio.filter(|ratio| ratio.is_normal()).unwrap_or(-factors[i]);
    }
    let (b, c) = (block(&matrix, &y, &x, &factors), -block(&matrix, &y, &y, &factors));

    let positions = [x.as_slice(), &y].concat();
    let moved = |i: usize| {
        let row = matrix.row(i);
        let terms = row.col_indices().iter().zip(row.values()).map(|(&j, value)| -value * prescribed[j]);
        terms.fold((load[i], load[i].abs()), |(sum, size), term| (sum + term, size + term.abs()))
    };
    let (load, sizes): (Vec<f64>, Vec<f64>) =
        positions.iter().map(|&i| (moved(i), factors[i])).map(|((sum, size), k)| (k * sum, k.abs() * size)).unzip();

    let mut system = SaddleSystem::new(Matrix::from(&a), Matrix::from(&b), Matrix::from(&c), load);
    let mut warnings = Vec::new();
    let departure = if !is_transpose(&b, &above) {
        Some("the off-diagonal blocks are not each other's transposes")
    } else if system.c.diagonal().iter().any(|&entry| entry < 0.0) {
        Some("C has negative diagonal entries; check its sign against [A Bᵀ; B −C]")
    } else {
        (!is_transpose(&c, &c)).then_some("C is not symmetric")
    };
    if let Some(departure) = departure {
        warnings.push(format!("{departure}. The system is solved as given, which few methods can do"));
        (system.form, system.b_transposed) = (Form::General, Matrix::from(&above));
    } else if !is_transpose(&a, &a) {
        system.form = Form::Unsymmetric;
    }
    system.free_levels = levels::find(&system);
    levels::balance(&mut system, &sizes, &y).map_err(|error| error.at(load_place))?;
    let free_levels =
        system.free_levels.iter().map(|set| set.iter().map(|&k| y[k as usize] as u32).collect()).collect();
    Ok(Imported { system, warnings, order: InputOrder { positions, prescribed, free_levels } })
}

/// The positions of x and of y among the `open` unknowns.
fn sort(open: &[usize], diagonal: &[f64], split: Option<usize>) -> Result<(Vec<usize>, Vec<usize>)> {
    let mut signs = open.iter().map(|&i| diagonal[i]).filter(|&entry| entry != 0.0).map(f64::signum).peekable();
    let sign_of_a = (signs.peek().map_or(0.0, |first| 0.5 * first) + signs.sum::<f64>()).signum();
    let is_x = |i: usize| split.map_or(diagonal[i] * sign_of_a > 0.0, |split| i < split);
    let (x, y): (Vec<usize>, Vec<usize>) = open.iter().partition(|&&i| is_x(i));
    if split.is_none() && y.iter().all(|&i| diagonal[i] != 0.0) {
        // Signs alone are trusted only with interleaved unknowns, which `split` cannot describe.
        let cure = match y.first() {
            Some(first) if x.last() < Some(first) => {
                Some(format!("add `split = {first}` if A ends where the diagonal changes sign"))
            }
            Some(_) => None,
            None => Some("add `split`, the size of A".into()),
        };
        if let Some(cure) = cure {
            return Err(Error::input("no zero on the diagonal of `matrix` shows where A ends").cure(cure));
        }
    }
    if let Some(row) = x.iter().find(|&&i| diagonal[i] == 0.0) {
        return Err(Error::input(format!("A has a zero on its diagonal, in row {}", row + 1))
            .cure("A must be definite; with one whole `matrix`, check `split`"));
    }
    if x.is_empty() || y.is_empty() {
        return Err(Error::input("this is not a saddle-point system: no entry of B couples x and y"));
    }
    Ok((x, y))
}

/// These rows, each times its factor, and these columns.
fn block(matrix: &CsrMatrix<f64>, rows: &[usize], cols: &[usize], factors: &[f64]) -> CsrMatrix<f64> {
    let (mut left, mut right) =
        (CooMatrix::new(rows.len(), matrix.nrows()), CooMatrix::new(matrix.ncols(), cols.len()));
    rows.iter().enumerate().for_each(|(k, &row)| left.push(k, row, factors[row]));
    cols.iter().enumerate().for_each(|(k, &col)| right.push(col, k, 1.0));
    CsrMatrix::from(&left) * matrix * CsrMatrix::from(&right)
}
