//! Flux, force and torque on each boundary.
//!
//! The residual of the weak form at a boundary node is the force that the node carries, to twice the order of the
//! stress itself. Where facets of different boundaries have a node in common, each takes the integral of the stress
//! over it, and what the residual has beyond those integrals is divided by area. The hydrostatic pressure is known
//! exactly, and is integrated apart.

use std::borrow::Cow;

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::findings::{Reading, WallLoad};
use crate::Result;
use crate::fem::Coefficient;
use crate::mesh::{self, Point};
use crate::problem::{CellResidual, Discretization, Flow, State, Stokes};

/// Fewer facets than this are not worth a task of their own.
const FACETS_PER_TASK: usize = 256;

/// The fluid's force on one node of one facet.
pub(super) struct NodalForce {
    total: Point,
    /// The part of it that the integral of the cell's own stress misses.
    pub unresolved: Point,
}

/// For each of the mesh's boundaries and each entry that has a `name`.
pub(super) fn wall_loads(
    stokes: &Stokes,
    flow: &Flow,
    forces: &[Vec<NodalForce>],
) -> Result<IndexMap<String, WallLoad>> {
    let base = &stokes.base;
    let yielded = stokes.yielded_measures(flow)?;
    let mut loads = IndexMap::new();
    for (name, facets) in reported_groups(base)? {
        let yielded = total_yielded(base, &yielded, &facets)?;
        loads.insert(name, WallLoad { yielded, ..total_load(base, flow, forces, &facets)? });
    }
    Ok(loads)
}

/// The exterior facets under each name. An entry's name prevails over the mesh's.
pub(super) fn reported_groups(base: &Discretization) -> Result<IndexMap<String, Vec<u32>>> {
    let mut groups: IndexMap<String, Vec<u32>> = IndexMap::new();
    for group in mesh::occupied(&base.mesh().boundaries, base.communicator())? {
        groups.entry(group.label()).or_default().extend(&group.members);
    }
    let mut named: IndexMap<String, Vec<u32>> = IndexMap::new();
    for entry in base.entries.iter().rev() {
        if let Some(name) = &entry.spec.name {
            named.entry(name.clone()).or_default().extend(&entry.facets);
        }
    }
    groups.extend(named);
    Ok(groups)
}

/// None if no facet has a wall that can yield.
fn total_yielded(base: &Discretization, of_facets: &[Option<f64>], facets: &[u32]) -> Result<Option<f64>> {
    let owned = facets.iter().map(|&facet| facet as usize).filter(|&facet| base.mesh().owns_facet(facet));
    let measures = owned.filter_map(|facet| *of_facets.get(facet)?);
    let [count, total] =
        base.communicator().sums(measures.fold([0.0; 2], |[count, total], measure| [count + 1.0, total + measure]))?;
    Ok((count > 0.0).then_some(total))
}

fn total_load(base: &Discretization, flow: &Flow, forces: &[Vec<NodalForce>], facets: &[u32]) -> Result<WallLoad> {
    let mut flux = 0.0;
    let mut force = Point::zeros();
    let mut torque = Point::zeros();
    for facet in facets.iter().map(|&facet| facet as usize).filter(|&facet| base.mesh().owns_facet(facet)) {
        flux += base.surface.flux(facet, |node| base.elements.vector_at(&flow.velocity, node));
        for (at, on_node) in base.surface.facets[facet].iter().zip(&forces[facet]) {
            force += on_node.total;
            torque += base.point(at.node).cross(&on_node.total);
        }
    }

    // The radial forces on a ring cancel, and nothing turns it.
    if let Some(radial) = base.elements.coordinates.radial() {
        force[radial] = 0.0;
        torque = Point::zeros();
    }

    let communicator = base.communicator();
    communicator.all_reduce(force.as_mut_slice(), |a, b| a + b)?;
    communicator.all_reduce(torque.as_mut_slice(), |a, b| a + b)?;
    let dimension = base.elements.dimension();
    Ok(WallLoad {
        flux: communicator.sum(flux)?,
        yielded: None,
        force: Reading::Vector(force.as_slice()[..dimension].to_vec()),
        torque: if dimension == 2 { Reading::Scalar(torque.z) } else { Reading::Vector(torque.as_slice().to_vec()) },
    })
}

/// The fluid's force on each exterior facet, at each of its nodes.
pub(super) fn nodal_forces(stokes: &Stokes, flow: &Flow) -> Result<Vec<Vec<NodalForce>>> {
    let base = &stokes.base;
    let mut excess_pressure = Cow::Borrowed(&flow.pressure[..]);
    if !stokes.hydrostatic.is_zero() {
        stokes.hydrostatic.add_to(stokes.pressure_space(), -1.0, excess_pressure.to_mut());
    }
    let state = stokes.weak_form.state(&base.elements, &flow.velocity, &excess_pressure);

    let boundary_nodes = base.surface.facets.iter().flatten().map(|at| at.node);
    let (reactions, tractions) =
        rayon::join(|| stokes.weak_form.reactions(state, boundary_nodes), || tractions(stokes, state));
    let tractions = tractions?;
    let remainders = Remainders::new(base, reactions?, &tractions);

    let on_facet = |(facet, tractions): (usize, &Vec<NodalTraction>)| {
        let nodes = base.surface.facets[facet].iter().zip(tractions);
        let forces = nodes.map(|(at, traction)| {
            let remainder = remainders.density(base, facet, at.node) * at.measure;
            NodalForce { total: -(traction.weak + traction.extra + remainder), unresolved: -remainder }
        });
        forces.collect()
    };
    Ok(tractions.iter().enumerate().map(on_facet).collect())
}

