//! Everything that is reported of a Stokes flow.

mod gradients;
mod reynolds;
mod rigid_zones;
mod scales;
mod stream_function;
#[cfg(test)]
mod tests;
mod viscosity;
mod wall_shear;
mod walls;

use std::sync::Arc;

use gradients::GradientFields;
use reynolds::reynolds;
use rigid_zones::RigidZones;
use stream_function::stream_function;
use viscosity::viscosity_array;
use wall_shear::wall_shear_stress;

use super::errors::{self, SquaredErrors};
use super::fields::{Array, Centering, Fields};
use super::findings::Findings;
use super::sampling::{Quantity, Sampler};
use super::wall_loads::{NodalForce, nodal_forces, wall_loads};
use crate::Result;
use crate::config::{Case, ExactSpec};
use crate::fem::Order;
use crate::linalg::vector;
use crate::problem::{Flow, Stokes};

pub(crate) fn examine_flow(case: &Case, stokes: &Stokes, flow: Flow, sampler: &Sampler) -> Result<Findings> {
    let forces = nodal_forces(stokes, &flow)?;
    let mut findings = Findings { boundaries: wall_loads(stokes, &flow, &forces)?, ..Findings::default() };
    add_errors(&case.exact, stokes, &flow, &mut findings)?;

    let velocity = Quantity { name: "velocity", space: stokes.base.elements.highest(), values: &flow.velocity };
    let pressure = Quantity { name: "pressure", space: stokes.pressure_space(), values: &flow.pressure };
    sampler.read(&[velocity, pressure], &mut findings)?;

    findings.reynolds = reynolds(&stokes.base, &flow.velocity)?;
    let rigid_zones = RigidZones::find(stokes, &flow.velocity)?;
    findings.unyielded = rigid_zones.as_ref().map(|zones| zones.size);

    if case.output.fields {
        let mut fields = fields(case, stokes, flow, &forces)?;
        if let Some(zones) = rigid_zones {
            zones.add_to(&stokes.base.elements, &mut fields);
        }
        findings.fields = Some(fields);
    }
    Ok(findings)
}

fn add_errors(exact: &ExactSpec, stokes: &Stokes, flow: &Flow, findings: &mut Findings) -> Result<()> {
    let base = &stokes.base;
    if let Some(exact) = &exact.velocity {
        let mut total = SquaredErrors::default();
        for (axis, (component, exact)) in flow.velocity.chunks(base.elements.highest().len()).zip(exact).enumerate() {
            let squared = errors::squared_errors(&base.elements, component, exact)?;
            total = total + squared;
            if base.elements.coordinates.radial() == Some(axis) {
                total.h1 += squared.hoop;
            }
        }
        findings.errors.insert("velocity_l2", total.l2.sqrt());
        findings.errors.insert("velocity_h1", total.h1.sqrt());
    }
    if let Some(exact) = &exact.pressure {
        let is_level_free = stokes.levels.closed_parts();
        let space = stokes.pressure_space();
        let error = errors::l2_error_up_to_levels(base, space, &flow.pressure, exact, is_level_free)?;
        findings.errors.insert("pressure_l2", error);
    }
    Ok(())
}

fn fields(case: &Case, stokes: &Stokes, flow: Flow, forces: &[Vec<NodalForce>]) -> Result<Fields> {
    let elements = &stokes.base.elements;
    let space = elements.highest();
    let is_solenoidal = stokes.is_divergence_free;
    let (psi, GradientFields { vorticity, shear_rate }) = rayon::join(
        || if is_solenoidal { stream_function(&stokes.base, &flow.velocity) } else { Ok(None) },
        || GradientFields::new(elements, &flow.velocity),
    );

    let mut arrays = vec![
        Array::on_nodes("velocity", 3, interleaved(&flow.velocity, space.len())),
        pressure_array(stokes, flow.pressure),
        Array::on_nodes("vorticity", vorticity.len() / space.len(), vorticity),
    ];
    if let Some(psi) = psi? {
        arrays.push(Array::on_nodes("stream_function", 1, psi));
    }
    let viscosity = viscosity_array(&stokes.base, &shear_rate);
    arrays.push(Array::on_nodes("shear_rate", 1, shear_rate));
    arrays.push(Array::on_nodes("wall_shear_stress", 3, wall_shear_stress(stokes, &flow.velocity, forces)));
    arrays.extend(viscosity);

    let thin_walls = elements.mesh.two_sided_facets();
    Ok(Fields {
        nodes: Arc::new(space.nodes.clone()),
        arrays,
        free_boundary: None,
        thin_walls,
        is_adapted: case.adapt.is_some(),
    })
}

/// From one component after another to three components a node.
fn interleaved(velocity: &[f64], node_count: usize) -> Vec<f64> {
    let mut vectors = vec![[0.0; 3]; node_count];
    vector::update(&mut vectors, |nodes, vectors| {
        for (axis, component) in velocity.chunks(node_count).enumerate() {
            for (vector, value) in vectors.iter_mut().zip(&component[nodes.clone()]) {
                vector[axis] = *value;
            }
        }
    });
    vectors.into_flattened()
}

/// A continuous pressure is given on the velocity's nodes.
fn pressure_array(stokes: &Stokes, pressure: Vec<f64>) -> Array {
    let elements = &stokes.base.elements;
    if stokes.pressure_order == Order::Constant {
        Array { name: "pressure", centering: Centering::Cell, components: 1, values: pressure }
    } else if elements.quadratic.is_some() {
        Array::on_nodes("pressure", 1, elements.raised(&pressure))
    } else {
        Array::on_nodes("pressure", 1, pressure)
    }
}
