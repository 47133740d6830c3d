//! A penalty on kinks of the pressure along stretched cells.
//!
//! A permeability that comes from the shortest height leaves the pressure almost free to zigzag in the long
//! directions, which spoils it and stalls the solver. Penalising the change of ∇p − force from cell to cell (Burman and
//! Hansbo, 2006) stops that, and leaves a steady fall of pressure alone. Its permeability is that of the long height,
//! but never more than the channel's own, so its error stays of second order however long the cells are.

use arrayvec::ArrayVec;
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::cells::{self, CellMeans, Heights};
use super::wall_distance::WallDistance;
use crate::fem::{CellValues, Material, Order, PerCell, Rule};
use crate::linalg::{Matrix, Repeat};
use crate::mesh::{Facet, Nodes, Point, Shape};
use crate::problem::Discretization;
use crate::{Result, team};

/// Up to this ratio of heights the shortest one controls the pressure well enough.
const STRETCHED: f64 = 2.0;
/// The permeability at the distance d from a wall is at most this times d². At 1 it would equal a plane channel's.
const OF_CHANNEL: f64 = 0.25;
/// Cells whose differences are held in memory at once.
const BATCH: usize = 1 << 16;

/// Σ (D p − e)², halved.
pub(super) struct Penalty {
    /// The rows of D, in batches.
    differences: Vec<Matrix>,
    /// e: what the force explains of each difference.
    explained: Vec<f64>,
}

/// One row of D, weighted.
#[derive(Default)]
struct Difference {
    entries: ArrayVec<(u32, f64), 16>,
    explained: f64,
}

impl Difference {
    fn add(&mut self, node: u32, value: f64) {
        match self.entries.iter_mut().find(|(known, _)| *known == node) {
            Some((_, sum)) => *sum += value,
            None => self.entries.push((node, value)),
        }
    }

    /// Whether `next` is the same one node further on, as along a line of a grid.
    fn repeats_as(&self, next: &Self) -> bool {
        self.entries.iter().map(|&(node, value)| (node + 1, value)).eq(next.entries.iter().copied())
    }
}

impl Penalty {
    /// `write` gives a cell's differences, each with a kind. Those of a kind are put together, so that their rows repeat.
    fn new(
        base: &Discretization,
        order: Order,
        write: impl Fn(usize, &mut [CellValues; 2], &mut Vec<(usize, Difference)>) + Sync,
    ) -> Self {
        let cell_count = base.mesh().vertices.cell_count();
        let batch = |index: usize| {
            let mut values = std::array::from_fn(|_| CellValues::new(base.elements.highest()));
            let mut rows = Vec::new();
            for cell in index * BATCH..cell_count.min((index + 1) * BATCH) {
                write(cell, &mut values, &mut rows);
            }
            rows.sort_by_cached_key(|&(kind, _)| kind);
            let matrix = Matrix::build(rows.len(), base.elements.space(order).len(), |range, writer| {
                for run in rows[range].chunk_by(|(_, row), (_, next)| row.repeats_as(next)) {
                    writer.run(Repeat::DIAGONAL, run.len(), |row, writer| {
                        for &(node, value) in &rows[row].1.entries {
                            writer.push(node as usize, value);
                        }
                    });
                }
            });
            (matrix, rows.iter().map(|(_, row)| row.explained).collect())
        };
        let batches = (0..cell_count.div_ceil(BATCH)).into_par_iter().map(batch);
        let (differences, explained): (Vec<Matrix>, Vec<Vec<f64>>) = batches.unzip();
        Self { differences, explained: explained.concat() }
    }

    /// `c` with the penalty's matrix added. Its load goes into `g`.
    pub fn added_to(self, c: &Matrix, g: &mut [f64]) -> Matrix {
        if self.explained.is_empty() {
            return c.clone();
        }
        let differences = Matrix::stack(&self.differences);
        let transpose = differences.transpose();
        transpose.multiply_add(-1.0, &self.explained, g);
        Matrix::sum(&[(1.0, c), (1.0, &transpose.product(&differences))])
    }
}

/// Gives the permeability with which kinks are penalised.
struct Permeability<'a> {
    vertices: &'a Nodes,
    heights: &'a PerCell<Heights>,
    walls: WallDistance,
}

