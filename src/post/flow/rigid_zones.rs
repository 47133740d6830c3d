//! Where a fluid with a yield stress is rigid, and the yield surface around that.
//!
//! The stress at a quadrature point near the surface is noise, since a cell that is cut yields as a whole. But the
//! cell's mean stress is fixed by equilibrium. So the stress tensor is averaged around each vertex, and its size is
//! contoured at the yield stress.

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::Result;
use crate::fem::{CellValues, Elements, Order, Rheology, Rule};
use crate::post::contour;
use crate::post::fields::{Array, Bound, Contour, Fields};
use crate::post::findings::Unyielded;
use crate::post::strain::velocity_gradient;
use crate::problem::{Discretization, Stokes, shear_rate};

/// Fewer cells than this are not worth a task of their own.
const CELLS_PER_TASK: usize = 256;

pub(super) struct RigidZones {
    pub size: Unyielded,
    /// At the vertices. It is positive where the stress is below the yield stress.
    margins: Vec<f64>,
    surface: Contour,
}

impl RigidZones {
    /// None without a yield stress.
    pub fn find(stokes: &Stokes, velocity: &[f64]) -> Result<Option<Self>> {
        let base = &stokes.base;
        let Some(rheology) = base.rheology.as_ref().filter(|rheology| rheology.yield_stress.is_some()) else {
            return Ok(None);
        };
        let margins = margins(base, &cell_stresses(stokes, rheology, velocity)?)?;
        let region = contour::where_positive(&base.elements, &base.periodic_constraints(Order::Linear), &margins)?;
        let mut surface = Contour::default();
        region.isocontour.trace(Bound::Upper, &mut surface);

        let size = Unyielded { measure: region.measure, fraction: (region.measure / base.measure()?).min(1.0) };
        Ok(Some(Self { size, margins, surface }))
    }

    pub fn add_to(self, elements: &Elements, fields: &mut Fields) {
        let indicator = elements.raised(&self.margins).into_iter().map(|margin| f64::from(margin > 0.0));
        fields.arrays.push(Array::on_nodes("unyielded", 1, indicator.collect()));
        fields.free_boundary = Some(self.surface);
    }
}

/// Means over a cell, or over the cells around a vertex. All are multiplied by the `weight`.
#[derive(Clone, Copy, Default)]
struct MeanStress {
    /// ν ∇u, whose [`shear_rate`] is the size of the stress.
    tensor: Matrix3<f64>,
    size: f64,
    yield_stress: f64,
    weight: f64,
    /// Whether the stress is below the yield stress at any quadrature point.
    is_partly_rigid: bool,
    /// Whether a cell has no yield stress.
    is_partly_liquid: bool,
}

impl MeanStress {
    fn of_cell(stokes: &Stokes, rheology: &Rheology, cell: &CellValues, velocity: &[f64]) -> Result<Self> {
        let elements = &stokes.base.elements;
        let directions = if elements.coordinates.is_revolved() { 3 } else { elements.dimension() };
        let identity = Matrix3::from_fn(|row, column| f64::from(row == column && row < directions));

        // With the inverse size of the cell as drawn, a mean is exact for a linear stress on a graded grid.
        let measure = cell.measure();
        let mut mean = Self { weight: elements.coordinates.circumference(&cell.centre()) / measure, ..Self::default() };
        for (point, (weight, position)) in cell.weights.iter().zip(&cell.points).enumerate() {
            let gradient = velocity_gradient(elements.coordinates, cell, point, velocity);
            let mut tensor = gradient * rheology.value_at(cell.index, position, shear_rate(&gradient))?;
            let yield_stress = rheology.yield_stress_at(cell.index, position)?;
            mean.is_partly_rigid |= shear_rate(&tensor) < yield_stress;
            // A plug resists the error in the divergence too, which makes a pressure of it.
            if stokes.is_divergence_free {
                tensor -= identity * (tensor.trace() / directions as f64);
            }

            let share = mean.weight * weight / measure;
            mean.tensor += tensor * share;
            mean.size += shear_rate(&tensor) * share;
            mean.yield_stress += yield_stress * share;
        }
        Ok(Self { is_partly_liquid: mean.yield_stress == 0.0, ..mean })
    }

    fn add(&mut self, other: &Self) {
        self.tensor += other.tensor;
        self.size += other.size;
        self.yield_stress += other.yield_stress;
        self.weight += other.weight;
        self.is_partly_rigid |= other.is_partly_rigid;
        self.is_partly_liquid |= other.is_partly_liquid;
    }

    /// By how much the stress is below the yield stress.
    fn margin(&self) -> f64 {
        let mut margin = self.yield_stress - shear_rate(&self.tensor);
        // Where the stress turns, its mean is too small, and would freeze fluid that has yielded at every point.
        if margin > 0.0 && !self.is_partly_rigid {
            margin = self.yield_stress - self.size;
        }
        if self.is_partly_liquid {
            margin = margin.min(0.0);
        }
        margin / self.weight
    }
}

fn cell_stresses(stokes: &Stokes, rheology: &Rheology, velocity: &[f64]) -> Result<Vec<MeanStress>> {
    let elements = &stokes.base.elements;
    let of_cell = |cell: &mut CellValues, index: usize| {
        cell.visit(index, Rule::Cell { degree: elements.degree() });
        MeanStress::of_cell(stokes, rheology, cell, velocity)
    };
    let cells = (0..elements.mesh.vertices.cell_count()).into_par_iter().with_min_len(CELLS_PER_TASK);
    let results: Vec<Result<MeanStress>> = cells.map_init(|| CellValues::new(elements.highest()), of_cell).collect();
    // The first error, whichever thread is quickest.
    results.into_iter().collect()
}

/// That of each vertex, as a fraction of the greatest yield stress.
fn margins(base: &Discretization, cells: &[MeanStress]) -> Result<Vec<f64>> {
    let vertices = &base.mesh().vertices;
    let periodic = base.periodic_constraints(Order::Linear);
    let mut means = vec![MeanStress::default(); vertices.len()];
    for (index, cell) in cells.iter().enumerate() {
        for (vertex, node) in vertices.cell(index).1.into_iter().zip(base.elements.highest().cell(index)) {
            let rotation = base.constraints().rotations.get(&node);
            let tensor = rotation.map_or(cell.tensor, |rotation| rotation.tr_mul(&cell.tensor) * rotation);
            means[periodic.primary(vertex) as usize].add(&MeanStress { tensor, ..*cell });
        }
    }

    let yield_stresses = cells.iter().map(|cell| cell.yield_stress / cell.weight);
    let greatest = base.communicator().max(yield_stresses.fold(0.0, f64::max))?;
    let scale = if greatest > 0.0 { greatest } else { 1.0 };
    Ok((0..vertices.len() as u32).map(|vertex| means[periodic.primary(vertex) as usize].margin() / scale).collect())
}
