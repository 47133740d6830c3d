//! A part of the domain with its free motions.

use super::basis::{Motion, MotionBasis};
use crate::fem::Dirichlet;
use crate::mesh::Point;
use crate::problem::discretization::Discretization;

pub(super) struct FloatingPart {
    pub basis: MotionBasis,
    pub nodes: Vec<u32>,
    /// Orthonormal over the part.
    pub motions: Vec<Motion>,
}

impl FloatingPart {
    /// `volumes` is ∫ φ for each node.
    pub fn new(
        base: &Discretization,
        basis: MotionBasis,
        nodes: Vec<u32>,
        motions: Vec<Motion>,
        volumes: &[f64],
    ) -> Self {
        let mut part = Self { basis, nodes, motions: Vec::new() };
        // Gram–Schmidt.
        for mut motion in motions {
            let inner_product = |a: &Motion, b: &Motion| {
                part.sum(base, a, |node, velocity| {
                    volumes[node as usize] * velocity.dot(&basis.velocity(b, base.point(node)))
                })
            };
            for earlier in &part.motions {
                motion -= earlier * inner_product(earlier, &motion);
            }
            let norm = inner_product(&motion, &motion).sqrt();
            part.motions.push(motion / norm);
        }
        part
    }

    /// Σ term(node, the motion's velocity there).
    pub fn sum(&self, base: &Discretization, motion: &Motion, term: impl Fn(u32, Point) -> f64) -> f64 {
        self.nodes.iter().map(|&node| term(node, self.basis.velocity(motion, base.point(node)))).sum()
    }

    /// Takes `amount(node)` times the motion's velocity off a vector field.
    pub fn subtract(&self, base: &Discretization, motion: &Motion, field: &mut [f64], amount: impl Fn(u32) -> f64) {
        let node_count = base.elements.highest().len();
        for &node in &self.nodes {
            let velocity = self.basis.velocity(motion, base.point(node)) * amount(node);
            for (component, values) in field.chunks_mut(node_count).enumerate() {
                values[node as usize] -= velocity[component];
            }
        }
    }

    /// Constrains each motion where it is fastest, as pivoting in Gaussian elimination would.
    pub fn pin(&self, base: &mut Discretization) {
        let mut remaining = self.motions.clone();
        while let Some(motion) = remaining.pop() {
            let constraints = base.constraints();
            let allowed = |node: u32| constraints.free_part(node, self.basis.velocity(&motion, base.point(node)));
            let primaries = self.nodes.iter().copied().filter(|&node| !constraints.is_secondary(node));
            let fastest = primaries.max_by(|&a, &b| allowed(a).norm_squared().total_cmp(&allowed(b).norm_squared()));
            let Some(node) = fastest else { return };

            let direction = allowed(node).normalize();
            let speed = |motion: &Motion| self.basis.velocity(motion, base.point(node)).dot(&direction);
            for other in &mut remaining {
                *other -= &motion * (speed(other) / speed(&motion));
            }

            let dimension = self.basis.dimension;
            let unconstrained = || Dirichlet::new(dimension, &[], Point::zeros());
            let constraint = base.applied.constraints.dirichlet.entry(node).or_insert_with(unconstrained);
            *constraint = constraint.also_along(dimension, direction);
        }
    }
}
