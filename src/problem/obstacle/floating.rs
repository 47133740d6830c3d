//! Pieces of the domain that nothing but contact holds in place.

use super::Discretization;
use crate::fem::{Material, Order};
use crate::input::show_number;
use crate::{Error, Result};

/// A net load of this share of the gross one is put down to quadrature.
const BALANCED: f64 = 1e-6;

/// Refuses a load that pulls such a piece away from all its bounds. `bounds` gives a node's lower and upper one.
pub(super) fn check(
    base: &mut Discretization,
    reaction: &Material,
    f: &mut [f64],
    bounds: impl Fn(usize) -> [f64; 2],
) -> Result<()> {
    let mut is_held = vec![reaction.as_constant().is_some_and(|reaction| reaction > 0.0); base.parts.count];
    base.applied.constraints.dirichlet.keys().for_each(|&node| is_held[base.part_of_node(node)] = true);
    for (facet, effect) in base.applied.effects.facets.iter().enumerate() {
        is_held[base.part_of_facet(facet)] |= effect.resistance.trace() > 0.0;
    }
    // On several ranks there is only one part.
    is_held[0] = base.communicator().any(is_held[0])?;
    if is_held.iter().all(|&is_held| is_held) {
        return Ok(());
    }
    let springs = base.elements.load(Order::Linear, reaction)?;
    for (part, nodes) in base.parts.nodes(base.elements.highest()).into_iter().enumerate() {
        let nodes = nodes.iter().map(|&node| node as usize);
        if is_held[part] || base.communicator().any(nodes.clone().any(|node| springs[node] > 0.0))? {
            continue;
        }
        let own = nodes.clone().filter(|&node| base.elements.owns(Order::Linear, node));
        let [net, gross] = base
            .communicator()
            .sums(own.fold([0.0; 2], |[net, gross], node| [net + f[node], gross + f[node].abs()]))?;
        let place = base.describe_part(part);
        if net.abs() <= BALANCED * gross {
            nodes.filter(|_| gross > 0.0).for_each(|node| f[node] -= net * f[node].abs() / gross);
            base.warnings.push(format!(
                "only contact holds {place} and the net load on it is zero, so the solution may not be unique: \
                 any constant that keeps it within the bounds can be added"
            ));
        } else if base
            .communicator()
            .all(nodes.clone().all(|node| bounds(node)[usize::from(net > 0.0)].is_infinite()))?
        {
            let (way, bound) = if net > 0.0 { ("up", "upper") } else { ("down", "lower") };
            return Err(Error::input(format!(
                "there is no solution: the net load of {} pulls {place} {way}, and nothing holds it",
                show_number(net)
            ))
            .cure(format!(
                "reverse the load, or add a `dirichlet` or `robin` boundary, a `reaction` or a finite `{bound}`"
            )));
        }
    }
    Ok(())
}
