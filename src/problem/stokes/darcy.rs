//! Darcy's operator of a long or labyrinthine domain, which keeps the iteration count from growing with its length.

use rayon::prelude::*;

use super::pressure_level::PressureLevels;
use super::{Discretization, stabilization};
use crate::Result;
use crate::fem::{self, Dirichlet, Material, Order, Reduction, Unknowns};
use crate::linalg::multigrid::{Hierarchy, Multigrid};
use crate::linalg::{ConjugateGradient, Matrix};
use crate::mesh::Point;
use crate::solver::COARSEST_UNKNOWNS;
use crate::solver::saddle::Darcy;
use crate::solver::{DistributedDarcy, SaddleSystem};

/// The diameter, in hydraulic radii of a square or a cube, from which the operator pays for itself.
const NARROW: f64 = 1.6;
/// The ratio of a cell's heights from which zigzags of a stabilised pressure cost more steps than a factorisation.
const VERY_STRETCHED: f64 = 15.0;
/// The most pressure unknowns for which a factorisation is cheap, in 2D and in 3D.
const MOST_FACTORISED: [usize; 2] = [300_000, 50_000];

/// Beside quadratic velocities in 3D the operator costs next to nothing, so there it pays in any domain. Any but a box
/// may have a narrow channel somewhere, however wide it is on the whole.
pub(super) fn pays(base: &Discretization) -> Result<bool> {
    let is_box = base.mesh().vertices.as_grid().is_some();
    Ok(base.elements.dimension() == 3 && base.elements.quadratic.is_some() || !is_box || is_narrow(base)?)
}

fn is_narrow(base: &Discretization) -> Result<bool> {
    let dimension = base.elements.dimension() as f64;
    let walls = base.communicator().sum(base.owned_facets().map(|facet| base.surface.measure(facet)).sum::<f64>())?;
    Ok(diameter(base)? * walls / base.measure()? > NARROW * 2.0 * dimension.powf(1.5))
}

fn diameter(base: &Discretization) -> Result<f64> {
    let [min, max] = base.mesh().whole_bounds()?;
    Ok((max - min).norm())
}

/// −div(mobility ∇p) on all vertices.
fn diffusion(base: &Discretization, mobility: Vec<f64>) -> Result<Matrix> {
    let mobility = Material::ByCell(mobility.into());
    let form = base.elements.form(Order::Linear, Order::Linear, [&mobility]).differentiated(2);
    form.matrix(|q, p, at| at.values[0] * q.gradient.dot(&p.gradient))
}

/// For ranks, which cannot solve for the mobility while they assemble, and take it from the distance to the walls.
pub(super) fn for_petsc(
    base: &Discretization,
    levels: &PressureLevels,
    pressures: &Reduction,
    pressure_order: Order,
) -> Result<Option<DistributedDarcy>> {
    if !is_narrow(base)? {
        return Ok(None);
    }
    let matrix = diffusion(base, stabilization::channel_mobility(base, diameter(base)?)?)?;
    let space = base.elements.space(Order::Linear);
    let spread = base.elements.global_numbering(Order::Linear)?;

    // A spring as stiff as its row holds a vertex. Unlike a constraint, only the vertex's owner has to know of it.
    let mut springs = vec![0.0; space.len()];
    let diagonal = matrix.diagonal();
    let is_open = |&facet: &usize| base.applied.effects.facets[facet].is_open();
    let mesh = base.mesh();
    for vertex in (0..mesh.exterior.len()).filter(is_open).flat_map(|facet| mesh.facet_vertices(mesh.exterior[facet])) {
        springs[vertex as usize] = diagonal[vertex as usize];
    }
    for (vertices, is_closed) in base.parts.nodes(space).iter().zip(levels.closed_parts(base)) {
        let mut own = vertices.iter().map(|&vertex| vertex as usize);
        let anchor = own.find(|&vertex| base.elements.owns(Order::Linear, vertex));
        if let Some(vertex) = anchor.filter(|_| is_closed && base.communicator().rank() == 0) {
            springs[vertex] = diagonal[vertex];
        }
    }
    let springs = Matrix::from_diagonal(springs.len(), |vertex| springs[vertex]);

    let primaries = base.applied.periodic_constraints(space);
    let reduction = Reduction::new(&primaries);
    Ok(Some(DistributedDarcy {
        potentials: spread.blocked(1, primaries.unknowns()),
        matrix: reduction.matrix(Matrix::sum(&[(1.0, &matrix), (1.0, &springs)])),
        to_pressure: reduction.columns(from_vertices(base, pressures, pressure_order)),
    }))
}

