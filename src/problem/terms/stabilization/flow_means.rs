//! What the stabilisation takes from an earlier state of a flow with inertia, cell by cell.

use std::sync::Arc;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::streamline::metric;
use crate::Result;
use crate::fem::{CellValues, Function, Order, Rule};
use crate::mesh::{Nodes, Point};
use crate::problem::terms::convection::Convection;
use crate::problem::weak_form::State;

/// Fewer cells than this are not worth a task of their own.
const CELLS_PER_TASK: usize = 1024;
/// Keeps the fit of a gradient definite in directions in which a cell has no neighbours.
const DAMPING: f64 = 1e-6;

#[derive(Clone, Default)]
pub(crate) struct FlowMeans {
    /// 2ρ|u|/h: the drag that inertia amounts to on the scale of a cell. Empty without inertia.
    pub(super) resistances: Arc<[f64]>,
    /// ρ u·∇u and ∇p. Empty unless the pressure is constant in each cell, and so has no gradient of its own.
    pub(super) inertia: Arc<[Point]>,
    pub(super) pressure_gradients: Arc<[Point]>,
}

impl FlowMeans {
    pub fn new(convection: &Convection, state: State) -> Result<Self> {
        let vertices = &state.elements.mesh.vertices;
        let cells = || (0..vertices.cell_count()).into_par_iter().with_min_len(CELLS_PER_TASK);
        let at_centre = |cell: &mut CellValues, index: usize| {
            cell.visit(index, Rule::Cell { degree: 0 });
            let (velocity, gradient) = cell.interpolate_vector(0, state.u);
            let momentum = velocity * convection.densities(cell)?[0];
            let resistance = momentum.dot(&(metric(cell, 0) * momentum)).max(0.0).sqrt();
            Ok((resistance, gradient * momentum))
        };
        let means: Vec<Result<_>> = cells().map_init(|| CellValues::new(state.elements.highest()), at_centre).collect();
        let (resistances, inertia): (Vec<f64>, Vec<Point>) = means.into_iter().collect::<Result<_>>()?;

        let mut means = Self { resistances: resistances.into(), ..Self::default() };
        if let Some(Function { values, .. }) = state.p.filter(|pressure| pressure.space.order == Order::Constant) {
            let gradients: Vec<Point> = cells().map(|cell| fitted_gradient(vertices, values, cell)).collect();
            means.pressure_gradients = gradients.into();
            means.inertia = inertia.into();
        }
        Ok(means)
    }
}

/// By least squares, from the slopes towards the neighbours' centres.
fn fitted_gradient(vertices: &Nodes, values: &[f64], cell: usize) -> Point {
    let mut moments = Matrix3::identity() * DAMPING;
    let mut slopes = Point::zeros();
    for other in vertices.sides(cell).filter_map(|facet| vertices.neighbour(facet)) {
        let way = vertices.cell_centre(other.cell as usize) - vertices.cell_centre(cell);
        let weighted = way / way.norm_squared();
        moments += weighted * way.transpose();
        slopes += weighted * (values[other.cell as usize] - values[cell]);
    }
    moments.try_inverse().unwrap_or_default() * slopes
}
