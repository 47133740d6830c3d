//! Estimates of extreme eigenvalues by the Lanczos process.

use super::{Operator, vector};

/// An end has settled once half as many steps again move it by less than this share.
const SETTLED: f64 = 0.015;
/// Eigenvalues below this share of the largest belong to the null space.
const NULL: f64 = 1e-10;

/// Both ends lie inside the true range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extremes {
    pub low: f64,
    pub high: f64,
    /// False if the steps ran out first, in which case `low` may be far too large.
    pub is_settled: bool,
}

/// The extreme nonzero eigenvalues of `preconditioner` · `matrix`, among the eigenvectors that `start` contains.
/// Both must be symmetric and semidefinite. None if there are no such eigenvalues.
pub(crate) fn extremes(
    matrix: &mut dyn Operator,
    preconditioner: &mut dyn Operator,
    start: Vec<f64>,
    max_steps: usize,
) -> Option<Extremes> {
    let [mut previous, mut z, mut image] = std::array::from_fn(|_| vec![0.0; start.len()]);
    let (mut v, mut rows) = (start, Vec::<Row>::new());
    let (mut known, mut next_look) = (None::<Extremes>, 6);
    while rows.len() < max_steps {
        preconditioner.apply(&v, &mut z);
        let length = vector::dot(&v, &z).sqrt();
        if !length.is_normal() || rows.last().is_some_and(|last| length < 1e-7 * last.diagonal) {
            return ends(&rows, true);
        }
        matrix.apply(&z, &mut image);
        let diagonal = vector::dot(&z, &image) / (length * length);
        vector::update(&mut previous, |range, next| {
            for ((next, image), v) in next.iter_mut().zip(&image[range.clone()]).zip(&v[range]) {
                *next = (image - diagonal * v) / length - length * *next;
            }
        });
        vector::update(&mut v, |_, v| v.iter_mut().for_each(|v| *v /= length));
        std::mem::swap(&mut v, &mut previous);
        rows.push(Row { diagonal, left: if rows.is_empty() { 0.0 } else { length } });
        if rows.len() == next_look {
            let now = ends(&rows, true)?;
            let is_near = |a: f64, b: f64| (a - b).abs() <= SETTLED * a;
            if known.is_some_and(|known| is_near(now.low, known.low) && is_near(now.high, known.high)) {
                return Some(now);
            }
            (known, next_look) = (Some(now), next_look * 3 / 2);
        }
    }
    ends(&rows, false)
}

/// Seeded noise about zero whose entries are in proportion to `size`.
pub(crate) fn noise(length: usize, size: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|i| (rng.f64() - 0.5) * size(i)).collect()
}

/// A row of the tridiagonal matrix.
struct Row {
    diagonal: f64,
    left: f64,
}

/// By bisection on the number of negative pivots.
fn ends(rows: &[Row], is_settled: bool) -> Option<Extremes> {
    let bound = 3.0 * rows.iter().fold(0.0, |max: f64, row| max.max(row.diagonal).max(row.left));
    let count_below = |shift: f64| {
        let pivots = rows.iter().scan(1.0, |pivot, row| {
            *pivot = row.diagonal - shift - row.left / *pivot * row.left;
            Some(*pivot)
        });
        pivots.filter(|&pivot| pivot < 0.0).count()
    };
    let eigenvalue = |index: usize| {
        let halve = |(low, high): (f64, f64), _| {
            let middle = 0.5 * (low + high);
            if count_below(middle) > index { (low, middle) } else { (middle, high) }
        };
        (0..60).fold((0.0, bound), halve).1
    };
    let high = Some(eigenvalue(rows.len().checked_sub(1)?)).filter(|high| high.is_normal())?;
    Some(Extremes { low: eigenvalue(count_below(NULL * high)), high, is_settled })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;

    #[test]
    fn the_null_space_and_the_units_are_left_out() {
        for unit in [1e-30, 1.0, 1e30] {
            let mut matrix = Matrix::from_diagonal(400, |i| unit * (i * i) as f64);
            let mut preconditioner = Matrix::from_diagonal(400, |i| 1.0 / i.max(1) as f64);
            let found = extremes(&mut matrix, &mut preconditioner, noise(400, |i| i as f64), 500).unwrap();
            assert!((found.low / unit - 1.0).abs() < 0.01 && (found.high / unit - 399.0).abs() < 1.0, "{found:?}");
        }
        assert!(extremes(&mut Matrix::from_diagonal(5, |_| 0.0), &mut Matrix::identity(5), vec![1.0; 5], 9).is_none());
    }
}