pub(super) fn operator(
    base: &Discretization,
    levels: &PressureLevels,
    system: &mut SaddleSystem,
    velocities: &Reduction,
    pressures: &Reduction,
    pressure_order: Order,
) -> Result<Darcy> {
    let elements = &base.elements;
    let speeds = speeds(base, system, velocities)?;
    // Should the factorisation fail, the continuous operator serves, in more steps.
    if wants_factorisation(base, system)?
        && let Ok(darcy) = system.discrete_darcy(&mobility_of_unknowns(base, system, velocities, &speeds)?)
    {
        return Ok(darcy);
    }
    let matrix = diffusion(base, mobility_of_cells(base, &speeds))?;
    let mut constraints = base.applied.periodic_constraints(elements.space(Order::Linear));
    for vertex in
        levels.open_facets.iter().flat_map(|&facet| base.mesh().facet_vertices(base.mesh().exterior[facet as usize]))
    {
        constraints.dirichlet.insert(constraints.primary(vertex), Dirichlet::default());
    }
    let potentials = Reduction::new(&constraints);
    let coarsening = fem::coarsening(elements, Order::Linear, &constraints, Unknowns::Scalar);
    let levels = Hierarchy::new(&potentials.matrix(matrix), &coarsening, COARSEST_UNKNOWNS);
    Ok(Darcy::Continuous { levels, to_pressure: potentials.columns(from_vertices(base, pressures, pressure_order)) })
}

fn wants_factorisation(base: &Discretization, system: &SaddleSystem) -> Result<bool> {
    let elements = &base.elements;
    let is_small = system.b.rows() <= MOST_FACTORISED[elements.dimension() - 2];
    let is_stabilised = elements.quadratic.is_none();
    Ok(is_small && is_stabilised && is_narrow(base)? && stabilization::greatest_stretch(elements)? > VERY_STRETCHED)
}

/// For each node, the speed that a uniform force of unit size drives there when no pressure opposes it.
fn speeds(base: &Discretization, system: &mut SaddleSystem, velocities: &Reduction) -> Result<Vec<f64>> {
    // Along no axis or diagonal, so that it has a part along any channel that a user is likely to draw.
    let direction = Point::new(1.0, 0.6, 0.35);
    let (space, dimension) = (base.elements.highest(), base.elements.dimension());
    let volumes = base.elements.volumes(space.order)?;
    let force = (0..dimension).flat_map(|axis| volumes.iter().map(move |volume| volume * direction[axis]));
    let mut load = velocities.load(force.collect());
    let (mut response, mut cycle) = (vec![0.0; load.len()], Multigrid::new(&system.build_a_levels())?);
    ConjugateGradient::new(load.len()).improve(&mut system.a.clone(), &mut cycle, &mut load, &mut response, 2, 0.0);
    let velocity = velocities.expand(&response);
    let speed = |node: usize| {
        (0..dimension).map(|axis| (velocity[axis * space.len() + node] / direction[axis]).abs()).fold(0.0, f64::max)
    };
    Ok((0..space.len()).into_par_iter().map(speed).collect())
}

/// The speed for a unit load. It is at least that with all other unknowns held.
fn mobility_of_unknowns(
    base: &Discretization,
    system: &SaddleSystem,
    velocities: &Reduction,
    speeds: &[f64],
) -> Result<Vec<f64>> {
    let volumes = base.elements.volumes(Order::Linear)?;
    let nodes = speeds.len();
    let resistance = |index: usize| volumes[index % nodes] / speeds[index % nodes];
    let resistances =
        velocities.matrix(Matrix::from_diagonal(base.elements.dimension() * nodes, resistance)).diagonal();
    Ok(resistances
        .into_iter()
        .zip(system.a.diagonal())
        .map(|(resistance, most)| resistance.min(most).recip())
        .collect())
}

fn mobility_of_cells(base: &Discretization, speeds: &[f64]) -> Vec<f64> {
    let space = base.elements.highest();
    let mean = |cell: usize| {
        space.cell(cell).iter().map(|&node| speeds[node as usize]).sum::<f64>() / space.cell(cell).len() as f64
    };
    let mut means: Vec<f64> = (0..space.nodes.cell_count()).into_par_iter().map(mean).collect();
    // A cell whose nodes are all fixed must not cut the operator apart.
    let least = means.iter().copied().filter(|&mean| mean > 0.0).reduce(f64::min).unwrap_or(1.0);
    means.iter_mut().for_each(|mean| *mean = mean.max(least));
    means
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
    let primaries = base.applied.periodic_constraints(base.elements.space(order)).primaries;
    pressures.rows(Matrix::from_diagonal(vertices.len(), |vertex| f64::from(!primaries.contains_key(&(vertex as u32)))))
}
