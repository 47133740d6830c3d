//! Between points of the domain and pixels of a plot.

use std::ops::Range;

use nalgebra::Vector2;
use rayon::prelude::*;

use super::plane::Plane;
use crate::mesh::{BoundingBox, Grid, Listed, Nodes, Point};

/// A pixel's centre that rounding puts this many pixels outside a box still counts as in it.
const SLACK: f64 = 1e-6;
/// Fewer cells than this are not worth a task of their own.
const CELLS_PER_TASK: usize = 1 << 14;

/// A position in pixels, counted right and down, with centres at whole numbers.
pub(super) type Pixel = Vector2<f64>;

/// How the plane is laid over `size` pixels.
#[derive(Clone, Copy)]
pub(super) struct Viewport {
    pub plane: Plane,
    pub size: [usize; 2],
}

impl Viewport {
    pub fn pixel(&self, point: &Point) -> Pixel {
        let Plane { axes, low, size, .. } = self.plane;
        let fraction_right = (point[axes[0]] - low.x) / size.x;
        let fraction_up = (point[axes[1]] - low.y) / size.y;
        Pixel::new(fraction_right * self.size[0] as f64 - 0.5, (1.0 - fraction_up) * self.size[1] as f64 - 0.5)
    }

    pub fn point(&self, pixel: Pixel) -> Point {
        let Plane { axes, low, size, level, .. } = self.plane;
        let mut point = Point::repeat(level);
        point[axes[0]] = low.x + size.x * (pixel.x + 0.5) / self.size[0] as f64;
        point[axes[1]] = low.y + size.y * (1.0 - (pixel.y + 0.5) / self.size[1] as f64);
        point
    }

    /// The columns and the rows of the pixel centres between two opposite corners.
    pub fn span(&self, a: Pixel, b: Pixel) -> [Range<usize>; 2] {
        [centres_between(a.x, b.x, self.size[0]), centres_between(a.y, b.y, self.size[1])]
    }

    /// The cells that may contain a pixel's centre, which on a fine mesh are few of them.
    pub fn visible_cells(&self, nodes: &Nodes) -> Vec<usize> {
        match nodes {
            Nodes::Grid(grid) => self.visible_grid_cells(grid),
            Nodes::Listed(listed) => {
                let cells = (0..nodes.cell_count()).into_par_iter().with_min_len(CELLS_PER_TASK);
                cells.filter(|&cell| self.is_visible(listed, cell)).collect()
            }
        }
    }

    fn is_visible(&self, listed: &Listed, cell: usize) -> bool {
        let points = listed.cells[cell].iter().map(|&node| listed.points[node as usize]);
        let BoundingBox { low, high } = BoundingBox::around(points);

        let Plane { normal, level, .. } = self.plane;
        let is_cut = (low[normal]..=high[normal]).contains(&level);
        is_cut && self.span(self.pixel(&low), self.pixel(&high)).iter().all(|span| !span.is_empty())
    }

    fn visible_grid_cells(&self, grid: &Grid) -> Vec<usize> {
        let boxes = grid.boxes();
        let cells_per_box = grid.cells_per_box();
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| self.visible_boxes(grid, axis));

        let mut cells = Vec::new();
        for k in &along_z {
            for j in &along_y {
                for i in &along_x {
                    let first = (i + boxes[0] * (j + boxes[1] * k)) * cells_per_box;
                    cells.extend(first..first + cells_per_box);
                }
            }
        }
        cells
    }

    /// The indices along one axis of the boxes that contain a pixel's centre.
    fn visible_boxes(&self, grid: &Grid, axis: usize) -> Vec<usize> {
        let coordinates = &grid.lattice()[axis];
        let boxes = grid.boxes()[axis];
        let nodes_per_box = ((coordinates.len() - 1) / boxes).max(1);

        // The diagonal meets every row and every column.
        let mut visible = Vec::new();
        for step in 0..self.size[0].max(self.size[1]) {
            let centre = self.point(Pixel::repeat(step as f64))[axis];
            let node_before = coordinates.partition_point(|&node| node < centre).saturating_sub(1);
            visible.push((node_before / nodes_per_box).min(boxes - 1));
        }
        visible.dedup();
        visible
    }
}

/// The whole numbers below `count` that lie between `a` and `b`.
fn centres_between(a: f64, b: f64, count: usize) -> Range<usize> {
    // Casts round towards zero, and turn negative numbers into zero.
    let first_after = |coordinate: f64| ((coordinate + 1.0) as usize).min(count);
    first_after(a.min(b) - SLACK)..first_after(a.max(b) + SLACK)
}
