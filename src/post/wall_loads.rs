//! Flux, force and torque on each boundary.
//!
//! The residual of the weak form at a boundary node is the force that the node carries, to twice the order of the
//! stress itself. Where facets of different boundaries share a node, each takes the integral of the stress over it,
//! and what the residual has beyond those integrals is shared out by area. The hydrostatic pressure is known exactly, and
//! is integrated apart.

use std::borrow::Cow;

use indexmap::IndexMap;
use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Reading;
use super::findings::WallLoad;
use crate::Result;
use crate::fem::{CellValues, Rule};
use crate::mesh::Point;
use crate::problem::{Discretization, Flow, Stokes};

/// ∫ φ σn over one facet, for one of its nodes.
#[derive(Clone, Copy, Default)]
struct Traction {
    /// With the σ of the weak form, which is what the residual holds.
    weak: Point,
    /// What the true stress adds to that: the hydrostatic pressure, and a term in the velocity along the wall.
    extra: Point,
}

/// For each of the mesh's boundaries and each entry that has a `name`.
pub(super) fn wall_loads(stokes: &Stokes, flow: &Flow) -> Result<IndexMap<String, WallLoad>> {
    let (base, dimension) = (&stokes.base, stokes.base.elements.dimension());
    let mut groups: IndexMap<String, Vec<u32>> = IndexMap::new();
    for group in crate::mesh::occupied(&base.mesh().boundaries, base.communicator())? {
        groups.entry(group.label()).or_default().extend(&group.members);
    }
    let mut named: IndexMap<String, Vec<u32>> = IndexMap::new();
    for (name, entry) in base.entries.iter().rev().filter_map(|entry| Some((entry.spec.name.clone()?, entry))) {
        named.entry(name).or_default().extend(&entry.facets);
    }
    groups.extend(named);

    let mut pressure = Cow::Borrowed(&flow.pressure[..]);
    if !stokes.hydrostatic.is_zero() {
        stokes.hydrostatic.add_to(stokes.pressure_space(), -1.0, pressure.to_mut());
    }
    let excess = Excess { velocity: &flow.velocity, pressure: &pressure };
    let (residuals, tractions) = rayon::join(|| residuals(stokes, excess), || tractions(stokes, excess));
    let tractions = tractions?;
    let remainders = Remainders::new(base, residuals?, &tractions);

    let nodes = base.elements.highest().len();
    let velocity =
        |node: u32| Point::from_fn(|c, _| if c < dimension { flow.velocity[c * nodes + node as usize] } else { 0.0 });
    let load = |facets: Vec<u32>| {
        let (mut flux, mut force, mut torque) = (0.0, Point::zeros(), Point::zeros());
        for facet in facets.into_iter().map(|facet| facet as usize).filter(|&facet| base.mesh().owns_facet(facet)) {
            flux += base.surface.flux(facet, velocity);
            for (at, traction) in base.surface.facets[facet].iter().zip(&tractions[facet]) {
                let on_wall = -(traction.weak + traction.extra + remainders.density(base, facet, at.node) * at.measure);
                force += on_wall;
                torque += base.point(at.node).cross(&on_wall);
            }
        }
        stokes.base.communicator().all_reduce(force.as_mut_slice(), |a, b| a + b)?;
        stokes.base.communicator().all_reduce(torque.as_mut_slice(), |a, b| a + b)?;
        let torque =
            if dimension == 2 { Reading::Scalar(torque.z) } else { Reading::Vector(torque.as_slice().to_vec()) };
        Ok(WallLoad {
            flux: stokes.base.communicator().sum(flux)?,
            force: Reading::Vector(force.as_slice()[..dimension].to_vec()),
            torque,
        })
    };
    groups.into_iter().map(|(name, facets)| load(facets).map(|load| (name, load))).collect()
}

/// What the residuals have beyond the facets' integrals, over the measure of the facets that share it.
struct Remainders {
    /// By node; for a periodic side, whose two halves only pass a load on to each other.
    on_seams: FxHashMap<u32, Remainder>,
    /// By the leader of the nodes that are tied, and as it sees them.
    on_walls: FxHashMap<u32, Remainder>,
}

#[derive(Clone, Copy, Default)]
struct Remainder {
    force: Point,
    measure: f64,
}

impl Remainders {
    fn new(base: &Discretization, residuals: FxHashMap<u32, Point>, tractions: &[Vec<Traction>]) -> Self {
        let constraints = &base.applied.constraints;
        let mut found = Self { on_seams: FxHashMap::default(), on_walls: FxHashMap::default() };
        let mut residuals: Vec<(u32, Point)> = residuals.into_iter().collect();
        residuals.sort_unstable_by_key(|&(node, _)| node);
        for &(node, force) in &residuals {
            found.on_walls.entry(constraints.primary(node)).or_default().force += constraints.to_primary(node, force);
            found.on_seams.insert(node, Remainder { force, measure: 0.0 });
        }
        let is_seam = |facet: usize| base.applied.effects.facets[facet].is_periodic;
        let of_facet = |facet: usize| base.surface.facets[facet].iter().zip(&tractions[facet]);
        for (at, traction) in (0..tractions.len()).filter(|&facet| !is_seam(facet)).flat_map(of_facet) {
            let remainder = found.on_walls.entry(constraints.primary(at.node)).or_default();
            remainder.force -= constraints.to_primary(at.node, traction.weak);
            remainder.measure += at.measure;
        }
        for facet in 0..tractions.len() {
            for (at, traction) in of_facet(facet) {
                let taken =
                    if is_seam(facet) { Point::zeros() } else { found.density(base, facet, at.node) * at.measure };
                let remainder = found.on_seams.entry(at.node).or_default();
                remainder.force -= traction.weak + taken;
                remainder.measure += if is_seam(facet) { at.measure } else { 0.0 };
            }
        }
        found
    }

