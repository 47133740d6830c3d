//! What each cell adds to the error of a goal.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Result;
use crate::fem::{self, CellValues, Coefficient, Heights, Rule, Space};
use crate::mesh::Point;
use crate::post::sampling::Sampler;
use crate::problem::Discretization;

const CELLS_PER_CHUNK: usize = 1024;
/// About ∫ e² over h² ∫ |∇e|², for the error e of a linear element on a cell of size h.
const POINCARE: f64 = 0.1;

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

/// Adds the weights with which a probe reads a function in `space`.
pub(super) fn add_probe(sampler: &Sampler, name: &str, space: Space, weights: &mut [f64]) {
    for (node, weight) in sampler.probe(name).iter().flat_map(|location| location.weights(space)) {
        weights[node] += weight;
    }
}

/// Adds the error between the nodes of a probe's own cell. The adjoint misses it where those nodes cannot move.
pub(super) fn add_at_probe(base: &Discretization, sampler: &Sampler, name: &str, errors: &[f64], parts: &mut [f64]) {
    let Some(location) = sampler.probe(name) else { return };
    let mut cell = CellValues::new(base.elements.highest());
    cell.visit(location.cell, Rule::Cell { degree: 0 });
    let height = Heights::of(&cell).shortest / base.elements.highest().order.degree() as f64;
    parts[location.cell] += height * (POINCARE * errors[location.cell] / cell.measure()).sqrt();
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
