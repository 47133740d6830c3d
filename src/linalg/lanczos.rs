//! Estimates of extreme eigenvalues by the Lanczos process.

use super::operator::Operator;
use super::vector;

/// The estimates are first computed after this many steps, and again each time the steps have grown by half.
const FIRST_CHECK: usize = 6;
/// An estimate has settled once it moves by less than this fraction from one check to the next.
const SETTLED: f64 = 0.015;
/// Eigenvalues below this fraction of the largest belong to the null space.
const NULL_FRACTION: f64 = 1e-10;
/// A β below this fraction of the last α is rounding noise: the Krylov space is exhausted.
const BREAKDOWN: f64 = 1e-7;
/// Enough halvings to use up the 53 bits of the largest eigenvalue.
const BISECTIONS: usize = 60;

/// Both ends lie inside the true range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extremes {
    pub low: f64,
    pub high: f64,
    /// False if the steps ran out first, in which case `low` may be far too large.
    pub is_settled: bool,
}

impl Extremes {
    fn is_near(&self, earlier: &Extremes) -> bool {
        let is_near = |now: f64, earlier: f64| (now - earlier).abs() <= SETTLED * now;
        is_near(self.low, earlier.low) && is_near(self.high, earlier.high)
    }
}

/// The extreme nonzero eigenvalues of `preconditioner` · `matrix`, among the eigenvectors that `start` contains.
/// Both must be symmetric and semidefinite. None if there are no such eigenvalues.
pub(crate) fn extremes(
    matrix: &mut dyn Operator,
    preconditioner: &mut dyn Operator,
    start: Vec<f64>,
    max_steps: usize,
) -> Option<Extremes> {
    // At the start of a step, `v` is the next Lanczos vector times β, and `previous` is the last one.
    let mut v = start;
    let mut previous = vec![0.0; v.len()];
    let mut z = vec![0.0; v.len()];
    let mut image = vec![0.0; v.len()];

    let mut tridiagonal = Tridiagonal::default();
    let mut last_estimate = None;
    let mut next_check = FIRST_CHECK;
    for step in 1..=max_steps {
        preconditioner.apply(&v, &mut z);
        let beta = vector::dot(&v, &z).sqrt();
        if !beta.is_normal() || tridiagonal.alphas.last().is_some_and(|alpha| beta < BREAKDOWN * alpha) {
            return tridiagonal.extremes(true);
        }
        matrix.apply(&z, &mut image);
        let alpha = vector::dot(&z, &image) / (beta * beta);
        tridiagonal.push(alpha, beta);

        // The three-term recurrence, written over the vector that is no longer needed.
        vector::update(&mut previous, |range, next| {
            for ((next, image), v) in next.iter_mut().zip(&image[range.clone()]).zip(&v[range]) {
                *next = (image - alpha * v) / beta - beta * *next;
            }
        });
        vector::update(&mut v, |_, v| {
            for v in v {
                *v /= beta;
            }
        });
        std::mem::swap(&mut v, &mut previous);

        if step == next_check {
            let estimate = tridiagonal.extremes(true)?;
            if last_estimate.is_some_and(|last| estimate.is_near(&last)) {
                return Some(estimate);
            }
            last_estimate = Some(estimate);
            next_check = next_check * 3 / 2;
        }
    }
    tridiagonal.extremes(false)
}

/// Seeded noise about zero whose entries are in proportion to `size`.
pub(crate) fn noise(length: usize, size: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|i| (rng.f64() - 0.5) * size(i)).collect()
}

/// The symmetric tridiagonal matrix that the process builds.
#[derive(Default)]
struct Tridiagonal {
    /// The diagonal.
    alphas: Vec<f64>,
    /// The entry left of the diagonal in each row, zero in the first.
    betas: Vec<f64>,
}

impl Tridiagonal {
    fn push(&mut self, alpha: f64, beta: f64) {
        self.betas.push(if self.alphas.is_empty() { 0.0 } else { beta });
        self.alphas.push(alpha);
    }

    fn extremes(&self, is_settled: bool) -> Option<Extremes> {
        let high = self.eigenvalue(self.alphas.len().checked_sub(1)?);
        if !high.is_normal() {
            return None;
        }
        let null_count = self.count_below(NULL_FRACTION * high);
        Some(Extremes { low: self.eigenvalue(null_count), high, is_settled })
    }

    /// The eigenvalue that has `index` others below it, by bisection.
    fn eigenvalue(&self, index: usize) -> f64 {
        // Gershgorin's bound, for three entries in a row.
        let largest_entry = self.alphas.iter().chain(&self.betas).copied().fold(0.0, f64::max);
        let mut low = 0.0;
        let mut high = 3.0 * largest_entry;
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            if self.count_below(middle) > index {
                high = middle;
            } else {
                low = middle;
            }
        }
        high
    }

    /// The eigenvalues below `shift` are as many as the negative pivots of T − shift · I (Sylvester's law of inertia).
    fn count_below(&self, shift: f64) -> usize {
        let mut count = 0;
        let mut pivot = 1.0;
        for (alpha, beta) in self.alphas.iter().zip(&self.betas) {
            pivot = alpha - shift - beta / pivot * beta;
            count += usize::from(pivot < 0.0);
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;

    #[test]
    fn the_null_space_and_the_units_are_left_out() {
        // The product has the eigenvalues 0, 1, …, 399 units.
        for unit in [1e-30, 1.0, 1e30] {
            let mut matrix = Matrix::from_diagonal(400, |i| unit * (i * i) as f64);
            let mut preconditioner = Matrix::from_diagonal(400, |i| 1.0 / i.max(1) as f64);
            let found = extremes(&mut matrix, &mut preconditioner, noise(400, |i| i as f64), 500).unwrap();
            assert!((found.low / unit - 1.0).abs() < 0.01, "{found:?}");
            assert!((found.high / unit - 399.0).abs() < 1.0, "{found:?}");
        }
    }

    #[test]
    fn the_zero_matrix_has_no_extremes() {
        let mut zero = Matrix::from_diagonal(5, |_| 0.0);
        assert!(extremes(&mut zero, &mut Matrix::identity(5), vec![1.0; 5], 9).is_none());
    }
}