impl Permeability<'_> {
    /// For kinks between `cells`, which have the height `long` in that direction. None where no penalty is needed.
    fn between(&self, cells: &[usize], long: f64) -> Option<f64> {
        let shortest = cells.iter().map(|&cell| self.heights.at(cell).shortest).fold(0.0, f64::max);
        let covered = (STRETCHED * shortest).powi(2) / 12.0;
        let wanted = long * long / 12.0;
        if wanted <= covered {
            return None;
        }
        let centre = cells.iter().map(|&cell| self.vertices.cell_centre(cell)).sum::<Point>() / cells.len() as f64;
        let allowed = OF_CHANNEL * self.walls.at(&centre).powi(2);
        // In single precision, the rounding of the coordinates does not tell like cells apart.
        let share = f64::from((allowed / wanted).min(1.0) as f32);
        Some(share * (wanted - covered))
    }
}

fn is_stretched(Heights { shortest, longest }: Heights) -> bool {
    // Cells that are meant to lie at the limit do not pass it by rounding.
    longest > 1.001 * STRETCHED * shortest
}

pub(super) fn has_stretched_cells(heights: &PerCell<Heights>) -> Result<bool> {
    team::any(heights.values().iter().copied().any(is_stretched))
}

/// For a continuous pressure: the jump of n·(∇p − force), at the corners of each facet that lies across long cells.
pub(super) fn of_gradient(
    base: &Discretization,
    force: &[Material],
    heights: &PerCell<Heights>,
    factor: f64,
) -> Result<Option<Penalty>> {
    if !has_stretched_cells(heights)? {
        return Ok(None);
    }
    let vertices = &base.mesh().vertices;
    let means = CellMeans::new(base, force)?;
    let permeability = Permeability { vertices, heights, walls: WallDistance::new(base, &means)? };
    let period = heights.period();
    let write = |cell: usize, values: &mut [CellValues; 2], rows: &mut Vec<(usize, Difference)>| {
        if !is_stretched(heights.at(cell)) {
            return;
        }
        for facet in cells::sides(vertices, cell) {
            values[0].visit(cell, Rule::Cell { degree: 0 });
            let own_height = values[0].height(facet.side, 0);
            if own_height <= STRETCHED * heights.at(cell).shortest {
                continue;
            }
            let Some(beyond) = cells::across(vertices, facet).filter(|other| other.cell > facet.cell) else { continue };
            let other = beyond.cell as usize;
            values[1].visit(other, Rule::Cell { degree: 0 });
            let long = own_height.min(values[1].height(beyond.side, 0));
            let Some(permeability) = permeability.between(&[cell, other], long) else { continue };
            let normal = (values[0].normal(facet.side, 0) - values[1].normal(beyond.side, 0)).normalize();
            // A simplex has the same gradient at every corner.
            let is_uniform = values.iter().all(|values| values.shape.is_simplex());
            let corners = base.mesh().facet_vertices(facet);
            let corners = &corners[..if is_uniform { 1 } else { corners.len() }];
            // A zigzag, whose jumps are twice its slope, then costs ∫ permeability · slope² / ν.
            let measure = means.measures[cell].min(means.measures[other]) / (4 * corners.len()) as f64;
            let viscosity = means.viscosity(cell).max(means.viscosity(other));
            let weight = (factor * permeability * measure / viscosity).sqrt();
            for values in values.iter_mut() {
                values.evaluate(Rule::Nodes(Order::Linear));
            }
            let steepest = STEEPEST / heights.at(cell).shortest.min(heights.at(other).shortest);
            for (index, &vertex) in corners.iter().enumerate() {
                let Some(mut row) = gradient_jump(values, vertex, &normal, steepest) else { continue };
                row.entries.iter_mut().for_each(|(_, value)| *value *= weight);
                row.explained = weight * (means.force(cell) - means.force(other)).dot(&normal);
                rows.push((kind(cell % period, facet, index), row));
            }
        }
    };
    Ok(Some(Penalty::new(base, Order::Linear, write)))
}

/// A shape function that is this many times as steep as the cell is thin belongs to a corner with a straight angle.
const STEEPEST: f64 = 10.0;
/// A slope this much smaller than the steepest is rounding.
const NEGLIGIBLE: f64 = 1e-14;

