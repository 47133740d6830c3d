//! A penalty on kinks of the pressure along stretched cells.
//!
//! A permeability that comes from the shortest height leaves the pressure almost free to zigzag in the long
//! directions, which spoils it and stalls the solver. Penalising the change of ∇p − force from cell to cell (Burman and
//! Hansbo, 2006) stops that, and leaves a steady fall of pressure alone. Its permeability is that of the long height,
//! but never more than the channel's own, so its error stays of second order however long the cells are.

use super::cell_means::CellMeans;
use super::inputs::Stabilization;
use super::kink_penalty::{Difference, Penalty};
use super::slope::Slope;
use super::wall_distance::WallDistance;
use crate::Result;
use crate::fem::{CellValues, Heights, Order, PerCell, Rule};
use crate::mesh::{Facet, MAX_FACETS, Mesh, Nodes, Point};

/// Up to this aspect ratio the shortest height controls the pressure well enough.
const STRETCHED: f64 = 2.0;
/// Cells that are meant to have just that ratio do not pass it by rounding.
const MARGIN: f64 = 1.001;
/// The permeability is at most about this fraction of that of the channel that the cells lie in.
const OF_CHANNEL: f64 = 0.25;
const SQRT_3: f64 = 1.732_050_807_568_877_2;
/// The most that a difference's terms may add up to, times the cell's length. On a grid they add up to 4.
const STEEPEST: f64 = 8.0;
/// Where the drag changes by more than this factor from cell to cell, the true pressure has a kink.
const DRAG_JUMP: f64 = 1.5;
const MAX_FACET_CORNERS: usize = 4;

fn is_stretched(heights: Heights) -> bool {
    heights.longest > MARGIN * STRETCHED * heights.shortest
}

pub(super) fn has_stretched_cells(inputs: &Stabilization) -> Result<bool> {
    inputs.base.communicator().any(inputs.heights.values().iter().copied().any(is_stretched))
}

/// For a continuous pressure: the jump of n·(∇p − force), at the corners of each facet that lies across long cells.
pub(super) fn of_linear_pressure(inputs: &Stabilization, factor: f64) -> Result<Option<Penalty>> {
    if !has_stretched_cells(inputs)? {
        return Ok(None);
    }
    let means = CellMeans::of(inputs)?;
    let kinks = Kinks::new(inputs, &means, factor)?;
    Ok(Some(Penalty::new(&inputs.base.elements, Order::Linear, |cell, values, rows| {
        if is_stretched(kinks.heights.at(cell)) {
            for facet in kinks.mesh.vertices.sides(cell) {
                kinks.across_facet(facet, values, rows);
            }
        }
    })))
}

/// For one pressure a cell: the change in the slope of p − ∫ force·dx from one side of a long cell to the opposite one.
pub(super) fn of_constant_pressure(inputs: &Stabilization, means: &CellMeans, factor: f64) -> Result<Option<Penalty>> {
    if !has_stretched_cells(inputs)? {
        return Ok(None);
    }
    let kinks = Kinks::new(inputs, means, factor)?;
    Ok(Some(Penalty::new(&inputs.base.elements, Order::Constant, |cell, [values, _], rows| {
        if is_stretched(kinks.heights.at(cell)) {
            values.visit(cell, Rule::Cell { degree: 0 });
            let pairs = opposite_sides(&kinks.mesh.vertices, cell);
            rows.extend(pairs.filter_map(|sides| kinks.through_cell(values, sides)));
        }
    })))
}

struct Kinks<'a> {
    mesh: &'a Mesh,
    heights: &'a PerCell<Heights>,
    means: &'a CellMeans,
    walls: WallDistance,
    factor: f64,
}

impl<'a> Kinks<'a> {
    fn new(inputs: &Stabilization<'a>, means: &'a CellMeans, factor: f64) -> Result<Self> {
        let walls = WallDistance::new(inputs.base, means)?;
        Ok(Self { mesh: inputs.base.mesh(), heights: inputs.heights, means, walls, factor })
    }

    /// For a kink at `centre` between `cells`, which have this `length` in its direction. None where no penalty is
    /// needed.
    fn permeability(&self, cells: &[usize], centre: Point, length: f64) -> Option<f64> {
        let shortest = cells.iter().map(|&cell| self.heights.at(cell).shortest).fold(0.0, f64::max);
        let covered = (STRETCHED * shortest).powi(2) / 12.0;
        let wanted = length * length / 12.0;
        if wanted <= covered || self.has_drag_jump(cells) {
            return None;
        }

        // A plane channel's is a third of its half width squared, which is also the mean squared distance from its walls.
        let enough = (wanted / OF_CHANNEL).sqrt();
        let mut mean_distance = self.walls.at(&centre, enough);
        if mean_distance < enough {
            mean_distance = mean_distance.max(self.walls.half_width(centre, SQRT_3 * enough) / SQRT_3);
        }
        let fraction = alike_in_like_cells((mean_distance / enough).powi(2));
        Some(self.factor * (fraction * (wanted - covered)))
    }

    fn has_drag_jump(&self, cells: &[usize]) -> bool {
        let drags = cells.iter().map(|&cell| self.means.drag(cell));
        drags.clone().fold(0.0, f64::max) > DRAG_JUMP * drags.fold(f64::INFINITY, f64::min)
    }

