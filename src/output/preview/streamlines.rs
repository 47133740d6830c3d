//! Evenly spaced streamlines, after Jobard and Lefer: a line starts far from the others and ends when it nears one.

use super::raster::{Pixel, Raster};

/// Pixels along a line between its points, and along the side of a tile.
const STEP: f64 = 3.0;
/// Distances in tiles.
const START_GAP: usize = 6;
const END_GAP: usize = 3;
const FEWEST_POINTS: usize = 10;

/// Each line runs with the flow.
pub(super) fn streamlines(raster: &Raster) -> Vec<Vec<Pixel>> {
    let tiles = raster.frame.size.map(|pixels| (pixels as f64 / STEP) as usize + 1);
    // A narrow channel still gets several lines.
    let start_gap = START_GAP.min(tiles[0].min(tiles[1]) / 6).max(2);
    let mut tracer = Tracer { raster, tiles, start_gap, clearance: vec![usize::MAX; tiles[0] * tiles[1]] };
    let mut lines = Vec::new();
    // From the middle outwards, which keeps the picture of a symmetric flow nearly symmetric.
    let outwards =
        |count: usize| (0..count).map(move |i| if i % 2 == 0 { (count + i) / 2 } else { count / 2 - 1 - i / 2 });
    for column in outwards(tiles[0]).step_by(3) {
        for row in outwards(tiles[1]) {
            let seed = Pixel::new(column as f64 + 0.5, row as f64 + 0.5) * STEP;
            if tracer.clearance[row * tiles[0] + column] >= start_gap * start_gap {
                let line = tracer.line_through(seed);
                if line.len() >= FEWEST_POINTS {
                    line.iter().for_each(|&point| tracer.occupy(point));
                    lines.push(line);
                }
            }
        }
    }
    lines
}

struct Tracer<'a> {
    raster: &'a Raster,
    tiles: [usize; 2],
    start_gap: usize,
    /// For each tile, the squared distance to the nearest line, if that is near.
    clearance: Vec<usize>,
}

impl Tracer<'_> {
    fn line_through(&self, seed: Pixel) -> Vec<Pixel> {
        let ahead = self.follow(seed, STEP);
        if ahead.len() > 1 && ahead.last() == Some(&seed) {
            return ahead;
        }
        self.follow(seed, -STEP).into_iter().skip(1).rev().chain(ahead).collect()
    }

    /// Midpoint steps, until the line closes, leaves the domain, stalls, spirals or nears another.
    fn follow(&self, seed: Pixel, step: f64) -> Vec<Pixel> {
        let end_gap = END_GAP * self.start_gap / START_GAP;
        let (mut line, mut at, mut turned) = (vec![seed], seed, 0.0_f64);
        while let Some(first) = self.direction(at)
            && let Some(middle) = self.direction(at + first * step / 2.0)
            && first.dot(&middle) > 0.8
            && turned.abs() < 8.0
            && line.len() < 4000
        {
            at += middle * step;
            turned += 2.0 * first.perp(&middle);
            if line.len() > 4 && (at - seed).norm() < STEP {
                line.push(seed);
                break;
            }
            let [column, row] = tile(at);
            if self.raster.interpolate(at).is_none() || self.clearance[row * self.tiles[0] + column] < end_gap * end_gap
            {
                break;
            }
            line.push(at);
        }
        line
    }

    fn direction(&self, at: Pixel) -> Option<Pixel> {
        let (sample, frame) = (self.raster.interpolate(at)?, &self.raster.frame);
        let velocity = Pixel::new(sample.z, -sample.w);
        // Anything slower is the solver's noise.
        let moves = velocity.norm() > 1e-6 * self.raster.extremes[1].x;
        let pixels_per_length = Pixel::from_fn(|i, _| frame.size[i] as f64 / frame.plane.size[i]);
        moves.then(|| velocity.component_mul(&pixels_per_length).normalize())
    }

    fn occupy(&mut self, point: Pixel) {
        let centre = tile(point);
        let near = |i: usize| centre[i].saturating_sub(self.start_gap)..(centre[i] + self.start_gap).min(self.tiles[i]);
        let (columns, rows) = (near(0), near(1));
        for row in rows {
            for column in columns.clone() {
                let clearance = &mut self.clearance[row * self.tiles[0] + column];
                *clearance = (*clearance).min(column.abs_diff(centre[0]).pow(2) + row.abs_diff(centre[1]).pow(2));
            }
        }
    }
}

fn tile(point: Pixel) -> [usize; 2] {
    [point.x, point.y].map(|coordinate| (coordinate / STEP) as usize)
}