/// The first cell's slope along `normal` less the second's, at a vertex of both.
fn gradient_jump(values: &[CellValues; 2], vertex: u32, normal: &Point, steepest: f64) -> Option<Difference> {
    let mut row = Difference::default();
    for (values, sign) in values.iter().zip([1.0, -1.0]) {
        let corner = values.nodes.iter().position(|&node| node == vertex)?;
        for (function, &node) in values.functions(Order::Linear, corner).zip(&values.nodes) {
            let slope = function.gradient.dot(normal);
            if slope.is_nan() || slope.abs() > steepest {
                return None;
            }
            if slope.abs() > NEGLIGIBLE * steepest {
                row.add(node, sign * slope);
            }
        }
    }
    Some(row)
}

/// Tells a cell's differences apart. `piece` is the cell's place in its box of a grid.
fn kind(piece: usize, facet: Facet, corner: usize) -> usize {
    (piece * 6 + facet.side as usize) * 4 + corner
}

/// For one pressure a cell, which can zigzag only in two directions at once: the twist of p − ∫ force·dx around each
/// short edge of flat hexahedra.
pub(super) fn of_constants(
    base: &Discretization,
    means: &CellMeans,
    heights: &PerCell<Heights>,
    factor: f64,
) -> Result<Option<Penalty>> {
    if base.elements.dimension() == 2 || !has_stretched_cells(heights)? {
        return Ok(None);
    }
    let vertices = &base.mesh().vertices;
    let permeability = Permeability { vertices, heights, walls: WallDistance::new(base, means)? };
    let write = |cell: usize, values: &mut [CellValues; 2], rows: &mut Vec<(usize, Difference)>| {
        if !is_stretched(heights.at(cell)) {
            return;
        }
        values[0].visit(cell, Rule::Cell { degree: 0 });
        for (index, ends) in Shape::Hex.middles().iter().take_while(|corners| corners.len() == 2).enumerate() {
            let has_edge = |side: &u8| ends.iter().all(|end| Shape::Hex.facets()[*side as usize].contains(end));
            let long = (0..6).filter(has_edge).map(|side| values[0].height(side, 0)).fold(f64::INFINITY, f64::min);
            if long <= STRETCHED * heights.at(cell).shortest {
                continue;
            }
            let edge = [ends[0], ends[1]].map(|end| values[0].nodes[end]);
            let Some(around) = four_around(vertices, edge).filter(|around| around[0] == cell) else { continue };
            let Some(permeability) = permeability.between(&around, long) else { continue };
            let viscosity = around.iter().map(|&cell| means.viscosity(cell)).fold(0.0, f64::max);
            let weight = (factor * permeability * means.measures[cell] / viscosity).sqrt() / long;
            let Some(mut row) = twist(vertices, edge, around, means) else { continue };
            row.entries.iter_mut().for_each(|(_, value)| *value *= weight);
            row.explained *= weight;
            rows.push((index, row));
        }
    };
    Ok(Some(Penalty::new(base, Order::Constant, write)))
}

/// The cells around an edge in rising order, if there are four.
fn four_around(vertices: &Nodes, [from, to]: [u32; 2]) -> Option<[usize; 4]> {
    let mut around = Vec::with_capacity(4);
    vertices.for_cells_around(from as usize, |cell| around.extend(vertices.cell(cell).1.contains(&to).then_some(cell)));
    around.try_into().ok()
}

/// The combination of four cells' pressures that vanishes if they vary linearly across the edge: ±1 on a grid.
fn twist(vertices: &Nodes, edge: [u32; 2], around: [usize; 4], means: &CellMeans) -> Option<Difference> {
    let [from, to] = edge.map(|vertex| vertices.point(vertex as usize));
    let offsets = around.map(|cell| vertices.cell_centre(cell) - from.lerp(&to, 0.5));
    let minor = |left_out: usize| {
        let mut others = (0..4).filter(|&other| other != left_out).map(|other| offsets[other]);
        let [a, b, c] = std::array::from_fn(|_| others.next().unwrap_or_default());
        let area = Matrix3::from_columns(&[b - a, c - a, to - from]).determinant();
        if left_out.is_multiple_of(2) { area } else { -area }
    };
    let minors = [0, 1, 2, 3].map(minor);
    let size = minors.iter().map(|minor| minor.abs()).sum::<f64>() / 4.0;
    let mut row = Difference::default();
    for ((cell, minor), offset) in around.into_iter().zip(minors).zip(offsets) {
        row.add(cell as u32, minor / size);
        row.explained += minor / size * means.force(cell).dot(&offset);
    }
    size.is_normal().then_some(row)
}
