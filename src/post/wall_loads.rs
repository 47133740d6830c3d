//! Flux, force and torque on each boundary.
//!
//! The residual of the weak form at a boundary node is the force that the node carries, to twice the order of the
//! stress itself. Where facets of different boundaries share a node, each takes the integral of the stress over it,
//! and what the residual has beyond those integrals is shared out by area.

use indexmap::IndexMap;
use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Reading;
use super::findings::WallLoad;
use crate::fem::{CellValues, Rule};
use crate::mesh::Point;
use crate::problem::{Flow, Stokes};
use crate::{Result, team};

/// ∫ φ σn over one facet, for one of its nodes.
#[derive(Clone, Copy, Default)]
struct Traction {
    /// With the σ of the weak form, which is what the residual holds.
    weak: Point,
    /// What the true stress adds to that. It depends only on the velocity along the wall.
    extra: Point,
}

/// For each of the mesh's boundaries and each entry that has a `name`.
pub(super) fn wall_loads(stokes: &Stokes, flow: &Flow) -> Result<IndexMap<String, WallLoad>> {
    let (base, dimension) = (&stokes.base, stokes.base.elements.dimension());
    let mut groups: IndexMap<String, Vec<u32>> = IndexMap::new();
    for group in crate::mesh::occupied(&base.mesh().boundaries)? {
        groups.entry(group.label()).or_default().extend(&group.members);
    }
    let mut named: IndexMap<String, Vec<u32>> = IndexMap::new();
    for (name, entry) in base.entries.iter().rev().filter_map(|entry| Some((entry.spec.name.clone()?, entry))) {
        named.entry(name).or_default().extend(&entry.facets);
    }
    groups.extend(named);

    let (residuals, tractions) = rayon::join(|| residuals(stokes, flow), || tractions(stokes, flow));
    let (mut remainders, tractions) = (residuals?, tractions?);
    for (at, traction) in base.surface.facets.iter().zip(&tractions).flat_map(|(nodes, own)| nodes.iter().zip(own)) {
        remainders
            .entry(at.node)
            .and_modify(|(force, measure)| (*force, *measure) = (*force - traction.weak, *measure + at.share));
    }
    let nodes = base.elements.highest().len();
    let velocity =
        |node: u32| Point::from_fn(|c, _| if c < dimension { flow.velocity[c * nodes + node as usize] } else { 0.0 });
    let load = |facets: Vec<u32>| {
        let (mut flux, mut force, mut torque) = (0.0, Point::zeros(), Point::zeros());
        for facet in facets.into_iter().map(|facet| facet as usize).filter(|&facet| base.mesh().owns_facet(facet)) {
            flux += base.surface.flux(facet, velocity);
            for (at, traction) in base.surface.facets[facet].iter().zip(&tractions[facet]) {
                let (remainder, measure) = remainders[&at.node];
                let on_wall = -(traction.weak + traction.extra + remainder * (at.share / measure));
                force += on_wall;
                torque += base.point(at.node).cross(&on_wall);
            }
        }
        team::combine(force.as_mut_slice(), |a, b| a + b)?;
        team::combine(torque.as_mut_slice(), |a, b| a + b)?;
        let torque =
            if dimension == 2 { Reading::Scalar(torque.z) } else { Reading::Vector(torque.as_slice().to_vec()) };
        Ok(WallLoad { flux: team::sum(flux)?, force: Reading::Vector(force.as_slice()[..dimension].to_vec()), torque })
    };
    groups.into_iter().map(|(name, facets)| load(facets).map(|load| (name, load))).collect()
}

/// The weak form's σ at a point of a cell, and the velocity's gradient there.
fn stress(
    stokes: &Stokes,
    flow: &Flow,
    cell: &CellValues,
    index: usize,
    point: usize,
    viscosity: f64,
) -> [Matrix3<f64>; 2] {
    let gradient = cell.interpolate_vector(point, &flow.velocity).1;
    let pressure =
        cell.interpolate(stokes.pressure_order, point, &stokes.pressure_space().cell(index), &flow.pressure).0;
    let rate = if stokes.base.is_stress_form { gradient + gradient.transpose() } else { gradient };
    [rate * viscosity - Matrix3::identity() * pressure, gradient]
}

/// ∫ σ∇φ − force · φ at each boundary node, beside room for the area around it.
fn residuals(stokes: &Stokes, flow: &Flow) -> Result<FxHashMap<u32, (Point, f64)>> {
    let (base, space) = (&stokes.base, stokes.base.elements.highest());
    let mut totals: FxHashMap<u32, (Point, f64)> =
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
            totals.entry(node).and_modify(|total| total.0 += part);
        }
    }
    Ok(totals)
}

fn tractions(stokes: &Stokes, flow: &Flow) -> Result<Vec<Vec<Traction>>> {
    let (base, space) = (&stokes.base, stokes.base.elements.highest());
    let integrate = |cell: &mut CellValues, facet: &crate::mesh::Facet| {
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
        Ok(tractions)
    };
    let each = base.mesh().exterior.par_iter().with_min_len(256).map_init(|| CellValues::new(space), integrate);
    each.collect::<Vec<Result<_>>>().into_iter().collect()
}
