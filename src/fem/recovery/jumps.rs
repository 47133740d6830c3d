//! Finds the cells at which a coefficient jumps.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use crate::fem::coefficient::{Coefficient, Material};
use crate::mesh::{Grid, MAX_VERTICES, Nodes, Point};

/// Values that differ by more than this fraction are a jump. A smaller one makes no kink to speak of.
const JUMP: f64 = 3e-3;
/// A coefficient is read this fraction of the way from a vertex to the cell's centre. That is clear of an interface
/// whose coordinates have few digits, and too near for a smooth coefficient to change.
const STEP_INSIDE: f64 = 1e-4;
/// A difference that survives halving its interval this many times is a jump.
const BISECTIONS: usize = 8;
/// A jump counts if it is this fraction of all change within its cell.
const SHARE_OF_JUMP: f64 = 0.25;
const CELLS_PER_CHUNK: usize = 512;

#[derive(Clone, Copy)]
struct Sample {
    point: Point,
    value: f64,
}

pub(super) fn is_jump(a: f64, b: f64) -> bool {
    (a - b).abs() > JUMP * a.abs().max(b.abs())
}

/// The cells with a vertex around which one of the `materials` differs from centre to centre, in rising order.
pub(crate) fn cells_at_jumps(vertices: &Nodes, materials: &[Material]) -> Vec<u32> {
    let mut cells = Vec::new();
    for material in materials.iter().filter(|material| material.may_jump()) {
        // The first box of a grid's line may stand for all.
        let grid = vertices.as_grid().filter(|_| material.is_uniform_along_x());
        let per_line = grid.map_or(1, Grid::cells_per_line);
        let per_box = grid.map_or(1, Grid::cells_per_box);
        let count = vertices.cell_count() / per_line * per_box;
        let cell_at = |position: usize| position / per_box * per_line + position % per_box;

        let values = values_at(material, count, &cell_at, 1, &|cell, points| points.push(vertices.cell_centre(cell)));
        let value_of =
            |cell: usize| values[if grid.is_some() { cell / per_line * per_box + cell % per_box } else { cell }];
        let examined = (0..vertices.len()).into_par_iter().step_by(grid.map_or(1, |grid| grid.node_counts()[0]));
        let between: Vec<usize> = examined.filter(|&vertex| differs_around(vertices, vertex, value_of)).collect();
        for vertex in between {
            vertices.for_cells_around(vertex, |cell| {
                let first = cell - cell % per_line;
                cells.extend(first as u32..(first + per_line) as u32);
            });
        }
    }
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// Those of some `cells` through which a material jumps, and their neighbours, in rising order.
pub(crate) fn cells_along_cuts(vertices: &Nodes, material: &Material, cells: &[u32]) -> Vec<u32> {
    let cut: Vec<u32> =
        cells.par_iter().copied().filter(|&cell| jump_in_cell(vertices, material, cell as usize).is_some()).collect();
    vertices.cells_around_any(vertices.nodes_of(&cut))
}

/// The size of a jump that cuts a cell. It is sought between the corners with the least and the greatest value.
pub(crate) fn jump_in_cell(vertices: &Nodes, material: &Material, cell: usize) -> Option<f64> {
    let field = material.field_in(cell);
    if !field.may_jump() {
        return None;
    }
    let sample = |point: Point| Sample { point, value: field.at(&point).unwrap_or(f64::NAN) };
    let mut corners: Vec<Sample> = inside_corners(vertices, cell).into_iter().map(sample).collect();
    corners.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mut low = *corners.first()?;
    let mut high = *corners.last()?;

    let least_rise = SHARE_OF_JUMP * (high.value - low.value);
    let survives = (0..BISECTIONS).all(|_| {
        let middle = sample((low.point + high.point) / 2.0);
        let flatter_end = if middle.value - low.value < high.value - middle.value { &mut low } else { &mut high };
        *flatter_end = middle;
        is_jump(low.value, high.value) && high.value - low.value > least_rise
    });
    survives.then_some(high.value - low.value)
}

/// Just inside each corner of a cell.
pub(super) fn inside_corners(vertices: &Nodes, cell: usize) -> ArrayVec<Point, MAX_VERTICES> {
    let centre = vertices.cell_centre(cell);
    vertices.cell(cell).1.into_iter().map(|vertex| vertices.point(vertex as usize).lerp(&centre, STEP_INSIDE)).collect()
}

fn differs_around(vertices: &Nodes, vertex: usize, value_of: impl Fn(usize) -> f64) -> bool {
    let mut least = f64::INFINITY;
    let mut greatest = f64::NEG_INFINITY;
    vertices.for_cells_around(vertex, |cell| {
        least = least.min(value_of(cell));
        greatest = greatest.max(value_of(cell));
    });
    is_jump(least, greatest)
}

/// A material's values at the points that `add_points` gives for each of `count` cells.
pub(super) fn values_at(
    material: &Material,
    count: usize,
    cell_at: &(dyn Fn(usize) -> usize + Sync),
    points_per_cell: usize,
    add_points: &(dyn Fn(usize, &mut Vec<Point>) + Sync),
) -> Vec<f64> {
    let mut values = vec![0.0; count * points_per_cell];
    values.par_chunks_mut(CELLS_PER_CHUNK * points_per_cell).enumerate().for_each(|(chunk, mut values)| {
        let positions = (chunk * CELLS_PER_CHUNK..).take(values.len() / points_per_cell);
        let cells: Vec<usize> = positions.map(cell_at).collect();
        let mut points = Vec::new();
        for alike in cells.chunk_by(|&a, &b| std::ptr::eq(material.field_in(a), material.field_in(b))) {
            points.clear();
            for &cell in alike {
                add_points(cell, &mut points);
            }
            // The solution has not needed the formula at these points, so it may leave its range there.
            let out = values.split_off_mut(..points.len()).unwrap_or_default();
            material.field_in(alike[0]).evaluate_unchecked(&points, out);
        }
    });
    values
}
