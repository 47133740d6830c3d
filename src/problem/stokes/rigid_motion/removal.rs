//! Takes the free motions out of the load, the unknowns and the solution.

use super::basis::{Motion, MotionBasis};
use super::floating_part::FloatingPart;
use super::search::{Laws, free_motions};
use crate::fem::{Constraints, Dirichlet};
use crate::mesh::Point;
use crate::problem::discretization::Discretization;
use crate::problem::stokes::hydrostatic::Hydrostatic;
use crate::{Error, Result};

/// A net work of this fraction of the work that the load does here and there is put down to approximation.
const TOLERATED_WORK: f64 = 2e-3;
/// Uncertain normals misplace the axis of a rotation, about which the load's resultant then does work: at most this
/// fraction.
const MOST_EXCUSED_WORK: f64 = 0.03;
/// A work of this fraction of all loads, whatever their direction, is rounding.
const ROUNDING: f64 = 1e-13;
/// From this fraction on, a net work that is taken out is worth a note.
const NOTED_WORK: f64 = 1e-6;

#[derive(Default)]
pub(crate) struct RigidMotions {
    parts: Vec<FloatingPart>,
    /// ∫ φ for each node.
    volumes: Vec<f64>,
}

impl RigidMotions {
    /// Finds the free motions, takes what approximation leaves of them out of the `load`, and pins them.
    pub fn remove(base: &mut Discretization, load: &mut [f64], hydrostatic: &Hydrostatic) -> Result<Self> {
        let bases = MotionBasis::of_parts(base)?;
        let free = free_motions(base, &bases, Laws::Hold)?;

        let mut found = Self::default();
        if free.iter().any(|motions| !motions.is_empty()) {
            let excuses = Excuses::new(base, hydrostatic)?;
            let numbering = base.elements.numbering_of_primaries(base.elements.highest().order, base.constraints())?;
            found.volumes = base.elements.volumes(base.elements.highest().order)?;
            let nodes_of_parts = base.parts.nodes(base.elements.highest());
            for (index, (nodes, motions)) in nodes_of_parts.into_iter().zip(free).enumerate() {
                let part = FloatingPart::new(base, bases[index], nodes, motions, &found.volumes)?;
                for motion in &part.motions {
                    let work = Work::of(base, &part, motion, load, &excuses)?;
                    let what = format!("{} of {}", part.basis.describe(motion), base.describe_part(index)?);
                    if base.density.is_some() {
                        let cause =
                            format!("no boundary resists a {what}, and with a `density` the flow depends on its speed");
                        return Err(
                            Error::input(cause).cure("hold the fluid with a no-slip wall, a slip `length` or a `drag`")
                        );
                    }
                    base.notes.push(work.check(&what, &excuses)?);
                    part.subtract(base, motion, load, |node| work.net * found.volumes[node as usize]);
                }
                part.pin(base, &numbering.numbers)?;
                found.parts.push(part);
            }
        }
        check_some_velocity_is_free(base)?;
        Ok(found)
    }

    /// Makes a velocity orthogonal to the free motions.
    pub fn subtract_from(&self, base: &Discretization, velocity: &mut [f64]) -> Result<()> {
        for part in &self.parts {
            for motion in &part.motions {
                let amount = part.sum(base, motion, |node, of_motion| {
                    self.volumes[node as usize] * of_motion.dot(&base.elements.vector_at(velocity, node))
                })?;
                part.subtract(base, motion, velocity, |_| amount);
            }
        }
        Ok(())
    }
}

fn check_some_velocity_is_free(base: &Discretization) -> Result<()> {
    let Constraints { nodes, dirichlet, primaries, .. } = base.constraints();
    let are_all_fixed = dirichlet.len() + primaries.len() == *nodes && dirichlet.values().all(Dirichlet::is_fixed);
    if base.communicator().all(are_all_fixed)? {
        return Err(Error::input("the boundary conditions fix the velocity at every node of the mesh")
            .cure("use a finer mesh, with nodes inside the domain"));
    }
    Ok(())
}

/// Why a balanced load may still do some work on a free motion.
struct Excuses {
    /// By what fraction of the part's size an axis of rotation may be off.
    misplacement: f64,
    /// The size of the hydrostatic loads, whose rounding errors remain.
    hydrostatic_load: f64,
}

impl Excuses {
    fn new(base: &Discretization, hydrostatic: &Hydrostatic) -> Result<Self> {
        let owned = base.constraints().dirichlet.keys().filter(|&&node| base.elements.owns_node(node));
        let constrained_nodes = base.communicator().sum(owned.count())?.max(1);
        let uncertain_angle = (base.applied.normal_uncertainty / constrained_nodes as f64).sqrt();
        Ok(Self {
            misplacement: (2.0 * uncertain_angle).min(MOST_EXCUSED_WORK),
            hydrostatic_load: hydrostatic.gross_load(base)?,
        })
    }
}

/// The work of a load on a motion.
struct Work {
    net: f64,
    /// Regardless of sign. A load across the motion, however large, excuses none along it.
    gross: f64,
    uncertainty: f64,
}

impl Work {
    fn of(
        base: &Discretization,
        part: &FloatingPart,
        motion: &Motion,
        load: &[f64],
        excuses: &Excuses,
    ) -> Result<Self> {
        let force = |node: u32| base.elements.vector_at(load, node);
        let mut resultant: Point = part.owned_nodes(base).map(force).sum();
        base.communicator().all_reduce(resultant.as_mut_slice(), |a, b| a + b)?;
        let sum = |term: &dyn Fn(u32, Point) -> f64| part.sum(base, motion, term);
        let all_forces = sum(&|node, _| force(node).norm())?;
        let uncertain_force =
            excuses.misplacement * resultant.norm() + ROUNDING * (excuses.hydrostatic_load + all_forces);
        let mean_speed = sum(&|_, velocity| velocity.norm())? / sum(&|_, _| 1.0)?;
        Ok(Self {
            net: sum(&|node, velocity| velocity.dot(&force(node)))?,
            gross: sum(&|node, velocity| velocity.dot(&force(node)).abs())?,
            uncertainty: mean_speed * uncertain_force,
        })
    }

    /// Refuses a load that drives the motion, which `what` names. Otherwise returns the note on it.
    fn check(&self, what: &str, excuses: &Excuses) -> Result<String> {
        let exceeds = |fraction: f64| self.net.abs() > fraction * self.gross + self.uncertainty;
        if exceeds(TOLERATED_WORK + excuses.misplacement) {
            let cause = format!("the load drives a {what} that no boundary resists, so there is no steady flow");
            return Err(Error::input(cause)
                .cure("balance the forces, or hold the fluid with a no-slip wall or a slip `length`"));
        }
        let mut note = format!("no boundary resists a {what}, so the velocity has none in the mean");
        if exceeds(NOTED_WORK) {
            let percent = 100.0 * self.net.abs() / self.gross;
            note += &format!("; the load along it is {percent:.1e} % out of balance, which was put down to the mesh");
        }
        Ok(note)
    }
}
