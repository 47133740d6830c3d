//! The bounds at the nodes: the obstacles, the boundary's supports and the prescribed values.

use rayon::prelude::*;

use super::Discretization;
use crate::config::ObstacleSpec;
use crate::fem::Constraints;
use crate::input::{Field, show_number, show_point};
use crate::{Error, Result};

/// Bounds that cross by this share of the range of the data are meant to touch.
const TOUCHING: f64 = 1e-10;
/// So are those that cross by this share of their own size, which is lost in rounding.
const ROUNDING: f64 = 1e-14;

/// The lower and the upper bound of each unknown.
pub(super) fn on_unknowns(
    spec: &ObstacleSpec,
    base: &Discretization,
    primaries: &Constraints,
) -> Result<[Vec<f64>; 2]> {
    let at_nodes = |field: &Option<Field>, otherwise: f64| {
        base.elements.highest().sample(field.as_ref().unwrap_or(&Field::constant("bound", otherwise)))
    };
    let (mut lower, mut upper) = (at_nodes(&spec.lower, f64::NEG_INFINITY)?, at_nodes(&spec.upper, f64::INFINITY)?);
    let dirichlet = &base.applied.constraints.dirichlet;
    let own_range = std::sync::LazyLock::new(|| range_of_data(spec, base));
    let common_range = (base.communicator().size() > 1).then(|| base.communicator().max(*own_range)).transpose()?;
    let slack = |at: f64| TOUCHING * common_range.unwrap_or_else(|| *own_range) + ROUNDING * at.abs();
    let at = |node: usize| show_point(&base.point(node as u32));
    let place = |field: &Option<Field>| field.as_ref().map_or(&spec.place, Field::place).clone();
    for (&node, &primary) in &primaries.primaries {
        let (node, primary) = (node as usize, primary as usize);
        (lower[primary], upper[primary]) = (lower[primary].max(lower[node]), upper[primary].min(upper[node]));
    }
    for bound in
        base.applied.effects.bounds.iter().filter(|bound| !dirichlet.contains_key(&primaries.primary(bound.node)))
    {
        let node = primaries.primary(bound.node) as usize;
        (lower[node], upper[node]) = (lower[node].max(bound.lower), upper[node].min(bound.upper));
    }
    let crossed: Vec<usize> = (0..lower.len()).into_par_iter().filter(|&node| lower[node] > upper[node]).collect();
    if let Some(&worst) = crossed.iter().max_by(|&&a, &&b| (lower[a] - upper[a]).total_cmp(&(lower[b] - upper[b])))
        && lower[worst] - upper[worst] > slack(lower[worst])
    {
        let (low, high) = (show_number(lower[worst]), show_number(upper[worst]));
        let support = base.applied.effects.bounds.iter().find(|bound| bound.node as usize == worst);
        return Err(Error::input(format!(
            "the bounds cross: at {}, `lower` is {low} and `upper` is {high}",
            at(worst)
        ))
        .at(&support.map_or_else(|| place(&spec.lower), |bound| base.entries[bound.entry].spec.place.clone()))
        .cure("`lower` must be at most `upper` everywhere"));
    }
    crossed.into_iter().for_each(|node| upper[node] = lower[node]);
    for (&node, hold) in dirichlet {
        let (node, value) = (node as usize, hold.value.x);
        let nearest = value.max(lower[node]).min(upper[node]);
        if nearest != value && (nearest - value).abs() > slack(value) {
            let (key, field, side) =
                if nearest > value { ("lower", &spec.lower, "above") } else { ("upper", &spec.upper, "below") };
            let (bound, value) = (show_number(nearest), show_number(value));
            return Err(Error::input(format!(
                "`{key}` is {bound} at {}, {side} the boundary value {value} there, so there is no solution",
                at(node)
            ))
            .at(&place(field))
            .cure("the boundary values must lie within the bounds"));
        }
        (lower[node], upper[node]) = (nearest, nearest);
    }
    Ok([lower, upper].map(|mut bound| {
        if !primaries.primaries.is_empty() {
            let mut nodes = 0..;
            bound.retain(|_| nodes.next().is_some_and(|node| !primaries.primaries.contains_key(&node)));
        }
        bound
    }))
}

/// How far the values of the bounds and of the boundary spread. A constant far away, which stands for no bound, adds
/// nothing.
fn range_of_data(spec: &ObstacleSpec, base: &Discretization) -> f64 {
    let range = |values: Vec<f64>| {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let [low, high] =
            finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], at| [low.min(at), high.max(at)]);
        high - low
    };
    let held = base.applied.constraints.dirichlet.values().map(|hold| hold.value.x).collect();
    let bounds = [&spec.lower, &spec.upper].into_iter().flatten();
    let sampled = bounds.map(|field| base.elements.highest().sample(field).unwrap_or_default());
    sampled.chain([held]).map(range).fold(0.0, f64::max)
}