    /// The force on unit measure that a facet takes at one of its nodes.
    fn density(&self, base: &Discretization, facet: usize, node: u32) -> Point {
        let constraints = &base.applied.constraints;
        if base.applied.effects.facets[facet].is_periodic {
            let Remainder { force, measure } = self.on_seams[&node];
            return force / measure;
        }
        let Remainder { force, measure } = self.on_walls[&constraints.primary(node)];
        constraints.to_secondary(node, force) / measure
    }
}

/// A flow whose pressure is the excess over the hydrostatic one.
#[derive(Clone, Copy)]
struct Excess<'a> {
    velocity: &'a [f64],
    pressure: &'a [f64],
}

/// The weak form's σ at a point of a cell, and the velocity's gradient there.
fn stress(
    stokes: &Stokes,
    flow: Excess,
    cell: &CellValues,
    index: usize,
    point: usize,
    viscosity: f64,
) -> [Matrix3<f64>; 2] {
    let gradient = cell.interpolate_vector(point, flow.velocity).1;
    let pressure =
        cell.interpolate(stokes.pressure_order, point, &stokes.pressure_space().cell(index), flow.pressure).0;
    let rate = if stokes.base.is_stress_form { gradient + gradient.transpose() } else { gradient };
    [rate * viscosity - Matrix3::identity() * pressure, gradient]
}

/// ∫ σ∇φ − force · φ at each boundary node.
fn residuals(stokes: &Stokes, flow: Excess) -> Result<FxHashMap<u32, Point>> {
    let (base, space) = (&stokes.base, stokes.base.elements.highest());
    let mut totals: FxHashMap<u32, Point> =
        base.surface.facets.iter().flatten().map(|at| (at.node, Default::default())).collect();
    let mut cells = Vec::new();
    totals.keys().for_each(|&node| space.for_cells_around(node as usize, |cell| cells.push(cell)));
    cells.par_sort_unstable();
    cells.dedup();
    let integrate = |cells: &[usize]| {
        let (mut cell, mut viscosity, mut density) = (CellValues::new(space), Vec::new(), Vec::new());
        let mut parts: Vec<(u32, Point)> = Vec::new();
        for &index in cells {
            cell.visit(index, Rule::Cell { degree: base.elements.degree() });
            let first = parts.len();
            parts.extend(cell.nodes.iter().map(|&node| (node, Point::zeros())));
            base.diffusivity.evaluate(index, &cell.points, &mut viscosity)?;
            for (point, weight) in cell.weights.iter().enumerate() {
                let sigma = stress(stokes, flow, &cell, index, point, viscosity[point])[0] * *weight;
                parts[first..]
                    .iter_mut()
                    .zip(cell.functions(space.order, point))
                    .for_each(|(part, v)| part.1 += sigma * v.gradient);
            }
            for (component, force) in stokes.force.iter().enumerate().filter(|(_, force)| !force.is_zero()) {
                force.evaluate(index, &cell.points, &mut density)?;
                for (point, (weight, density)) in cell.weights.iter().zip(&density).enumerate() {
                    let functions = parts[first..].iter_mut().zip(cell.functions(space.order, point));
                    functions.for_each(|(part, v)| part.1[component] -= weight * density * v.value);
                }
            }
        }
        Ok(parts)
    };
    for parts in cells.par_chunks(256).map(integrate).collect::<Vec<Result<_>>>() {
        for (node, part) in parts? {
            totals.entry(node).and_modify(|total| *total += part);
        }
    }
    Ok(totals)
}

fn tractions(stokes: &Stokes, flow: Excess) -> Result<Vec<Vec<Traction>>> {
    let (base, space) = (&stokes.base, stokes.base.elements.highest());
    let integrate = |cell: &mut CellValues, number: usize| {
        let facet = base.mesh().exterior[number];
        let index = facet.cell as usize;
        cell.visit(index, Rule::Facet { side: facet.side, degree: base.elements.degree() });
        let locals = space.on_side(cell.shape, facet.side);
        let mut tractions = vec![Traction::default(); locals.len()];
        for (point, (weight, normal)) in cell.weights.iter().zip(&cell.normals).enumerate() {
            let viscosity = base.diffusivity.inside(base.mesh(), index, &cell.points[point])?;
            let [sigma, gradient] = stress(stokes, flow, cell, index, point, viscosity);
            // Under the Laplace form the pressure has absorbed ν div u.
            let extra = match base.is_stress_form {
                true => Point::zeros(),
                false => (gradient.tr_mul(normal) - normal * gradient.trace()) * viscosity,
            };
            for (traction, &local) in tractions.iter_mut().zip(&locals) {
                let weight = weight * cell.function(space.order, point, local).value;
                *traction =
                    Traction { weak: traction.weak + sigma * normal * weight, extra: traction.extra + extra * weight };
            }
        }
        if !stokes.hydrostatic.is_zero() {
            for (traction, force) in tractions.iter_mut().zip(stokes.hydrostatic.forces(base, number, cell)) {
                traction.extra -= force;
            }
        }
        Ok(tractions)
    };
    let each = (0..base.mesh().exterior.len())
        .into_par_iter()
        .with_min_len(256)
        .map_init(|| CellValues::new(space), integrate);
    each.collect::<Vec<Result<_>>>().into_iter().collect()
}
