//! The components of a force that vary only along their own axis, as the weight of level layers does.
//!
//! Such a component is the gradient of a pressure that can be had by quadrature, so it moves no fluid.

use super::{Context, Vector};
use crate::Result;
use crate::fem::Constraints;
use crate::input::Field;

/// The pieces that an axis is cut into at first, and the most that it may need.
const FIRST_PIECES: usize = 1024;
const MOST_PIECES: usize = 100_000;
/// A piece is halved until its error is this share of the largest force times the whole length.
const ACCURACY: f64 = 1e-15;
/// Periodic sides are level with each other if the way between them rises by less than this share of its length.
const LEVEL: f64 = 1e-6;

#[derive(Clone, Debug, Default)]
pub(crate) struct Layers {
    /// For each axis, in rising order; none where the component is not of this kind.
    pieces: [Vec<Piece>; 3],
}

/// A stretch on which the force is a parabola.
#[derive(Clone, Copy, Debug)]
struct Piece {
    start: f64,
    length: f64,
    /// At its start, middle and end.
    forces: [f64; 3],
    /// At its start.
    pressure: f64,
}

impl Piece {
    fn force(&self, share: f64) -> f64 {
        let [start, middle, end] = self.forces;
        start + share * (4.0 * middle - 3.0 * start - end + share * 2.0 * (start - 2.0 * middle + end))
    }

    /// Beyond the ends, where curved cells may reach, the force stays as it is there.
    fn pressure(&self, coordinate: f64) -> f64 {
        let way = coordinate - self.start;
        let share = (way / self.length).clamp(0.0, 1.0);
        let mean = (self.forces[0] + 4.0 * self.force(share / 2.0) + self.force(share)) / 6.0;
        self.pressure + mean * share * self.length + self.force(share) * (way - share * self.length)
    }
}

impl Layers {
    pub(super) fn new(context: &Context, constraints: &Constraints) -> Result<Self> {
        let nodes = context.elements.highest().nodes;
        let mut layers = Self::default();
        for (axis, field) in context.force.iter().enumerate() {
            let mut ways =
                constraints.primaries.iter().map(|(&a, &b)| nodes.point(a as usize) - nodes.point(b as usize));
            let is_layered = (0..context.elements.dimension()).all(|other| field.depends_on(other) == (other == axis));
            if is_layered && !ways.any(|way| way[axis].abs() > LEVEL * way.norm()) {
                let range = context.elements.mesh.whole_bounds()?.map(|corner| corner[axis]);
                layers.pieces[axis] = integrate(field, axis, range).unwrap_or_default();
            }
        }
        Ok(layers)
    }

    pub fn has(&self, axis: usize) -> bool {
        !self.pieces[axis].is_empty()
    }

    /// Zero at the domain's lowest corner.
    pub fn pressure(&self, point: &Vector) -> f64 {
        let along = |(pieces, &coordinate): (&Vec<Piece>, &f64)| {
            let index = pieces.partition_point(|piece| piece.start <= coordinate).saturating_sub(1);
            pieces.get(index).map_or(0.0, |piece| piece.pressure(coordinate))
        };
        self.pieces.iter().zip(point).map(along).sum()
    }
}

/// None if the formula is undefined somewhere in the range, or too rough.
fn integrate(field: &Field, axis: usize, [low, high]: [f64; 2]) -> Option<Vec<Piece>> {
    let force = |coordinate: f64| field.at(&Vector::ith(axis, coordinate)).ok();
    let piece = |start: f64, length: f64| {
        let forces = [force(start)?, force(start + length / 2.0)?, force(start + length)?];
        Some(Piece { start, length, forces, pressure: 0.0 })
    };
    let step = (high - low) / FIRST_PIECES as f64;
    let open = (0..FIRST_PIECES).rev().map(|index| piece(low + index as f64 * step, step));
    let mut open: Vec<Piece> = open.collect::<Option<_>>()?;
    let largest = open.iter().flat_map(|piece| piece.forces).fold(0.0, |most: f64, force| most.max(force.abs()));
    let tolerance = ACCURACY * largest * (high - low).max(low.abs()).max(high.abs());
    let mut pieces = Vec::new();
    let mut pressure = 0.0;
    while let Some(whole) = open.pop() {
        let half = whole.length / 2.0;
        let [first, second] = [piece(whole.start, half)?, piece(whole.start + half, half)?];
        let miss = (first.forces[1] - whole.force(0.25)).abs() + (second.forces[1] - whole.force(0.75)).abs();
        if miss * whole.length > tolerance {
            open.extend([second, first]);
        } else {
            let placed = Piece { pressure, ..whole };
            pressure = placed.pressure(whole.start + whole.length);
            pieces.push(placed);
        }
        if pieces.len() + open.len() > MOST_PIECES {
            return None;
        }
    }
    Some(pieces)
}
