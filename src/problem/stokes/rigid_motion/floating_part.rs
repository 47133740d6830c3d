//! A part of the domain with its free motions.

use super::basis::{Motion, MotionBasis};
use crate::Result;
use crate::fem::Dirichlet;
use crate::mesh::Point;
use crate::problem::discretization::Discretization;

pub(super) struct FloatingPart {
    pub basis: MotionBasis,
    /// Ghosts included.
    nodes: Vec<u32>,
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
    ) -> Result<Self> {
        let mut part = Self { basis, nodes, motions: Vec::new() };
        // Gram–Schmidt.
        for mut motion in motions {
            let inner_product = |a: &Motion, b: &Motion| {
                part.sum(base, a, |node, velocity| {
                    volumes[node as usize] * velocity.dot(&basis.velocity(b, base.point(node)))
                })
            };
            for earlier in &part.motions {
                motion -= earlier * inner_product(earlier, &motion)?;
            }
            let norm = inner_product(&motion, &motion)?.sqrt();
            part.motions.push(motion / norm);
        }
        Ok(part)
    }

    /// Σ term(node, the motion's velocity there), over all ranks.
    pub fn sum(&self, base: &Discretization, motion: &Motion, term: impl Fn(u32, Point) -> f64) -> Result<f64> {
        let terms = self.owned_nodes(base).map(|node| term(node, self.basis.velocity(motion, base.point(node))));
        base.communicator().sum(terms.sum::<f64>())
    }

    pub fn owned_nodes(&self, base: &Discretization) -> impl Iterator<Item = u32> {
        self.nodes.iter().copied().filter(|&node| base.elements.owns_node(node))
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

    /// Constrains each motion where it is fastest, as pivoting in Gaussian elimination would. `numbers` are those of
    /// the primary nodes over all ranks.
    pub fn pin(&self, base: &mut Discretization, numbers: &[u64]) -> Result<()> {
        let mut remaining = self.motions.clone();
        while let Some(motion) = remaining.pop() {
            let Some(Pivot { number, position, direction }) = self.pivot(base, &motion, numbers)? else { break };
            let speed = |motion: &Motion| self.basis.velocity(motion, position).dot(&direction);
            for other in &mut remaining {
                *other -= &motion * (speed(other) / speed(&motion));
            }

            let dimension = self.basis.dimension;
            let constraints = &mut base.applied.constraints;
            for &node in self.nodes.iter().filter(|&&node| numbers[node as usize] == number) {
                if !constraints.is_secondary(node) {
                    let unconstrained = || Dirichlet::new(dimension, &[], Point::zeros());
                    let constraint = constraints.dirichlet.entry(node).or_insert_with(unconstrained);
                    *constraint = constraint.also_along(dimension, direction);
                }
            }
        }
        Ok(())
    }

    /// The primary node of any rank that can follow a motion fastest.
    fn pivot(&self, base: &Discretization, motion: &Motion, numbers: &[u64]) -> Result<Option<Pivot>> {
        let constraints = base.constraints();
        let allowed = |node: u32| constraints.free_part(node, self.basis.velocity(motion, base.point(node)));
        // A ring holds the better the longer it is, and a point on the axis hardly at all.
        let grip = |[position, velocity]: [Point; 2]| {
            velocity.norm_squared() * base.elements.coordinates.circumference(&position)
        };
        let vectors_at = |node: u32| [base.point(node), allowed(node)];
        let primaries = self.owned_nodes(base).filter(|&node| !constraints.is_secondary(node));
        let fastest = primaries.max_by(|&a, &b| grip(vectors_at(a)).total_cmp(&grip(vectors_at(b))));

        let communicator = base.communicator();
        let numbers = communicator.all_gather(Vec::from_iter(fastest.map(|node| numbers[node as usize])))?.concat();
        let own_vectors = fastest.map(|node| vectors_at(node).map(<[f64; 3]>::from));
        let vectors = communicator.all_gather(Vec::from_iter(own_vectors))?.concat();

        let of_ranks = numbers.into_iter().zip(vectors.into_iter().map(|vectors| vectors.map(Point::from)));
        let fastest = of_ranks.max_by(|(_, a), (_, b)| grip(*a).total_cmp(&grip(*b)));
        Ok(fastest.map(|(number, [position, velocity])| Pivot { number, position, direction: velocity.normalize() }))
    }
}

/// Where a motion is pinned.
struct Pivot {
    number: u64,
    position: Point,
    direction: Point,
}
