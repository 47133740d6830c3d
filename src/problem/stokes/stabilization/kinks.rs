//! A penalty on kinks of the pressure along stretched cells.
//!
//! A permeability that comes from the shortest height leaves the pressure almost free to zigzag in the long
//! directions, which spoils it and stalls the solver. Penalising the change of ∇p − force from cell to cell (Burman and
//! Hansbo, 2006) stops that, and leaves a steady fall of pressure alone. Its permeability is that of the long height,
//! but never more than the channel's own, so its error stays of second order however long the cells are.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::cells::{CellMeans, Heights};
use super::slope::Slope;
use super::wall_distance::WallDistance;
use crate::Result;
use crate::fem::Elements;
use crate::fem::{CellValues, Material, Order, PerCell, Rule};
use crate::linalg::{Matrix, Repeat};
use crate::mesh::{Facet, Nodes, Point};
use crate::problem::Discretization;

/// Up to this ratio of heights the shortest one controls the pressure well enough.
const STRETCHED: f64 = 2.0;
/// The permeability is at most about this share of that of the channel that the cells lie in.
const OF_CHANNEL: f64 = 0.25;
const SQRT_3: f64 = 1.732_050_807_568_877_2;
/// The most that a difference's terms may add up to, times the cell's length. On a grid they add up to 4.
const STEEPEST: f64 = 8.0;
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

    fn scale(&mut self, factor: f64) {
        self.entries.iter_mut().for_each(|(_, value)| *value *= factor);
        self.explained *= factor;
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
    heights: &'a PerCell<Heights>,
    walls: WallDistance,
}

impl Permeability<'_> {
    /// For a kink at `centre` between `cells`, which have the height `long` in that direction. None where no penalty
    /// is needed.
    fn between(&self, cells: &[usize], centre: Point, long: f64) -> Option<f64> {
        let shortest = cells.iter().map(|&cell| self.heights.at(cell).shortest).fold(0.0, f64::max);
        let covered = (STRETCHED * shortest).powi(2) / 12.0;
        let wanted = long * long / 12.0;
        if wanted <= covered {
            return None;
        }
        // A plane channel's is a third of its half width squared, which is also the mean squared distance from its walls.
        let enough = (wanted / OF_CHANNEL).sqrt();
        let mut mean_distance = self.walls.at(&centre, enough);
        if mean_distance < enough {
            mean_distance = mean_distance.max(self.walls.half_width(centre, SQRT_3 * enough) / SQRT_3);
        }
        // In single precision, the rounding of the coordinates does not tell like cells apart.
        let share = f64::from((mean_distance / enough).powi(2) as f32);
        Some(share * (wanted - covered))
    }
}

fn is_stretched(Heights { shortest, longest }: Heights) -> bool {
    // Cells that are meant to lie at the limit do not pass it by rounding.
    longest > 1.001 * STRETCHED * shortest
}

pub(super) fn has_stretched_cells(elements: &Elements, heights: &PerCell<Heights>) -> Result<bool> {
    elements.communicator().any(heights.values().iter().copied().any(is_stretched))
}

