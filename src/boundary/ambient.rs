//! The pressure that the open boundaries have in common, such as the atmosphere's.
//!
//! It moves nothing, yet can dwarf the load that does, and a tolerance relative to it would leave that load unsolved.
//! So it is taken out of the load here, and added to the solution afterwards.

use std::collections::BTreeMap;

use super::{Context, Vector};
use crate::fem::Constraints;
use crate::{Result, team};

/// It is taken out if it leaves less than this share of the boundaries' load.
const REMAINDER: f64 = 0.05;

/// Takes the common pressure out of the loads on the nodes, and returns it.
pub(super) fn take_out(loads: &mut Vec<(u32, Vector)>, context: &Context, constraints: &Constraints) -> Result<f64> {
    if team::all(loads.is_empty())? {
        return Ok(0.0);
    }
    let Context { elements, surface, .. } = context;
    let acting = |node: u32, force: &Vector| constraints.holds.get(&node).map_or(*force, |hold| hold.allowed(force));
    // At each node, the load and that of a unit pressure.
    let mut forces: BTreeMap<u32, [Vector; 2]> = BTreeMap::new();
    let of_pressure = surface.facets.iter().flatten().map(|at| (at.node, 1, -at.flux));
    for (node, which, force) in loads.iter().map(|&(node, load)| (node, 0, load)).chain(of_pressure) {
        let leader = constraints.leader(node);
        forces.entry(leader).or_default()[which] += acting(leader, &force);
    }
    forces.retain(|&node, _| elements.owns_node(node));
    let inner = |a: usize, b: usize| forces.values().map(|own| own[a].dot(&own[b])).sum::<f64>();
    let [of_load, mixed, of_unit] = team::sums([inner(0, 0), inner(0, 1), inner(1, 1)])?;
    let pressure = mixed / of_unit;
    if pressure * mixed > (1.0 - REMAINDER.powi(2)) * of_load {
        loads.extend(surface.facets.iter().flatten().map(|at| (at.node, at.flux * pressure)));
        return Ok(pressure);
    }
    Ok(0.0)
}