    fn greatest_viscosity(&self, cells: &[usize], permeability: f64) -> f64 {
        cells.iter().map(|&cell| self.means.effective_viscosity(cell, permeability)).fold(0.0, f64::max)
    }

    /// Appends the differences at a facet's corners, if it lies across long cells and this is its first side.
    fn across_facet(&self, facet: Facet, [own, other]: &mut [CellValues; 2], rows: &mut Vec<Difference>) {
        let vertices = &self.mesh.vertices;
        own.visit(facet.cell as usize, Rule::Cell { degree: 0 });
        let own_length = own.height(facet.side, 0);
        if own_length <= STRETCHED * self.heights.at(own.index).shortest {
            return;
        }
        let Some(beyond) = vertices.neighbour(facet).filter(|beyond| beyond.cell > facet.cell) else { return };
        other.visit(beyond.cell as usize, Rule::Cell { degree: 0 });
        let cells = [own.index, other.index];
        let length = own_length.min(other.height(beyond.side, 0));
        let Some(permeability) = self.permeability(&cells, self.mesh.facet_centre(facet), length) else { return };
        let normal = (own.normal(facet.side, 0) - other.normal(beyond.side, 0)).normalize();

        // Simplices have the same gradient at every corner, and their facet stands for the prism over it.
        let mut corners = self.mesh.facet_vertices(facet);
        let mut volume = self.means.measures[own.index].min(self.means.measures[other.index]);
        if own.shape.has_constant_gradients() && other.shape.has_constant_gradients() {
            corners.truncate(1);
            volume *= self.mesh.dimension() as f64;
        }
        // A zigzag, whose jumps are twice its slope, then costs ∫ permeability · slope² / ν.
        let measure = volume / (4 * corners.len()) as f64;
        let weight = (permeability * measure / self.greatest_viscosity(&cells, permeability)).sqrt();

        own.evaluate(Rule::Nodes(Order::Linear));
        other.evaluate(Rule::Nodes(Order::Linear));
        for (corner, &vertex) in corners.iter().enumerate() {
            let kind = kind(own.index % self.heights.period(), facet, corner);
            let mut row = Difference { kind, ..Difference::default() };
            for (cell, direction) in [(&*own, normal), (&*other, -normal)] {
                let slope = Slope::new(vertices, cell, vertex, direction, length);
                for &(node, value) in &slope.entries {
                    row.add(node, value);
                }
                row.explained += self.means.force(cell.index).dot(&slope.direction);
            }

            // What skewed cells leave of the short direction must not make C stiffer than the mass matrix.
            let steepness = row.entries.iter().map(|(_, value)| value.abs()).sum::<f64>() * length;
            if steepness.is_finite() {
                row.scale(weight * (STEEPEST / steepness).min(1.0));
                rows.push(row);
            }
        }
    }

    /// The second difference through a cell and its neighbours on two opposite sides, if it is long that way.
    fn through_cell(&self, values: &CellValues, sides: [Facet; 2]) -> Option<Difference> {
        let vertices = &self.mesh.vertices;
        let cell = values.index;
        let length = values.height(sides[0].side, 0);
        if length <= STRETCHED * self.heights.at(cell).shortest {
            return None;
        }
        let before = vertices.neighbour(sides[0])?.cell as usize;
        let after = vertices.neighbour(sides[1])?.cell as usize;
        let cells = [before, cell, after];
        let permeability = self.permeability(&cells, vertices.cell_centre(cell), length)?;
        let viscosity = self.greatest_viscosity(&cells, permeability);
        let weight = (permeability * self.means.measures[cell] / (4.0 * viscosity)).sqrt();

        let mut row = Difference { kind: kind(0, sides[0], 0), ..Difference::default() };
        for (side, neighbour) in sides.into_iter().zip([before, after]) {
            let distance = (vertices.cell_centre(neighbour) - vertices.cell_centre(cell)).norm();
            let per_length = weight / length * alike_in_like_cells(length / distance);
            row.add(neighbour as u32, per_length);
            row.add(cell as u32, -per_length);
            row.explained += per_length * self.means.pressure_rise(self.mesh, side, neighbour);
        }
        Some(row)
    }
}

/// In single precision, the rounding of the coordinates does not tell like cells apart, so their rows repeat.
fn alike_in_like_cells(ratio: f64) -> f64 {
    f64::from(ratio as f32)
}

/// Tells apart the differences of the cells in one box of a grid.
fn kind(place_in_box: usize, facet: Facet, corner: usize) -> usize {
    (place_in_box * MAX_FACETS + facet.side as usize) * MAX_FACET_CORNERS + corner
}

/// The pairs of a cell's sides that have no corner in common.
fn opposite_sides(vertices: &Nodes, cell: usize) -> impl Iterator<Item = [Facet; 2]> {
    let corners = move |facet: Facet| vertices.shape(cell).facets()[facet.side as usize];
    vertices.sides(cell).filter_map(move |first| {
        let is_apart = |second: &Facet| !corners(*second).iter().any(|corner| corners(first).contains(corner));
        let second = vertices.sides(cell).filter(|second| second.side > first.side).find(is_apart)?;
        Some([first, second])
    })
}
