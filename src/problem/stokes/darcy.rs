//! Darcy's operator of a long or labyrinthine domain, which keeps the iteration count from growing with its length.

use rayon::prelude::*;

use super::Discretization;
use super::pressure_level::PressureLevels;
use crate::Result;
use crate::fem::{self, Hold, Material, Order, Reduction, Unknowns};
use crate::linalg::multigrid::{Levels, Multigrid};
use crate::linalg::{ConjugateGradient, Matrix};
use crate::mesh::Point;
use crate::solver::SaddleSystem;
use crate::solver::saddle::Darcy;

/// The diameter, in hydraulic radii of a square or a cube, from which the operator pays for itself.
const NARROW: f64 = 1.6;
const COARSEST: usize = 500;

/// Beside quadratic velocities in 3D the operator costs next to nothing, so there it pays in any domain.
pub(super) fn pays(base: &Discretization) -> Result<bool> {
    Ok(base.elements.dimension() == 3 && base.elements.quadratic.is_some() || is_narrow(base)?)
}

fn is_narrow(base: &Discretization) -> Result<bool> {
    let ([min, max], dimension) = (base.mesh().vertices.bounds(), base.elements.dimension() as f64);
    let walls: f64 = (0..base.surface.facets.len()).map(|facet| base.surface.measure(facet)).sum();
    Ok((max - min).norm() * walls / base.measure()? > NARROW * 2.0 * dimension.powf(1.5))
}

pub(super) fn operator(
    base: &Discretization,
    levels: &PressureLevels,
    system: &SaddleSystem,
    velocities: &Reduction,
    pressures: &Reduction,
    pressure_order: Order,
) -> Result<Darcy> {
    let elements = &base.elements;
    let mobility = Material::ByCell(mobility(base, system, velocities)?.into());
    let form = elements.form(Order::Linear, Order::Linear, [&mobility]).differentiated(2);
    let matrix = form.matrix(|q, p, at| at.values[0] * q.gradient.dot(&p.gradient))?;
    let mut constraints = base.applied.ties_of(elements.space(Order::Linear));
    for vertex in
        levels.open_facets.iter().flat_map(|&facet| base.mesh().facet_vertices(base.mesh().exterior[facet as usize]))
    {
        constraints.holds.insert(constraints.leader(vertex), Hold::default());
    }
    let potentials = Reduction::new(&constraints);
    let coarsening = fem::coarsening(elements, Order::Linear, &constraints, Unknowns::Scalar);
    let levels = Levels::new(&potentials.matrix(matrix), &coarsening, COARSEST);
    Ok(Darcy { levels, to_pressure: potentials.columns(from_vertices(base, pressures, pressure_order)) })
}

/// For each cell, the speed that a uniform force of unit size drives there when no pressure opposes it.
fn mobility(base: &Discretization, system: &SaddleSystem, velocities: &Reduction) -> Result<Vec<f64>> {
    // Along no axis or diagonal, so that it has a part along any channel that a user is likely to draw.
    let direction = Point::new(1.0, 0.6, 0.35);
    let (space, dimension) = (base.elements.highest(), base.elements.dimension());
    let volumes = base.elements.volumes(space.order)?;
    let force = (0..dimension).flat_map(|axis| volumes.iter().map(move |volume| volume * direction[axis]));
    let mut load = velocities.load(force.collect());
    let (mut response, mut cycle) = (vec![0.0; load.len()], Multigrid::new(system.a_levels())?);
    ConjugateGradient::new(load.len()).improve(&mut system.a.clone(), &mut cycle, &mut load, &mut response, 2, 0.0);
    let velocity = velocities.expand(&response);
    let speed = |node: usize| {
        (0..dimension).map(|axis| (velocity[axis * space.len() + node] / direction[axis]).abs()).fold(0.0, f64::max)
    };
    let mean = |cell: usize| {
        space.cell(cell).iter().map(|&node| speed(node as usize)).sum::<f64>() / space.cell(cell).len() as f64
    };
    let mut means: Vec<f64> = (0..space.nodes.cell_count()).into_par_iter().map(mean).collect();
    // A cell whose nodes are all fixed must not cut the operator apart.
    let least = means.iter().copied().filter(|&mean| mean > 0.0).reduce(f64::min).unwrap_or(1.0);
    means.iter_mut().for_each(|mean| *mean = mean.max(least));
    Ok(means)
}

/// The pressure unknowns of a function given on the vertices.
fn from_vertices(base: &Discretization, pressures: &Reduction, order: Order) -> Matrix {
    let vertices = &base.mesh().vertices;
    if order == Order::Constant {
        return Matrix::from_rows(vertices.cell_count(), vertices.len(), |cell, writer| {
            let corners = vertices.cell(cell).1;
            corners.iter().for_each(|&vertex| writer.push(vertex as usize, 1.0 / corners.len() as f64));
        });
    }
    let ties = base.applied.ties_of(base.elements.space(order)).ties;
    pressures.rows(Matrix::from_diagonal(vertices.len(), |vertex| f64::from(!ties.contains_key(&(vertex as u32)))))
}