/// For a continuous pressure: the jump of n·(∇p − force), at the corners of each facet that lies across long cells.
pub(super) fn of_gradient(
    base: &Discretization,
    force: &[Material],
    heights: &PerCell<Heights>,
    factor: f64,
) -> Result<Option<Penalty>> {
    if !has_stretched_cells(&base.elements, heights)? {
        return Ok(None);
    }
    let vertices = &base.mesh().vertices;
    let means = CellMeans::new(base, force)?;
    let permeability = Permeability { heights, walls: WallDistance::new(base, &means)? };
    let period = heights.period();
    let write = |cell: usize, values: &mut [CellValues; 2], rows: &mut Vec<(usize, Difference)>| {
        if !is_stretched(heights.at(cell)) {
            return;
        }
        for facet in vertices.sides(cell) {
            values[0].visit(cell, Rule::Cell { degree: 0 });
            let own_height = values[0].height(facet.side, 0);
            if own_height <= STRETCHED * heights.at(cell).shortest {
                continue;
            }
            let Some(beyond) = vertices.neighbour(facet).filter(|other| other.cell > facet.cell) else { continue };
            let other = beyond.cell as usize;
            values[1].visit(other, Rule::Cell { degree: 0 });
            let long = own_height.min(values[1].height(beyond.side, 0));
            let Some(permeability) = permeability.between(&[cell, other], base.mesh().facet_centre(facet), long) else {
                continue;
            };
            let normal = (values[0].normal(facet.side, 0) - values[1].normal(beyond.side, 0)).normalize();
            // A simplex has the same gradient at every corner.
            let is_uniform = values.iter().all(|values| values.shape.has_constant_gradients());
            let corners = base.mesh().facet_vertices(facet);
            let corners = &corners[..if is_uniform { 1 } else { corners.len() }];
            // A zigzag, whose jumps are twice its slope, then costs ∫ permeability · slope² / ν.
            // A simplex's facet stands for the prism over it.
            let prism = if is_uniform { base.elements.dimension() as f64 } else { 1.0 };
            let measure = prism * means.measures[cell].min(means.measures[other]) / (4 * corners.len()) as f64;
            let viscosity = means.viscosity(cell).max(means.viscosity(other));
            let weight = (factor * permeability * measure / viscosity).sqrt();
            for values in values.iter_mut() {
                values.evaluate(Rule::Nodes(Order::Linear));
            }
            for (index, &vertex) in corners.iter().enumerate() {
                let mut row = Difference::default();
                for (values, (cell, direction)) in values.iter().zip([(cell, normal), (other, -normal)]) {
                    let slope = Slope::new(vertices, values, vertex, direction, long);
                    slope.entries.iter().for_each(|&(node, value)| row.add(node, value));
                    row.explained += means.force(cell).dot(&slope.direction);
                }
                // What skewed cells leave of the short direction must not make C stiffer than the mass matrix.
                let steepness = row.entries.iter().map(|(_, value)| value.abs()).sum::<f64>() * long;
                if steepness.is_finite() {
                    row.scale(weight * (STEEPEST / steepness).min(1.0));
                    rows.push((kind(cell % period, facet, index), row));
                }
            }
        }
    };
    Ok(Some(Penalty::new(base, Order::Linear, write)))
}

/// Tells a cell's differences apart. `piece` is the cell's place in its box of a grid.
fn kind(piece: usize, facet: Facet, corner: usize) -> usize {
    (piece * 6 + facet.side as usize) * 4 + corner
}

/// For one pressure a cell: the change in the slope of p − ∫ force·dx from one side of a long cell to the opposite one.
pub(super) fn of_constants(
    base: &Discretization,
    means: &CellMeans,
    heights: &PerCell<Heights>,
    factor: f64,
) -> Result<Option<Penalty>> {
    if !has_stretched_cells(&base.elements, heights)? {
        return Ok(None);
    }
    let mesh = base.mesh();
    let vertices = &mesh.vertices;
    let permeability = Permeability { heights, walls: WallDistance::new(base, means)? };
    let write = |cell: usize, values: &mut [CellValues; 2], rows: &mut Vec<(usize, Difference)>| {
        if !is_stretched(heights.at(cell)) {
            return;
        }
        values[0].visit(cell, Rule::Cell { degree: 0 });
        for sides in opposite_sides(vertices, cell) {
            let long = values[0].height(sides[0].side, 0);
            if long <= STRETCHED * heights.at(cell).shortest {
                continue;
            }
            let [Some(before), Some(after)] = sides.map(|side| vertices.neighbour(side)) else { continue };
            let row_of_cells = [before.cell as usize, cell, after.cell as usize];
            let Some(permeability) = permeability.between(&row_of_cells, vertices.cell_centre(cell), long) else {
                continue;
            };
            let viscosity = row_of_cells.iter().map(|&cell| means.viscosity(cell)).fold(0.0, f64::max);
            let weight = (factor * permeability * means.measures[cell] / (4.0 * viscosity)).sqrt();
            let mut row = Difference::default();
            for (side, other) in sides.into_iter().zip([before.cell, after.cell]) {
                let way = vertices.cell_centre(other as usize) - vertices.cell_centre(cell);
                // Single precision, as for the permeability.
                let per_length = weight / long * f64::from((long / way.norm()) as f32);
                row.add(other, per_length);
                row.add(cell as u32, -per_length);
                row.explained += per_length * means.rise(mesh, side, other as usize);
            }
            rows.push((kind(0, sides[0], 0), row));
        }
    };
    Ok(Some(Penalty::new(base, Order::Constant, write)))
}

/// The pairs of a cell's sides that share no corner.
fn opposite_sides(vertices: &Nodes, cell: usize) -> impl Iterator<Item = [Facet; 2]> {
    let corners = move |facet: Facet| vertices.cell(cell).0.facets()[facet.side as usize];
    vertices.sides(cell).filter_map(move |own| {
        let is_apart = |other: &Facet| !corners(*other).iter().any(|corner| corners(own).contains(corner));
        Some([own, vertices.sides(cell).filter(|other| other.side > own.side).find(is_apart)?])
    })
}
