//! The estimate of a velocity's error.

use std::ops::Range;

use super::divergence::squared_defects;
use super::lone_cells;
use super::total::{CellErrors, Estimate, NOISE};
use crate::Result;
use crate::config::StokesSpec;
use crate::fem::{CellValues, Elements, InverseRadius, Material, Order, Rheology, Rule};
use crate::linalg::vector;
use crate::mesh::Point;
use crate::problem::{Flow, Stokes};

/// A pressure difference p drives about this fraction of the speed p L/ν through a domain of width L.
const SPEED_PER_PRESSURE: f64 = 0.01;
/// About how many cells are enough to tell the size of the coefficients.
const SAMPLED_CELLS: usize = 500;

pub(crate) fn estimate_flow(spec: &StokesSpec, stokes: &Stokes, flow: Flow) -> Result<Estimate> {
    let base = &stokes.base;
    let elements = &base.elements;
    let mut errors = recover(spec, stokes, &flow.velocity, &Material::from(&spec.divergence))?;
    errors.seminorm += squared_hoop_strain(elements, &flow.velocity);

    if stokes.pressure_order == Order::Linear {
        let loads = |cell: &CellValues, point: usize| {
            let mut force = Point::zeros();
            for (component, field) in force.iter_mut().zip(spec.force.iter().flatten()) {
                *component = field.at(&cell.points[point])?;
            }
            let (_, pressure_gradient) =
                cell.interpolate(Order::Linear, point, &cell.dofs(stokes.pressure_space()), &flow.pressure);
            let (velocity, gradient) = cell.interpolate_vector(point, &flow.velocity);
            let mut resistance = velocity * base.drag.inside(base.mesh(), cell.index, &cell.points[point])?;
            if let Some(density) = &base.density {
                resistance += gradient * velocity * density.inside(base.mesh(), cell.index, &cell.points[point])?;
            }
            Ok([force, -pressure_gradient, -resistance])
        };
        lone_cells::add_residuals(base, &flow.velocity, &loads, &mut errors);
    }

    let speed = vector::max_abs(&flow.velocity).max(speed_of_pressure(stokes, flow.pressure)?);
    // The creep of a rigid fluid is noise too.
    let creep = base.rheology.as_ref().map_or(0.0, Rheology::creep_rate);
    Estimate::new(base, errors, speed.max(creep * base.diameter()? / NOISE))
}

/// The squared error in each cell of any velocity field of the problem, which should have this `divergence`.
pub(crate) fn flow_errors(
    spec: &StokesSpec,
    stokes: &Stokes,
    velocity: &[f64],
    divergence: &Material,
) -> Result<Vec<f64>> {
    Ok(recover(spec, stokes, velocity, divergence)?.of_cells)
}

fn recover(spec: &StokesSpec, stokes: &Stokes, velocity: &[f64], divergence: &Material) -> Result<CellErrors> {
    let base = &stokes.base;
    let mut errors = CellErrors::recover(base, &other_materials(spec, stokes), velocity);

    // The pressure jumps with the viscosity. A continuous one squeezes the cells there, whose gradients stay smooth.
    let defects = squared_defects(&base.elements, velocity, divergence, &errors.near_jumps)?;
    for (&cell, defect) in errors.near_jumps.iter().zip(defects) {
        errors.of_cells[cell as usize] = errors.of_cells[cell as usize].max(defect);
    }
    Ok(errors)
}

/// Beside the viscosity, the gradient jumps with the divergence and the yield stress, and the Hessian with the forces too.
fn other_materials(spec: &StokesSpec, stokes: &Stokes) -> Vec<Material> {
    let base = &stokes.base;
    let mut materials = vec![Material::from(&spec.divergence)];
    materials.extend(base.rheology.iter().filter_map(|rheology| rheology.yield_stress.clone()));
    if base.elements.quadratic.is_some() {
        materials.extend(base.density.clone());
        materials.extend(spec.force.iter().flatten().map(Material::from));
        materials.extend_from_slice(&base.drag.0);
    }
    materials
}

/// What the pressure would drive if nothing balanced it. A fluid at rest has a fraction of that as its noise.
fn speed_of_pressure(stokes: &Stokes, mut pressure: Vec<f64>) -> Result<f64> {
    let base = &stokes.base;
    let mesh = base.mesh();
    if !stokes.hydrostatic.is_zero() {
        stokes.hydrostatic.add_to(stokes.pressure_space(), -1.0, &mut pressure);
    }
    let [lowest, highest] = base.communicator().range(pressure.into_iter())?;

    let width = base.diameter()?;
    let resistance = |cell: usize| {
        let centre = mesh.vertices.cell_centre(cell);
        let viscosity = base.diffusivity.inside(mesh, cell, &centre).ok()?;
        Some(viscosity / width + base.drag.inside(mesh, cell, &centre).ok()? * width)
    };
    let cells = (0..mesh.vertices.cell_count()).step_by((mesh.vertices.cell_count() / SAMPLED_CELLS) | 1);
    let greatest = base.communicator().max(cells.filter_map(resistance).fold(0.0, f64::max))?;
    Ok(if greatest > 0.0 { SPEED_PER_PRESSURE * (highest - lowest) / greatest } else { 0.0 })
}

/// ∫ (radial velocity / r)² over this rank's own cells. That of the error is of higher order, but at the axis.
fn squared_hoop_strain(elements: &Elements, velocity: &[f64]) -> f64 {
    let Some(inverse_radius) = InverseRadius::new(elements.coordinates) else { return 0.0 };
    let space = elements.highest();
    let radial = &velocity[inverse_radius.radial * space.len()..][..space.len()];

    let on_cells = |cells: Range<usize>| {
        let mut cell = CellValues::new(space);
        let mut integral = 0.0;
        for index in cells {
            cell.visit(index, Rule::Cell { degree: space.order.degree() });
            for (point, (weight, position)) in cell.weights.iter().zip(&cell.points).enumerate() {
                let (speed, _) = cell.interpolate(space.order, point, &cell.nodes, radial);
                integral += weight * (speed * inverse_radius.at(position)).powi(2);
            }
        }
        integral
    };
    vector::reduce(elements.mesh.owned_cells(), &on_cells, &|a, b| a + b)
}
