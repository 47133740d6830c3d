//! The slope of a linear pressure along a stretched cell.

use arrayvec::ArrayVec;

use crate::fem::{CellValues, Order};
use crate::mesh::{Nodes, Point};

/// Nodes that are closer than this fraction of the cell's length lie across its short direction.
const SHORT: f64 = 0.5;
/// The angle in radians by which the direction may turn for each such pair.
const MOST_TURN: f64 = 0.3;
/// A term this small, times the cell's length, is rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// `direction`·∇p = Σ value · p(node).
pub(super) struct Slope {
    pub entries: ArrayVec<(u32, f64), 8>,
    pub direction: Point,
}

impl Slope {
    /// At a vertex of a cell that was evaluated at its corners, and has this `length` in about this direction.
    ///
    /// The direction is turned to follow the cell. In a curved boundary layer the least angle between the two would
    /// bring in the differences across the layer, with huge factors.
    pub fn new(vertices: &Nodes, cell: &CellValues, vertex: u32, direction: Point, length: f64) -> Self {
        let corner = cell.nodes.iter().position(|&node| node == vertex).unwrap_or(0);
        let functions = cell.functions(Order::Linear, corner).zip(&cell.nodes);
        let entries = functions.map(|(function, &node)| (node, function.gradient.dot(&direction))).collect();
        let mut slope = Self { entries, direction };
        for second in 1..slope.entries.len() {
            for first in 0..second {
                slope.cancel_short_pair(vertices, [first, second], length);
            }
        }
        slope.entries.retain(|(_, value)| value.is_nan() || value.abs() * length > NEGLIGIBLE);
        slope
    }

    /// Takes out the difference between two close nodes that the slope contains, and turns the direction to match.
    fn cancel_short_pair(&mut self, vertices: &Nodes, [first, second]: [usize; 2], length: f64) {
        let (from, from_weight) = self.entries[first];
        let (to, to_weight) = self.entries[second];
        let way = vertices.point(to as usize) - vertices.point(from as usize);
        let common = from_weight.abs().min(to_weight.abs()).copysign(to_weight);

        let is_difference = from_weight * to_weight < 0.0;
        if is_difference && way.norm() < SHORT * length && (way * common).norm() < MOST_TURN {
            self.entries[first].1 += common;
            self.entries[second].1 -= common;
            self.direction -= way * common;
        }
    }
}
