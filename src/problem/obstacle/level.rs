//! The constant that u is solved relative to.
//!
//! An offset such as the atmosphere's pressure can dwarf what varies, whose digits the solver would then lose.

use super::Discretization;
use crate::Result;
use crate::fem::{Material, Order, Reduction};
use crate::linalg::vector;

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
        f: &mut [f64],
        [lower, upper]: [&mut [f64]; 2],
    ) -> Result<Self> {
        let highest_floor = base.communicator().max(largest(lower, 1.0))?;
        let lowest_ceiling = -base.communicator().max(largest(upper, -1.0))?;
        let span = highest_floor - lowest_ceiling;
        let within_span = 0f64.min(highest_floor).max(lowest_ceiling);
        if span >= 0.0 && within_span.abs() <= HARMLESS * span {
            return Ok(Self::default());
        }
        let springs = unknowns.load(springs(base, reaction)?);
        let total = |values: &[f64]| {
            let own = values.iter().enumerate().filter(|&(unknown, _)| base.elements.owns(Order::Linear, unknown));
            base.communicator().sum(own.map(|(_, value)| value).sum::<f64>())
        };
        let (load, stiffness) = (total(f)?, total(&springs)?);
        let height = if span >= 0.0 {
            within_span
        } else {
            // A constant fits between the bounds: take the one of least energy.
            let balanced = if load == 0.0 { 0.0 } else { load / stiffness };
            balanced.max(highest_floor).min(lowest_ceiling)
        };
        if !height.is_finite() {
            return Ok(Self::default());
        }
        vector::add_scaled(f, -height, &springs);
        for bound in [lower, upper] {
            vector::update(bound, |_, bound| bound.iter_mut().for_each(|bound| *bound -= height));
        }
        Ok(Self { height, energy: height * (0.5 * height * stiffness - load) })
    }
}

fn largest(values: &[f64], sign: f64) -> f64 {
    let of_part = |range: std::ops::Range<usize>| {
        values[range].iter().fold(f64::NEG_INFINITY, |max, value| max.max(sign * value))
    };
    vector::reduce(0..values.len(), &of_part, &f64::max)
}

/// A times a constant of one, without the rounding errors of the terms that cancel.
fn springs(base: &Discretization, reaction: &Material) -> Result<Vec<f64>> {
    let mut springs = base.elements.load(Order::Linear, reaction)?;
    base.applied.add_scalar_resistance(&mut springs);
    Ok(springs)
}