/// ∫ φ σn over one facet, for one of its nodes.
#[derive(Clone, Copy, Default)]
struct NodalTraction {
    /// With the σ of the weak form, which is what the residual holds.
    weak: Point,
    /// What the true stress adds to that: the hydrostatic pressure, and a term in the velocity along the wall.
    extra: Point,
}

fn tractions(stokes: &Stokes, state: State) -> Result<Vec<Vec<NodalTraction>>> {
    let residual = stokes.weak_form.residual();
    let facets = (0..stokes.base.mesh().exterior.len()).into_par_iter().with_min_len(FACETS_PER_TASK);
    let results: Vec<Result<_>> = facets
        .map_init(|| CellResidual::new(&residual, state), |values, facet| tractions_on_facet(stokes, values, facet))
        .collect();
    // The first error, whichever thread is quickest.
    results.into_iter().collect()
}

fn tractions_on_facet(stokes: &Stokes, values: &mut CellResidual, index: usize) -> Result<Vec<NodalTraction>> {
    let base = &stokes.base;
    let space = base.elements.highest();
    let facet = base.mesh().exterior[index];
    if base.applied.effects.facets[index].is_on_axis {
        return Ok(vec![NodalTraction::default(); base.surface.facets[index].len()]);
    }
    values.visit_facet(facet)?;
    let cell = &values.cell;
    let mut viscosities = vec![0.0; cell.points.len()];
    base.diffusivity.evaluate(cell, &mut viscosities)?;

    let locals = space.on_side(cell.shape, facet.side);
    let mut tractions = vec![NodalTraction::default(); locals.len()];
    for (point, normal) in cell.normals.iter().enumerate() {
        let weak = values.stress(point) * normal;
        // The Laplace form lacks ν ∇uᵀ, and its pressure has absorbed ν div u.
        let gradient = values.velocity_gradient(point);
        let extra = match base.is_stress_form {
            true => Point::zeros(),
            false => (gradient.tr_mul(normal) - normal * gradient.trace()) * viscosities[point],
        };
        for (traction, &local) in tractions.iter_mut().zip(&locals) {
            let weight = cell.weights[point] * cell.function(space.order, point, local).value;
            traction.weak += weak * weight;
            traction.extra += extra * weight;
        }
    }

    if !stokes.hydrostatic.is_zero() {
        for (traction, force) in tractions.iter_mut().zip(stokes.hydrostatic.forces(base, index, &mut values.cell)) {
            traction.extra -= force;
        }
    }
    Ok(tractions)
}

/// What the reactions have beyond the facets' integrals.
#[derive(Default)]
struct Remainders {
    /// By primary node, and as that sees them.
    on_walls: FxHashMap<u32, Remainder>,
    /// By node. The two halves of a periodic boundary only pass a load on to each other.
    on_periodic_sides: FxHashMap<u32, Remainder>,
}

#[derive(Clone, Copy, Default)]
struct Remainder {
    force: Point,
    /// That of the facets among which it is divided.
    measure: f64,
}

impl Remainders {
    fn new(base: &Discretization, reactions: FxHashMap<u32, Point>, tractions: &[Vec<NodalTraction>]) -> Self {
        let constraints = base.constraints();
        let is_periodic = |facet: usize| base.applied.effects.facets[facet].is_periodic;
        let nodes_of = |facet: usize| base.surface.facets[facet].iter().zip(&tractions[facet]);
        let mut remainders = Self::default();

        // In a fixed order, so that the sums are.
        let mut reactions: Vec<(u32, Point)> = reactions.into_iter().collect();
        reactions.sort_unstable_by_key(|&(node, _)| node);
        for (node, force) in reactions {
            remainders.on_walls.entry(constraints.primary(node)).or_default().force +=
                constraints.to_primary(node, force);
            remainders.on_periodic_sides.insert(node, Remainder { force, measure: 0.0 });
        }

        for (at, traction) in (0..tractions.len()).filter(|&facet| !is_periodic(facet)).flat_map(nodes_of) {
            let remainder = remainders.on_walls.entry(constraints.primary(at.node)).or_default();
            remainder.force -= constraints.to_primary(at.node, traction.weak);
            remainder.measure += at.measure;
        }

        // The periodic sides take what the walls leave.
        for facet in 0..tractions.len() {
            for (at, traction) in nodes_of(facet) {
                let mut taken = traction.weak;
                let mut measure = at.measure;
                if !is_periodic(facet) {
                    taken += remainders.density(base, facet, at.node) * at.measure;
                    measure = 0.0;
                }
                let remainder = remainders.on_periodic_sides.entry(at.node).or_default();
                remainder.force -= taken;
                remainder.measure += measure;
            }
        }
        remainders
    }

    /// The force on unit measure that a facet takes at one of its nodes.
    fn density(&self, base: &Discretization, facet: usize, node: u32) -> Point {
        let effect = &base.applied.effects.facets[facet];
        if effect.is_on_axis {
            return Point::zeros();
        }
        if effect.is_periodic {
            let Remainder { force, measure } = self.on_periodic_sides[&node];
            return force / measure;
        }
        let Remainder { force, measure } = self.on_walls[&base.constraints().primary(node)];
        base.constraints().to_secondary(node, force) / measure
    }
}
