//! Finds the rigid motions that satisfy the boundary conditions.

use nalgebra::{DMatrix, Matrix3, Matrix3xX};

use super::basis::{Motion, MotionBasis};
use crate::Result;
use crate::fem::{Coefficient, Order};
use crate::problem::discretization::Discretization;

/// The fraction of the normals' uncertainty that a free motion's violations may take up.
const EXCUSED: f64 = 0.3;
/// That uncertainty counts for no more than one node's violation plus this fraction of all sliding nodes'.
const MOST_UNCERTAIN: f64 = 0.01;
/// Squared violations of these fractions of their sum are rounding, for firm and for sliding conditions.
const FIRM_ROUNDING: f64 = 1e-13;
const SLIDING_ROUNDING: f64 = 1e-11;
/// A projector of rank one or more has a diagonal entry of at least 1/6, and one of rank zero only rounding.
const NONZERO_PROJECTION: f64 = 0.1;

/// What the search takes the laws of the walls to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Laws {
    Hold,
    Yield,
}

/// The free motions of each part.
pub(super) fn free_motions(base: &Discretization, bases: &[MotionBasis], laws: Laws) -> Result<Vec<Vec<Motion>>> {
    let violations = Violations::of_parts(base, bases, laws)?;
    let of_part = |(violations, is_porous): (Violations, bool)| match is_porous {
        true => Vec::new(),
        false => violations.null_space(base.applied.normal_uncertainty),
    };
    Ok(violations.into_iter().zip(porous_parts(base)?).map(of_part).collect())
}

/// Whether each part has a drag somewhere, which resists every motion.
fn porous_parts(base: &Discretization) -> Result<Vec<bool>> {
    if let Some(drag) = base.drag.as_constant() {
        return Ok(vec![drag > 0.0; base.parts.count]);
    }
    let mut is_porous = vec![false; base.parts.count];
    for (cell, integral) in base.elements.load(Order::Constant, &base.drag)?.into_iter().enumerate() {
        is_porous[base.parts.of_cell(cell)] |= integral > 0.0;
    }
    base.communicator().any_of_each(&mut is_porous)?;
    Ok(is_porous)
}

#[derive(Clone, Copy)]
enum Restraint {
    /// A faceted wall is no excuse for violating it, however small the wall.
    Firm,
    Sliding,
}

/// The sums of the squared violations of one part's conditions, as quadratic forms in its motions.
struct Violations {
    firm: DMatrix<f64>,
    sliding: DMatrix<f64>,
}

impl Violations {
    fn of_parts(base: &Discretization, bases: &[MotionBasis], laws: Laws) -> Result<Vec<Self>> {
        let zeros = |basis: &MotionBasis| DMatrix::zeros(basis.count, basis.count);
        let mut of_parts: Vec<Self> =
            bases.iter().map(|basis| Self { firm: zeros(basis), sliding: zeros(basis) }).collect();
        let velocities = |node: u32| bases[base.part_of_node(node)].velocities(base.point(node));
        let mut add = |node: u32, restraint: Restraint, violations: Matrix3xX<f64>| {
            if base.elements.owns_node(node) {
                of_parts[base.part_of_node(node)].add(restraint, &violations);
            }
        };

        let constraints = base.constraints();
        for (&node, constraint) in &constraints.dirichlet {
            let mut violations = velocities(node);
            for mut velocity in violations.column_iter_mut() {
                velocity -= constraint.allowed(&velocity.clone_owned());
            }
            add(node, if constraint.is_fixed() { Restraint::Firm } else { Restraint::Sliding }, violations);
        }
        for (&node, &primary) in &constraints.primaries {
            let rotation = constraints.rotations.get(&node).copied().unwrap_or(Matrix3::identity());
            add(node, Restraint::Firm, velocities(node) - rotation * velocities(primary));
        }
        for (effect, nodes) in base.applied.effects.facets.iter().zip(&base.surface.facets) {
            if effect.resistance.norm() > 0.0
                && let Some(sum) = nodes.iter().map(|at| velocities(at.node)).reduce(|sum, next| sum + next)
            {
                add(nodes[0].node, Restraint::Firm, effect.resistance.normalize() * (sum / nodes.len() as f64));
            }
        }
        for law in base.applied.effects.laws.iter().filter(|law| laws == Laws::Hold && law.kind.holds) {
            let node = constraints.primary(law.at.node);
            let mut violations = velocities(node);
            for mut velocity in violations.column_iter_mut() {
                velocity.copy_from(&constraints.free_part(node, velocity.clone_owned()));
            }
            add(node, Restraint::Firm, violations);
        }

        for Self { firm, sliding } in &mut of_parts {
            base.communicator().all_reduce(firm.as_mut_slice(), |a, b| a + b)?;
            base.communicator().all_reduce(sliding.as_mut_slice(), |a, b| a + b)?;
        }
        Ok(of_parts)
    }

    /// `violations` has a column for each motion.
    fn add(&mut self, restraint: Restraint, violations: &Matrix3xX<f64>) {
        let form = match restraint {
            Restraint::Firm => &mut self.firm,
            Restraint::Sliding => &mut self.sliding,
        };
        form.gemm_tr(1.0, violations, violations, 1.0);
    }

    /// The motions that violate the conditions by no more than the uncertainty of the normals explains.
    fn null_space(self, normal_uncertainty: f64) -> Vec<Motion> {
        let count = self.firm.nrows();
        let total = self.sliding.trace();
        let uncertainty = normal_uncertainty.min(1.0 + MOST_UNCERTAIN * total);
        let excused = EXCUSED * uncertainty + SLIDING_ROUNDING * (1.0 + total);

        // Motions that a firm condition resists get a penalty beyond all excuse.
        let unresisted = projector_below(FIRM_ROUNDING * self.firm.trace(), self.firm);
        let penalty = (DMatrix::identity(count, count) - &unresisted) * (1.0 + total + 2.0 * excused);
        let mut projector = projector_below(excused, &unresisted * self.sliding * &unresisted + penalty);

        // Eigenvectors mix these motions at will. Messages are clearer with those nearest to the axes, translations first.
        let mut motions = Vec::new();
        while let Some(axis) = (0..count).find(|&axis| projector[(axis, axis)] > NONZERO_PROJECTION) {
            let motion: Motion = projector.column(axis).normalize();
            projector -= &motion * motion.transpose();
            motions.push(motion);
        }
        motions
    }
}

/// The projector onto the eigenvectors whose eigenvalues are at most `limit`.
fn projector_below(limit: f64, form: DMatrix<f64>) -> DMatrix<f64> {
    let mut eigen = form.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = f64::from(*value <= limit));
    eigen.recompose()
}
