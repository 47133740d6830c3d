//! Evenly spaced streamlines, after Jobard and Lefer: a line starts far from the others and ends when it nears one.

use std::ops::Range;

use super::plane::Panel;
use super::raster::Raster;
use super::viewport::Pixel;

/// Pixels along a line between its points, and along the side of a tile.
const STEP: f64 = 3.0;
/// How many tiles from the others a line may start. It ends at half that distance.
const START_GAP: usize = 6;
/// In a narrow channel the gap shrinks, so that about this many lines fit across it.
const LINES_ACROSS: usize = 6;
/// Seeds are tried in one column of tiles in this many, which saves time and misses no gap.
const SEED_STRIDE: usize = 3;

/// A shorter line is only clutter.
const FEWEST_POINTS: usize = 10;
/// Ends a line that nothing else ends.
const MOST_POINTS: usize = 4000;
/// A line with no more points than this is near its seed because it has just left it.
const LEAVING_POINTS: usize = 4;
/// A line that has turned by more radians than this, over a full circle, without closing is a spiral.
const MOST_TURNING: f64 = 8.0;
/// Where the direction turns within half a step to a smaller cosine than this, the flow stagnates.
const SMOOTH_COSINE: f64 = 0.8;
/// A speed below this fraction of the greatest is the solver's noise.
const NOISE: f64 = 1e-6;

/// Each line runs with the flow.
pub(super) fn streamlines(raster: &Raster) -> Vec<Vec<Pixel>> {
    let mut tracer = Tracer::new(raster);
    let mut lines = Vec::new();
    for column in outwards(tracer.columns).step_by(SEED_STRIDE) {
        for row in outwards(tracer.rows) {
            if !tracer.is_clear([column, row], tracer.start_gap) {
                continue;
            }
            let seed = Pixel::new(column as f64 + 0.5, row as f64 + 0.5) * STEP;
            let line = tracer.line_through(seed);
            if line.len() >= FEWEST_POINTS {
                tracer.occupy(&line);
                lines.push(line);
            }
        }
    }
    lines
}

/// `0..count` from the middle outwards, which keeps the picture of a symmetric flow nearly symmetric.
fn outwards(count: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |i| if i % 2 == 0 { (count + i) / 2 } else { count / 2 - 1 - i / 2 })
}

/// Follows the flow over a raster that is divided into square tiles.
struct Tracer<'a> {
    raster: &'a Raster,
    columns: usize,
    rows: usize,
    start_gap: usize,
    /// For each tile, the squared distance to the nearest line, if that is near.
    clearance: Vec<usize>,
    least_speed: f64,
}

impl<'a> Tracer<'a> {
    fn new(raster: &'a Raster) -> Self {
        let [columns, rows] = raster.viewport.size.map(|pixels| (pixels as f64 / STEP) as usize + 1);
        Self {
            raster,
            columns,
            rows,
            start_gap: (columns.min(rows) / LINES_ACROSS).clamp(2, START_GAP),
            clearance: vec![usize::MAX; columns * rows],
            least_speed: NOISE * raster.extremes(Panel::Solution).high,
        }
    }

    fn line_through(&self, seed: Pixel) -> Vec<Pixel> {
        let ahead = self.follow(seed, STEP);
        let is_closed = ahead.len() > 1 && ahead.last() == Some(&seed);
        if is_closed {
            return ahead;
        }
        let behind = self.follow(seed, -STEP);
        behind.into_iter().skip(1).rev().chain(ahead).collect()
    }

    /// Midpoint steps, until the line closes, leaves the domain, stalls, spirals or nears another.
    fn follow(&self, seed: Pixel, step: f64) -> Vec<Pixel> {
        let mut line = vec![seed];
        let mut at = seed;
        let mut turning = 0.0_f64;
        while turning.abs() < MOST_TURNING
            && line.len() < MOST_POINTS
            && let Some(first) = self.direction(at)
            && let Some(middle) = self.direction(at + first * step / 2.0)
            && first.dot(&middle) > SMOOTH_COSINE
        {
            at += middle * step;
            turning += 2.0 * first.perp(&middle);

            if line.len() > LEAVING_POINTS && (at - seed).norm() < STEP {
                line.push(seed);
                break;
            }
            if self.raster.interpolate(at).is_none() || !self.is_clear(tile(at), self.start_gap / 2) {
                break;
            }
            line.push(at);
        }
        line
    }

    /// The unit vector along the flow, as the plot shows it.
    fn direction(&self, at: Pixel) -> Option<Pixel> {
        let velocity = self.raster.interpolate(at)?.velocity();
        let viewport = &self.raster.viewport;
        let right = velocity.x * (viewport.size[0] as f64 / viewport.plane.size.x);
        let down = -velocity.y * (viewport.size[1] as f64 / viewport.plane.size.y);
        (velocity.norm() > self.least_speed).then(|| Pixel::new(right, down).normalize())
    }

    /// Whether every line is at least `gap` tiles from this tile.
    fn is_clear(&self, [column, row]: [usize; 2], gap: usize) -> bool {
        self.clearance[row * self.columns + column] >= gap * gap
    }

    fn occupy(&mut self, line: &[Pixel]) {
        for &point in line {
            let [own_column, own_row] = tile(point);
            for row in self.near(own_row, self.rows) {
                for column in self.near(own_column, self.columns) {
                    let squared_distance = column.abs_diff(own_column).pow(2) + row.abs_diff(own_row).pow(2);
                    let clearance = &mut self.clearance[row * self.columns + column];
                    *clearance = squared_distance.min(*clearance);
                }
            }
        }
    }

    /// Which of `count` rows or columns are within the starting gap of this one.
    fn near(&self, index: usize, count: usize) -> Range<usize> {
        index.saturating_sub(self.start_gap)..(index + self.start_gap).min(count)
    }
}

/// The column and the row of a point's tile.
fn tile(point: Pixel) -> [usize; 2] {
    [point.x, point.y].map(|coordinate| (coordinate / STEP) as usize)
}
