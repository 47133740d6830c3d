//! The slope of a linear pressure along a stretched cell.

use arrayvec::ArrayVec;

use crate::fem::{CellValues, Order};
use crate::mesh::{Nodes, Point};

/// Nodes that are closer than this share of the cell's length lie across its short direction.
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
    /// At a vertex of a cell that was evaluated at its corners, and is `long` in about this direction.
    ///
    /// The direction is turned to follow the cell. In a curved boundary layer the least angle between the two would
    /// bring in the differences across the layer, with huge factors.
    pub fn new(vertices: &Nodes, cell: &CellValues, vertex: u32, direction: Point, long: f64) -> Self {
        let corner = cell.nodes.iter().position(|&node| node == vertex).unwrap_or(0);
        let functions = cell.functions(Order::Linear, corner).zip(&cell.nodes);
        let entries = functions.map(|(function, &node)| (node, function.gradient.dot(&direction))).collect();
        let mut slope = Self { entries, direction };
        for second in 1..slope.entries.len() {
            for first in 0..second {
                let [(from, a), (to, b)] = [slope.entries[first], slope.entries[second]];
                let way = vertices.point(to as usize) - vertices.point(from as usize);
                let shared = a.abs().min(b.abs()).copysign(b);
                if a * b < 0.0 && way.norm() < SHORT * long && (way * shared).norm() < MOST_TURN {
                    slope.entries[first].1 += shared;
                    slope.entries[second].1 -= shared;
                    slope.direction -= way * shared;
                }
            }
        }
        slope.entries.retain(|(_, value)| value.is_nan() || value.abs() * long > NEGLIGIBLE);
        slope
    }
}
