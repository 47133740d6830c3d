//! What each cell adds to the error of a goal.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Result;
use crate::fem::{self, CellValues, Coefficient, Material, Rule, Space};
use crate::mesh::{Nodes, Point};
use crate::post::sampling::Sampler;
use crate::problem::Discretization;

const CELLS_PER_CHUNK: usize = 1024;
/// About ∫ e² over h² ∫ |∇e|², for the error e of a linear element on a cell of size h.
const POINCARE: f64 = 0.1;
/// The share of a cell that a quadrature of two points puts on the wrong side of a step: 0.13 on average, 0.29 at most.
const MISWEIGHED: f64 = 0.2;
/// An apparent viscosity that grows by more than this factor from one cell to the next has a jump there.
const SMOOTH_RATIO: f64 = 1.5;

/// The goal's error is the weak form of the solution's error and the adjoint's. Each cell's part of that is bounded
/// by the product of their norms, whose squares are `primal` and `adjoint`.
///
/// Prescribed values add an error of their own between the nodes. `sensitivities` is the goal's derivative by those
/// values on all nodes, one component after another.
pub(super) fn weighted_errors(
    base: &Discretization,
    reaction: &dyn Coefficient,
    [primal, adjoint]: [&[f64]; 2],
    sensitivities: &[f64],
) -> Result<Vec<f64>> {
    let mut errors = stiffnesses(base, reaction)?;
    soften_at_jumps(base, &mut errors);
    for (error, (primal, adjoint)) in errors.iter_mut().zip(primal.iter().zip(adjoint)) {
        *error *= primal.sqrt() * adjoint.sqrt();
    }

    let mut measures: FxHashMap<u32, f64> = FxHashMap::default();
    for at in base.surface.facets.iter().flatten() {
        *measures.entry(at.node).or_default() += at.measure;
    }
    for (index, effect) in base.applied.effects.facets.iter().enumerate() {
        if effect.interpolation_error == Point::zeros() {
            continue;
        }
        let nodes = base.surface.facets[index].iter().filter(|at| at.measure > 0.0);
        let shares =
            nodes.map(|at| base.elements.vector_at(sensitivities, at.node) * (at.measure / measures[&at.node]));
        let per_measure = shares.sum::<Point>() / base.surface.measure(index);
        errors[base.mesh().exterior[index].cell as usize] += per_measure.dot(&effect.interpolation_error).abs();
    }
    Ok(errors)
}

/// Where a jump of the diffusivity cuts cells, the large gradients, and so the errors, are those of its soft side. So
/// they are at the edge of a plug, wherever the flow has put that.
fn soften_at_jumps(base: &Discretization, stiffnesses: &mut [f64]) {
    let vertices = &base.mesh().vertices;
    let at_jumps = fem::cells_at_jumps(vertices, std::slice::from_ref(&base.diffusivity));
    soften(vertices, &fem::cells_along_cuts(vertices, &base.diffusivity, &at_jumps), 1.0, stiffnesses);
    if base.rheology.is_some() {
        soften(vertices, &Vec::from_iter(0..vertices.cell_count() as u32), SMOOTH_RATIO, stiffnesses);
    }
}

/// Leaves none of these `cells` more than `ratio` times as stiff as a neighbour.
fn soften(vertices: &Nodes, cells: &[u32], ratio: f64, stiffnesses: &mut [f64]) {
    // The soft side is no more than two cells away.
    for _ in 0..2 {
        let least_around = |&cell: &u32| {
            let around = vertices.cells_around_any(vertices.cell(cell as usize).1);
            around.into_iter().map(|other| stiffnesses[other as usize]).fold(f64::INFINITY, f64::min)
        };
        let least: Vec<f64> = cells.par_iter().map(least_around).collect();
        for (&cell, least) in cells.iter().zip(least) {
            stiffnesses[cell as usize] = stiffnesses[cell as usize].min(ratio * least);
        }
    }
}

/// Adds the error of the quadrature in the cells through which a `load` jumps. `adjoint` is the component that it
/// works on.
pub(super) fn add_cut_load(base: &Discretization, load: &Material, adjoint: &[f64], parts: &mut [f64]) {
    let vertices = &base.mesh().vertices;
    let space = base.elements.highest();
    let mut cell = CellValues::new(space);
    for index in fem::cells_at_jumps(vertices, std::slice::from_ref(load)) {
        let Some(jump) = fem::jump_in_cell(vertices, load, index as usize) else { continue };
        cell.visit(index as usize, Rule::Cell { degree: 0 });
        let (weight, _) = cell.interpolate(space.order, 0, &cell.nodes, adjoint);
        parts[index as usize] += MISWEIGHED * cell.measure() * (jump * weight).abs();
    }
}

/// Adds the weights with which a probe reads a function in `space`.
pub(super) fn add_probe(sampler: &Sampler, name: &str, space: Space, weights: &mut [f64]) {
    for (node, weight) in sampler.probe(name).iter().flat_map(|location| location.weights(space)) {
        weights[node] += weight;
    }
}

/// For each cell, what turns the square of an error's gradient into its energy.
fn stiffnesses(base: &Discretization, reaction: &dyn Coefficient) -> Result<Vec<f64>> {
    let elements = &base.elements;
    let heights = (!reaction.is_zero()).then(|| fem::cell_heights(elements));
    let degree = elements.highest().order.degree() as f64;

    let mut stiffnesses = vec![0.0; elements.mesh.vertices.cell_count()];
    let fill = |(chunk, stiffnesses): (usize, &mut [f64])| {
        let mut cell = CellValues::new(elements.highest());
        let mut values = Vec::new();
        for (index, stiffness) in (chunk * CELLS_PER_CHUNK..).zip(stiffnesses) {
            let mut mean = |coefficient: &dyn Coefficient| -> Result<f64> {
                if let Some(constant) = coefficient.as_constant() {
                    return Ok(constant);
                }
                cell.visit(index, Rule::Cell { degree: elements.degree() });
                values.resize(cell.points.len(), 0.0);
                coefficient.evaluate(&cell, &mut values)?;
                Ok(cell.mean(&values))
            };
            *stiffness = mean(&base.diffusivity)?;
            if let Some(heights) = &heights {
                *stiffness += mean(reaction)? * POINCARE * (heights.at(index).shortest / degree).powi(2);
            }
        }
        Ok(())
    };
    let results = stiffnesses.par_chunks_mut(CELLS_PER_CHUNK).enumerate().map(fill);
    // The first error, whichever thread is quickest.
    results.find_first(Result::is_err).unwrap_or(Ok(()))?;
    Ok(stiffnesses)
}
