//! The rigid motions that only the laws of walls resist.

use super::basis::MotionBasis;
use super::search::{Laws, free_motions};
use crate::Result;
use crate::mesh::Point;
use crate::problem::discretization::Discretization;

pub(crate) struct LooseMotion {
    /// What messages call it.
    pub name: String,
    /// At the nodes that were asked for, along their free directions.
    pub velocities: Vec<Point>,
    /// That of the load.
    pub work: f64,
}

/// Those that nothing at all resists must have been pinned.
pub(crate) fn loose_motions(base: &mut Discretization, nodes: &[u32], load: &[f64]) -> Result<Vec<LooseMotion>> {
    let bases = MotionBasis::of_parts(base)?;
    let of_parts = free_motions(base, &bases, Laws::Yield)?;
    let constraints = base.constraints();

    let mut loose = Vec::new();
    for (part, (basis, motions)) in bases.iter().zip(of_parts).enumerate() {
        for motion in motions {
            let velocity = |node: u32| {
                let primary = constraints.primary(node);
                let allowed = constraints.free_part(primary, basis.velocity(&motion, base.point(primary)));
                constraints.to_secondary(node, allowed) * f64::from(base.part_of_node(node) == part)
            };
            let owned = (0..constraints.nodes as u32).filter(|&node| base.elements.owns_node(node));
            let work: f64 = owned.map(|node| velocity(node).dot(&base.elements.vector_at(load, node))).sum();
            loose.push(LooseMotion {
                name: format!("{} of {}", basis.describe(&motion), base.describe_part(part)?),
                velocities: nodes.iter().map(|&node| velocity(node)).collect(),
                work: base.communicator().sum(work)?,
            });
        }
    }
    let note = |motion: &LooseMotion| {
        format!("only walls that can give way resist a {}; if they all do, its speed may be arbitrary", motion.name)
    };
    base.notes.extend(loose.iter().map(note));
    Ok(loose)
}
