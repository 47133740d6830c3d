//! Darcy's operator −div(mobility ∇p) of a long, labyrinthine or porous domain. In the preconditioner it keeps the
//! iteration count from growing with the domain's length.

use rayon::prelude::*;

use super::problem::Stokes;
use crate::Result;
use crate::fem::{self, Coefficient, Constraints, Dirichlet, Function, Order, Reduction, Unknowns};
use crate::linalg::multigrid::{Hierarchy, Multigrid};
use crate::linalg::{ConjugateGradient, Matrix};
use crate::mesh::Point;
use crate::problem::discretization::Discretization;
use crate::problem::terms::stabilization::channel_mobility;
use crate::solver::saddle::Darcy;
use crate::solver::{COARSEST_UNKNOWNS, DistributedDarcy, SaddleSystem};

/// The diameter, in hydraulic radii of a square or a cube, from which the operator pays for itself.
const NARROW: f64 = 1.6;
/// The aspect ratio from which zigzags of the pressure cost more steps than a factorisation.
const VERY_STRETCHED: f64 = 15.0;
/// The most pressure unknowns for which a factorisation is cheap.
const MOST_FACTORISED_IN_2D: usize = 300_000;
const MOST_FACTORISED_IN_3D: usize = 50_000;
/// The force that probes the mobility. It lies along no axis or diagonal, so that it has a part along any channel
/// that a user is likely to draw.
const PROBING_FORCE: Point = Point::new(1.0, 0.6, 0.35);
/// The conjugate gradient steps that find its flow well enough for a preconditioner.
const PROBING_STEPS: usize = 2;

pub(super) fn pays(stokes: &Stokes) -> Result<bool> {
    let elements = &stokes.base.elements;
    // Beside quadratic velocities in 3D the operator costs next to nothing.
    let is_cheap = elements.dimension() == 3 && elements.quadratic.is_some();
    // Any domain but a box may have a narrow channel somewhere, however wide it is on the whole.
    let is_box = elements.mesh.vertices.as_grid().is_some();
    Ok(is_cheap || !is_box || !stokes.base.drag.is_zero() || is_narrow(&stokes.base)?)
}

fn is_narrow(base: &Discretization) -> Result<bool> {
    let dimension = base.elements.dimension() as f64;
    let owned_walls: f64 = base.owned_facets().map(|facet| base.surface.measure(facet)).sum();
    let walls = base.communicator().sum(owned_walls)?;
    let in_hydraulic_radii = base.diameter()? * walls / base.measure()?;
    let of_cube = 2.0 * dimension.powf(1.5);
    Ok(in_hydraulic_radii > NARROW * of_cube)
}

/// The operator on all vertices, for a mobility in each cell.
pub(super) fn vertex_stiffness(base: &Discretization, mobility: &[f64]) -> Result<Matrix> {
    let mobility = Function { space: base.elements.space(Order::Constant), values: mobility };
    let form = base.elements.form(Order::Linear, Order::Linear, [&mobility]);
    form.matrix(|q, p, [mobility]| mobility.value * q.gradient.dot(&p.gradient))
}

/// For PETSc, whose ranks cannot solve for the mobility while they assemble, and take it from the distance to the walls.
pub(super) fn distributed(stokes: &Stokes) -> Result<Option<DistributedDarcy>> {
    let base = &stokes.base;
    if !is_narrow(base)? && base.drag.is_zero() {
        return Ok(None);
    }
    let matrix = vertex_stiffness(base, &channel_mobility(base, base.diameter()?)?)?;
    let periodic = base.periodic_constraints(Order::Linear);

    // A spring as stiff as its row grounds a vertex. Unlike a constraint, only the vertex's owner has to know of it.
    let is_grounded = grounded_vertices(stokes, &periodic)?;
    let diagonal = matrix.diagonal();
    let springs =
        Matrix::from_diagonal(diagonal.len(), |vertex| if is_grounded[vertex] { diagonal[vertex] } else { 0.0 });

    let potentials = Reduction::new(&periodic);
    Ok(Some(DistributedDarcy {
        potentials: base.elements.numbering_of_unknowns(Order::Linear, &periodic)?,
        matrix: potentials.matrix(Matrix::sum(&[(1.0, &matrix), (1.0, &springs)])),
        to_pressure: potentials.columns(vertices_to_pressure(stokes)),
    }))
}

