//! Everything that is reported of a Stokes flow.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::sampling::Quantity;
use super::stream_function::stream_function;
use super::wall_loads::wall_loads;
use super::{Array, Centering, Fields, Findings, Sampler, errors};
use crate::Result;
use crate::config::Case;
use crate::fem::{CellValues, Elements, Order, Rule};
use crate::linalg::vector;
use crate::mesh::Point;
use crate::problem::{Flow, Stokes};

pub(crate) fn examine_flow(case: &Case, stokes: &Stokes, flow: Flow, stations: &Sampler) -> Result<Findings> {
    let (base, space) = (&stokes.base, stokes.base.elements.highest());
    let mut findings = Findings { boundaries: wall_loads(stokes, &flow)?, ..Findings::default() };
    if let Some(exact) = &case.exact.velocity {
        let components = flow.velocity.chunks(space.len()).zip(exact);
        let squares = components
            .map(|(own, exact)| errors::with_gradient(&base.elements, own, exact))
            .collect::<Result<Vec<_>>>()?;
        findings.errors.insert("velocity_l2", squares.iter().map(|squares| squares.value).sum::<f64>().sqrt());
        findings.errors.insert("velocity_h1", squares.iter().map(|squares| squares.gradient).sum::<f64>().sqrt());
    }
    if let Some(exact) = &case.exact.pressure {
        let is_level_free = stokes.levels.closed_parts(base);
        findings.errors.insert(
            "pressure_l2",
            errors::up_to_levels(base, stokes.pressure_space(), &flow.pressure, exact, &is_level_free)?,
        );
    }
    let velocity = Quantity { name: "velocity", space, values: &flow.velocity };
    stations.read(
        &[velocity, Quantity { name: "pressure", space: stokes.pressure_space(), values: &flow.pressure }],
        &mut findings,
    )?;
    findings.fields = case.output.fields.then(|| fields(stokes, flow)).transpose()?;
    Ok(findings)
}

fn fields(stokes: &Stokes, flow: Flow) -> Result<Fields> {
    let (elements, nodes) = (&stokes.base.elements, stokes.base.elements.highest().len());
    let (psi, vorticity) = rayon::join(|| stream_function(stokes, &flow), || vorticity(elements, &flow.velocity));
    let mut velocity = vec![[0.0; 3]; nodes];
    vector::update(&mut velocity, |range, out| {
        for (component, values) in flow.velocity.chunks(nodes).enumerate() {
            out.iter_mut().zip(&values[range.clone()]).for_each(|(out, value)| out[component] = *value);
        }
    });
    let on_nodes =
        |name, values: Vec<f64>| Array { name, centering: Centering::Node, components: values.len() / nodes, values };
    let pressure = match stokes.pressure_order {
        Order::Constant => Array { name: "pressure", centering: Centering::Cell, components: 1, values: flow.pressure },
        _ if elements.quadratic.is_some() => on_nodes("pressure", elements.raised(&flow.pressure)),
        _ => on_nodes("pressure", flow.pressure),
    };
    let mut arrays = vec![on_nodes("velocity", velocity.into_flattened()), pressure, on_nodes("vorticity", vorticity)];
    arrays.extend(psi?.map(|psi| on_nodes("stream_function", psi)));
    Ok(Fields { nodes: Arc::new(elements.highest().nodes.clone()), arrays, free_boundary: None })
}

/// At each node, the mean of the curl that the cells around it have there: one component in 2D, three in 3D.
fn vorticity(elements: &Elements, velocity: &[f64]) -> Vec<f64> {
    const BATCH: usize = 16384;
    let (space, components) = (elements.highest(), 2 * elements.dimension() - 3);
    let mut vorticity = vec![0.0; components * space.len()];
    vorticity.par_chunks_mut(components * BATCH).enumerate().for_each(|(batch, out)| {
        let own = batch * BATCH..batch * BATCH + out.len() / components;
        let (mut cell, mut counts, mut cells) = (CellValues::new(space), vec![0.0; own.len()], Vec::new());
        let mut seen = FxHashSet::default();
        own.clone().for_each(|node| {
            space.for_cells_around(node, |cell| cells.extend(seen.insert(cell as u32).then_some(cell as u32)))
        });
        for index in cells {
            cell.visit(index as usize, Rule::Nodes(space.order));
            for (point, &node) in cell.nodes.iter().enumerate().filter(|&(_, &node)| own.contains(&(node as usize))) {
                let (g, slot) = (cell.interpolate_vector(point, velocity).1, node as usize - own.start);
                let curl = Point::new(g.m32 - g.m23, g.m13 - g.m31, g.m21 - g.m12);
                // A cell with a straight angle has no gradient at that corner.
                if curl.sum().is_finite() {
                    out[slot * components..]
                        .iter_mut()
                        .zip(&curl.as_slice()[3 - components..])
                        .for_each(|(out, part)| *out += part);
                    counts[slot] += 1.0;
                }
            }
        }
        out.chunks_mut(components)
            .zip(counts)
            .for_each(|(out, count): (_, f64)| out.iter_mut().for_each(|out| *out /= count.max(1.0)));
    });
    vorticity
}
