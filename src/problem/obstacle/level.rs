//! The constant that u is solved relative to.
//!
//! An offset such as the atmosphere's pressure can dwarf what varies, whose digits the solver would then lose.

use std::ops::Range;

use super::bounds::NodalBounds;
use crate::Result;
use crate::fem::{Material, Order, Reduction};
use crate::linalg::vector;
use crate::problem::discretization::Discretization;

/// An offset within this many times the range that u must span costs no digit, and is left in.
const HARMLESS: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Level {
    pub height: f64,
    /// That of u = `height`.
    pub energy: f64,
}

impl Level {
    /// Finds a value that the solution takes or comes near, and rewrites the load and the bounds for u less that value.
    pub(super) fn take_out(
        base: &Discretization,
        reaction: &Material,
        unknowns: &Reduction,
        load: &mut [f64],
        bounds: &mut NodalBounds,
    ) -> Result<Self> {
        let highest_floor = base.communicator().max(largest_multiple(&bounds.lower, 1.0))?;
        let lowest_ceiling = -base.communicator().max(largest_multiple(&bounds.upper, -1.0))?;
        // If the floor rises above the ceiling, u takes every value between them.
        let span = highest_floor - lowest_ceiling;
        let nearest_to_zero = 0f64.min(highest_floor).max(lowest_ceiling);
        if span >= 0.0 && nearest_to_zero.abs() <= HARMLESS * span {
            return Ok(Self::default());
        }

        let springs = unknowns.load(springs(base, reaction)?);
        let net_load = total(base, load)?;
        let stiffness = total(base, &springs)?;
        let height = if span >= 0.0 {
            nearest_to_zero
        } else {
            // A constant fits between the bounds: take the one of least energy.
            let balanced = if net_load == 0.0 { 0.0 } else { net_load / stiffness };
            balanced.max(highest_floor).min(lowest_ceiling)
        };
        if !height.is_finite() {
            return Ok(Self::default());
        }

        vector::add_scaled(load, -height, &springs);
        for bound in [&mut bounds.lower, &mut bounds.upper] {
            vector::update(bound, |_, values| {
                for value in values {
                    *value -= height;
                }
            });
        }
        Ok(Self { height, energy: height * (0.5 * height * stiffness - net_load) })
    }
}

fn largest_multiple(values: &[f64], factor: f64) -> f64 {
    let of_chunk =
        |range: Range<usize>| values[range].iter().map(|value| factor * value).fold(f64::NEG_INFINITY, f64::max);
    vector::reduce(0..values.len(), &of_chunk, &f64::max)
}

/// The sum over the unknowns of all ranks.
fn total(base: &Discretization, values: &[f64]) -> Result<f64> {
    let primaries = (0..base.elements.highest().len() as u32).filter(|&node| !base.constraints().is_secondary(node));
    let owned = primaries.zip(values).filter(|&(node, _)| base.elements.owns_node(node));
    base.communicator().sum(owned.map(|(_, value)| value).sum::<f64>())
}

/// A times a constant of one, without the rounding errors of the terms that cancel.
fn springs(base: &Discretization, reaction: &Material) -> Result<Vec<f64>> {
    let mut springs = base.elements.load(Order::Linear, reaction)?;
    if let Some(resistance) = base.applied.resistance() {
        resistance.multiply_add(1.0, &vec![1.0; springs.len()], &mut springs);
    }
    Ok(springs)
}