/// Those of the open boundaries, and one of each closed part.
fn grounded_vertices(stokes: &Stokes, periodic: &Constraints) -> Result<Vec<bool>> {
    let base = &stokes.base;
    let mesh = base.mesh();
    let mut is_grounded = vec![false; mesh.vertices.len()];
    for vertex in base.open_facets().flat_map(|facet| mesh.facet_vertices(mesh.exterior[facet])) {
        is_grounded[vertex as usize] = true;
    }

    let can_ground =
        |&vertex: &u32| base.elements.owns(Order::Linear, vertex as usize) && !periodic.is_secondary(vertex);
    let vertices_of_parts = base.parts.nodes(base.elements.space(Order::Linear));
    let candidates: Vec<Option<u32>> =
        vertices_of_parts.into_iter().map(|vertices| vertices.into_iter().find(can_ground)).collect();

    // The lowest rank that has a part grounds it.
    let rank = base.communicator().rank();
    let mut ranks: Vec<usize> = candidates.iter().map(|vertex| vertex.map_or(usize::MAX, |_| rank)).collect();
    base.communicator().all_reduce(&mut ranks, usize::min)?;
    for (part, &is_closed) in stokes.levels.closed_parts().iter().enumerate() {
        if let Some(vertex) = candidates[part].filter(|_| is_closed && ranks[part] == rank) {
            is_grounded[vertex as usize] = true;
        }
    }
    Ok(is_grounded)
}

pub(super) fn operator(stokes: &Stokes, system: &mut SaddleSystem, has_high_contrast: bool) -> Result<Darcy> {
    let base = &stokes.base;
    let mobilities = mobility_of_nodes(stokes, system)?;
    // Should the factorisation fail, the continuous operator serves, in more steps.
    if wants_factorisation(stokes, system)?
        && let Ok(darcy) = system.discrete_darcy(&mobility_of_unknowns(stokes, system, &mobilities)?)
    {
        return Ok(darcy);
    }

    let stiffness = vertex_stiffness(base, &mobility_of_cells(base, &mobilities))?;
    let Potentials { levels, to_pressure, .. } = potential_levels(stokes, stiffness);
    // At a jump of the viscosity, the two operators differ widely for rough pressures. That shows in 3D only.
    if !has_high_contrast || base.elements.dimension() == 2 {
        return Ok(Darcy::Continuous { levels, to_pressure });
    }
    let discrete = system.darcy_matrix(&mobility_of_unknowns(stokes, system, &mobilities)?);
    Ok(Darcy::Discrete(levels.under(&discrete, &to_pressure)))
}

/// Where convection makes A useless for probing the mobility.
pub(super) fn by_wall_distance(stokes: &Stokes) -> Result<Darcy> {
    let base = &stokes.base;
    let stiffness = vertex_stiffness(base, &channel_mobility(base, base.diameter()?)?)?;
    let Potentials { levels, to_pressure, .. } = potential_levels(stokes, stiffness);
    Ok(Darcy::Continuous { levels, to_pressure })
}

/// The functions on the vertices that vanish on the open boundaries.
pub(super) struct Potentials {
    pub reduction: Reduction,
    pub levels: Hierarchy,
    pub to_pressure: Matrix,
}

/// With the multigrid levels of an operator on all vertices.
pub(super) fn potential_levels(stokes: &Stokes, stiffness: Matrix) -> Potentials {
    let base = &stokes.base;
    let mesh = base.mesh();
    let mut constraints = base.periodic_constraints(Order::Linear);
    for &facet in &stokes.levels.open_facets {
        for vertex in mesh.facet_vertices(mesh.exterior[facet]) {
            constraints.dirichlet.insert(constraints.primary(vertex), Dirichlet::default());
        }
    }
    let reduction = Reduction::new(&constraints);
    let matrix = reduction.matrix(stiffness);
    let coarsening = fem::coarsening(&base.elements, Order::Linear, &constraints, Unknowns::Scalar);
    let levels = Hierarchy::new(&matrix, &coarsening, COARSEST_UNKNOWNS);
    Potentials { levels, to_pressure: reduction.columns(vertices_to_pressure(stokes)), reduction }
}

