//! The directions in which a node is fixed, built up one at a time by Gram–Schmidt.

use crate::boundary::vector::Vector;
use crate::fem::Dirichlet;

/// A direction adds nothing if it lies within this sine of those fixed by entries that prevail.
pub(super) const NEW_DIRECTION: f64 = 0.3;
/// The same for a wall's normal beside directions fixed by other conditions, whose facets may lean that much.
pub(super) const NEW_NORMAL: f64 = 0.02;
/// The same for directions that are exact, such as the normals of the two planes of a thin wedge.
pub(super) const DISTINCT: f64 = 1e-6;

/// Orthonormal directions, and the value that they prescribe.
pub(super) struct FixedDirections {
    components: usize,
    directions: Vec<Vector>,
    value: Vector,
}

impl FixedDirections {
    pub fn none(components: usize) -> Self {
        Self { components, directions: Vec::new(), value: Vector::zeros() }
    }

    pub fn value(&self) -> Vector {
        self.value
    }

    pub fn is_complete(&self) -> bool {
        self.directions.len() >= self.components
    }

    /// Imposes direction · u = value, if more than `least_sine` of the unit vector `direction` is still free.
    pub fn add(&mut self, direction: Vector, value: f64, least_sine: f64) {
        let new = self.free_part(direction);
        if new.norm() > least_sine {
            let residual = value - direction.dot(&self.value);
            self.value += new * (residual / new.norm_squared());
            // Orthogonalised once more, since a direction that is barely new has lost digits.
            self.directions.push(self.free_part(new.normalize()).normalize());
        }
    }

    /// Takes from `value` all that is not fixed yet.
    pub fn complete(&mut self, value: &Vector) {
        for free in complement(self.components, &self.directions) {
            self.add(free, value.dot(&free), DISTINCT);
        }
    }

    /// The squared sine between a unit vector and the fixed directions.
    pub fn freedom(&self, direction: &Vector) -> f64 {
        1.0 - self.directions.iter().map(|fixed| fixed.dot(direction).powi(2)).sum::<f64>()
    }

    pub fn into_dirichlet(self) -> Dirichlet {
        Dirichlet::new(self.components, &self.directions, self.value)
    }

    fn free_part(&self, direction: Vector) -> Vector {
        self.directions.iter().fold(direction, |rest, fixed| rest - fixed * fixed.dot(&rest))
    }
}

/// An orthonormal basis of what is orthogonal to some orthonormal directions.
pub(crate) fn complement(components: usize, directions: &[Vector]) -> impl Iterator<Item = Vector> + use<> {
    Dirichlet::new(components, directions, Vector::zeros()).free.into_iter().flatten()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{assert_near, assert_vectors_near, random_vector};

    #[test]
    fn oblique_constraints_all_hold_and_a_dependent_one_is_dropped() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..100 {
            let [a, b, c] = [(); 3].map(|()| random_vector(&mut random, 3).normalize());
            let mut fixed = FixedDirections::none(3);
            fixed.add(a, 1.0, DISTINCT);
            fixed.add(b, -2.0, DISTINCT);
            fixed.add((a + b).normalize(), 7.0, DISTINCT);
            assert!(!fixed.is_complete());

            fixed.complete(&c);
            assert_near(fixed.value().dot(&a), 1.0, 1e-12);
            assert_near(fixed.value().dot(&b), -2.0, 1e-12);
            assert_near((fixed.value() - c).dot(&a.cross(&b)), 0.0, 1e-12);
            assert_vectors_near(fixed.into_dirichlet().allowed(&c), Vector::zeros(), 0.0);
        }
    }
}
