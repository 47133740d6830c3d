//! The components of a force that vary only along their own axis, as the weight of level layers does.
//!
//! Such a component is the gradient of a pressure that can be had by quadrature, so it moves no fluid.

use crate::Result;
use crate::boundary::context::Context;
use crate::boundary::vector::Vector;
use crate::fem::Constraints;
use crate::input::Field;

/// The intervals that an axis is cut into at first, so that thin layers are not overlooked.
const FIRST_INTERVALS: usize = 1024;
/// A force that needs more intervals than this is too rough to be treated as layers.
const MAX_INTERVALS: usize = 100_000;
/// An interval is halved until its error is this fraction of the largest force times the whole length.
const ACCURACY: f64 = 1e-15;
/// Periodic sides are level with each other if the way between them rises by less than this fraction of its length.
const LEVEL: f64 = 1e-6;

#[derive(Clone, Debug, Default)]
pub(crate) struct Layers {
    /// For each axis, in rising order; none where the component is not of this kind.
    intervals: [Vec<ForceInterval>; 3],
}

impl Layers {
    pub(in crate::boundary) fn new(context: &Context, constraints: &Constraints) -> Result<Self> {
        let mut layers = Self::default();
        for (axis, field) in context.force.iter().enumerate() {
            let is_layered = (0..context.elements.dimension()).all(|other| field.depends_on(other) == (other == axis));
            if is_layered && !context.communicator().any(is_periodic_along(axis, context, constraints))? {
                let [min, max] = context.mesh().whole_bounds()?;
                layers.intervals[axis] = integrate(field, axis, min[axis], max[axis]).unwrap_or_default();
            }
        }
        Ok(layers)
    }

    /// Whether the force's component along this axis is carried by [`Layers::pressure`].
    pub fn has(&self, axis: usize) -> bool {
        !self.intervals[axis].is_empty()
    }

    /// Zero at the domain's lowest corner.
    pub fn pressure(&self, point: &Vector) -> f64 {
        (0..3).map(|axis| self.pressure_along(axis, point[axis])).sum()
    }

    fn pressure_along(&self, axis: usize, coordinate: f64) -> f64 {
        let intervals = &self.intervals[axis];
        let index = intervals.partition_point(|interval| interval.start <= coordinate).saturating_sub(1);
        intervals.get(index).map_or(0.0, |interval| interval.pressure(coordinate))
    }
}

/// A periodic pressure cannot rise along such an axis.
fn is_periodic_along(axis: usize, context: &Context, constraints: &Constraints) -> bool {
    constraints.primaries.iter().any(|(&secondary, &primary)| {
        let way = context.position(secondary) - context.position(primary);
        way[axis].abs() > LEVEL * way.norm()
    })
}

/// An interval on which the force is a parabola.
#[derive(Clone, Copy, Debug)]
struct ForceInterval {
    start: f64,
    length: f64,
    /// At its start, middle and end.
    forces: [f64; 3],
    start_pressure: f64,
}

impl ForceInterval {
    /// None if the formula is undefined there.
    fn sample(field: &Field, axis: usize, start: f64, length: f64) -> Option<Self> {
        let force = |coordinate: f64| field.at(&Vector::ith(axis, coordinate)).ok();
        let forces = [force(start)?, force(start + length / 2.0)?, force(start + length)?];
        Some(Self { start, length, forces, start_pressure: 0.0 })
    }

    /// The parabola at a fraction `t` of the length.
    fn force(&self, t: f64) -> f64 {
        let [start, middle, end] = self.forces;
        let slope = 4.0 * middle - 3.0 * start - end;
        let second_difference = start - 2.0 * middle + end;
        start + t * (slope + t * 2.0 * second_difference)
    }

    /// By Simpson's rule. Beyond the ends, where curved cells may reach, the force stays as it is there.
    fn pressure(&self, coordinate: f64) -> f64 {
        let offset = coordinate - self.start;
        let t = (offset / self.length).clamp(0.0, 1.0);
        let mean_force = (self.forces[0] + 4.0 * self.force(t / 2.0) + self.force(t)) / 6.0;
        let overhang = offset - t * self.length;
        self.start_pressure + mean_force * t * self.length + self.force(t) * overhang
    }
}

/// Adaptive Simpson quadrature from `low` to `high`. None if the formula is undefined somewhere there, or too rough.
fn integrate(field: &Field, axis: usize, low: f64, high: f64) -> Option<Vec<ForceInterval>> {
    let sample = |start: f64, length: f64| ForceInterval::sample(field, axis, start, length);

    // A stack, with the lowest interval on top.
    let step = (high - low) / FIRST_INTERVALS as f64;
    let mut pending = Vec::new();
    for index in (0..FIRST_INTERVALS).rev() {
        pending.push(sample(low + index as f64 * step, step)?);
    }
    let largest_force = pending.iter().flat_map(|interval| interval.forces).map(f64::abs).fold(0.0, f64::max);
    let extent = (high - low).max(low.abs()).max(high.abs());
    let tolerance = ACCURACY * largest_force * extent;

    let mut accepted = Vec::new();
    let mut pressure = 0.0;
    while let Some(mut whole) = pending.pop() {
        let half = whole.length / 2.0;
        let first = sample(whole.start, half)?;
        let second = sample(whole.start + half, half)?;
        let error = (first.forces[1] - whole.force(0.25)).abs() + (second.forces[1] - whole.force(0.75)).abs();

        if error * whole.length > tolerance {
            pending.extend([second, first]);
        } else {
            whole.start_pressure = pressure;
            pressure = whole.pressure(whole.start + whole.length);
            accepted.push(whole);
        }
        if accepted.len() + pending.len() > MAX_INTERVALS {
            return None;
        }
    }
    Some(accepted)
}
