//! Parts of the domain that nothing but contact keeps in place.

use super::bounds::NodalBounds;
use crate::fem::{Coefficient, Material, Order, Reduction};
use crate::input::show_number;
use crate::problem::discretization::Discretization;
use crate::{Error, Result};

/// A net load of this fraction of the gross one is put down to quadrature.
const BALANCED: f64 = 1e-6;

/// Refuses a `load`, on all nodes, that pulls such a part away from all its bounds. One that is balanced but for
/// quadrature is made exactly so.
pub(super) fn balance(
    base: &mut Discretization,
    reaction: &Material,
    load: &mut [f64],
    bounds: &NodalBounds,
    unknowns: &Reduction,
) -> Result<()> {
    let communicator = base.communicator();
    let is_anchored = anchored_parts(base, reaction)?;
    if !is_anchored.contains(&false) {
        return Ok(());
    }

    let springs = base.elements.load(Order::Linear, reaction)?;
    for (part, nodes) in base.parts.nodes(base.elements.highest()).into_iter().enumerate() {
        let nodes = nodes.iter().map(|&node| node as usize);
        if is_anchored[part] || communicator.any(nodes.clone().any(|node| springs[node] > 0.0))? {
            continue;
        }
        let owned_loads = nodes.clone().filter(|&node| base.elements.owns(Order::Linear, node)).map(|node| load[node]);
        let [net, gross] = communicator.sums::<f64, 2>([owned_loads.clone().sum(), owned_loads.map(f64::abs).sum()])?;
        let place = base.describe_part(part)?;

        if net.abs() <= BALANCED * gross {
            if gross > 0.0 {
                for node in nodes {
                    load[node] -= net * load[node].abs() / gross;
                }
            }
            base.warnings.push(format!(
                "only contact holds {place} and the net load on it is zero, so the solution may not be unique: \
                 any constant that keeps it within the bounds can be added"
            ));
            continue;
        }

        let bound_in_the_way = if net > 0.0 { &bounds.upper } else { &bounds.lower };
        if communicator.all(nodes.clone().all(|node| bound_in_the_way[unknowns.unknown(node)].is_infinite()))? {
            return Err(runaway_error(net, &place));
        }
    }
    Ok(())
}

/// Whether each part has a Dirichlet or a Robin boundary, or a uniform reaction.
fn anchored_parts(base: &Discretization, reaction: &Material) -> Result<Vec<bool>> {
    let mut is_anchored = vec![reaction.as_constant().is_some_and(|reaction| reaction > 0.0); base.parts.count];
    for &node in base.constraints().dirichlet.keys() {
        is_anchored[base.part_of_node(node)] = true;
    }
    for (facet, effect) in base.applied.effects.facets.iter().enumerate() {
        is_anchored[base.part_of_facet(facet)] |= effect.resistance.trace() > 0.0;
    }
    base.communicator().any_of_each(&mut is_anchored)?;
    Ok(is_anchored)
}

fn runaway_error(net_load: f64, place: &str) -> Error {
    let (way, bound) = if net_load > 0.0 { ("up", "upper") } else { ("down", "lower") };
    let load = show_number(net_load);
    Error::input(format!("there is no solution: the net load of {load} pulls {place} {way}, and nothing holds it"))
        .cure(format!("reverse the load, or add a `dirichlet` or `robin` boundary, a `reaction` or a finite `{bound}`"))
}