fn wants_factorisation(stokes: &Stokes, system: &SaddleSystem) -> Result<bool> {
    let elements = &stokes.base.elements;
    let most = if elements.dimension() == 2 { MOST_FACTORISED_IN_2D } else { MOST_FACTORISED_IN_3D };
    if system.b.rows() > most {
        return Ok(false);
    }
    let has_zigzags = match elements.quadratic {
        None => is_narrow(&stokes.base)?,
        Some(_) => system.coarsening.blocks.is_some() && fem::has_stretched_tetrahedra(elements),
    };
    Ok(has_zigzags && stokes.greatest_aspect_ratio()? > VERY_STRETCHED)
}

/// For each node, the speed that a uniform force of unit size drives there when no pressure opposes it.
fn mobility_of_nodes(stokes: &Stokes, system: &mut SaddleSystem) -> Result<Vec<f64>> {
    let elements = &stokes.base.elements;
    let space = elements.highest();
    let axes = 0..elements.dimension();
    let volumes = elements.volumes(space.order)?;
    let force = axes.clone().flat_map(|axis| volumes.iter().map(move |volume| volume * PROBING_FORCE[axis]));
    let mut load = stokes.velocities.load(force.collect());

    let mut response = vec![0.0; load.len()];
    let mut cycle = Multigrid::new(&system.build_a_levels()?)?;
    let mut solver = ConjugateGradient::new(load.len());
    solver.improve(&mut system.a.clone(), &mut cycle, &mut load, &mut response, PROBING_STEPS, 0.0);

    let velocity = stokes.velocities.expand(&response);
    let mobility = |node: usize| {
        let along = |axis: usize| (velocity[axis * space.len() + node] / PROBING_FORCE[axis]).abs();
        axes.clone().map(along).fold(0.0, f64::max)
    };
    Ok((0..space.len()).into_par_iter().map(mobility).collect())
}

/// The speed for a unit load. It is at least that with all other unknowns fixed.
fn mobility_of_unknowns(stokes: &Stokes, system: &SaddleSystem, of_nodes: &[f64]) -> Result<Vec<f64>> {
    let elements = &stokes.base.elements;
    let volumes = elements.lumped_volumes(elements.highest().order)?;
    let nodes = of_nodes.len();
    let of_dof = |dof: usize| volumes[dof % nodes] / of_nodes[dof % nodes];
    let on_nodes = Matrix::from_varying_diagonal(&(0..elements.dimension() * nodes).map(of_dof).collect::<Vec<_>>());
    let resistances = stokes.velocities.matrix(on_nodes).diagonal();
    Ok(resistances
        .into_iter()
        .zip(system.a.diagonal())
        .map(|(resistance, most)| resistance.min(most).recip())
        .collect())
}

fn mobility_of_cells(base: &Discretization, of_nodes: &[f64]) -> Vec<f64> {
    let space = base.elements.highest();
    let mean = |cell: usize| {
        let nodes = space.cell(cell);
        nodes.iter().map(|&node| of_nodes[node as usize]).sum::<f64>() / nodes.len() as f64
    };
    let mut means: Vec<f64> = (0..space.nodes.cell_count()).into_par_iter().map(mean).collect();

    // A cell whose nodes are all fixed must not cut the operator apart.
    let least = means.iter().copied().filter(|&mean| mean > 0.0).reduce(f64::min).unwrap_or(1.0);
    for mean in &mut means {
        *mean = mean.max(least);
    }
    means
}

/// Interpolates a function on the vertices to the pressure's unknowns.
fn vertices_to_pressure(stokes: &Stokes) -> Matrix {
    let vertices = &stokes.base.mesh().vertices;
    if stokes.pressure_order == Order::Constant {
        return Matrix::from_rows(vertices.cell_count(), vertices.len(), |cell, writer| {
            let (_, corners) = vertices.cell(cell);
            for &vertex in &corners {
                writer.push(vertex as usize, 1.0 / corners.len() as f64);
            }
        });
    }
    let periodic = stokes.base.periodic_constraints(stokes.pressure_order);
    let primaries = Matrix::from_diagonal(vertices.len(), |vertex| f64::from(!periodic.is_secondary(vertex as u32)));
    stokes.pressures.rows(primaries)
}
