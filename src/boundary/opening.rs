//! The weight of the fluid across an opening.
//!
//! In a straight channel the pressure over a cross-section carries the force along that section. An opening at one
//! pressure does not, and the fluid falls through it.

use rustc_hash::FxHashMap;

use super::applied::{Context, Effects};
use super::section::{self, Section};
use super::{BoundaryEntry, Layers, Vector};
use crate::Result;
use crate::fem::Constraints;
use crate::input::show_number;
use crate::linalg::Matrix;
use crate::mesh::connected_sets;

/// A force along an opening of less than this share of the whole is the rounding of its normal.
const NO_FORCE: f64 = 1e-9;
/// A force is a weight if it would change by less than this share over one width of the channel.
const STEADY: f64 = 0.25;
/// An opening is flat if its normals add up to this share of its measure.
const FLAT: f64 = 0.999;
/// Where the force is sampled, as shares of the way from a facet to the depth of its cell's centre.
const DEPTHS: [f64; 2] = [1e-6, 1e-2];
/// A weight of less than this share of the pressure gradient that drives the flow is not worth a warning.
const NOTICEABLE: f64 = 0.01;
/// Openings that lie this many times their own height apart are meant to drain under the weight.
const DRAINING: f64 = 3.0;

/// The pressure that carries the weight across the openings of one entry.
struct Head {
    /// By index in the section; zero on openings that are not flat.
    pressures: Vec<f64>,
    is_flat: Vec<bool>,
    /// The root mean square of the force along the openings.
    force: f64,
}

/// Adds the hydrostatic pressure to the entries that ask for it, and warns of openings that lack it.
pub(super) fn carry_weight(
    entries: &[BoundaryEntry],
    context: &Context,
    effects: &mut Effects,
    constraints: &Constraints,
    layers: &Layers,
) -> Result<()> {
    if context.force.iter().all(|component| component.as_constant() == Some(0.0)) {
        return Ok(());
    }
    for (rank, entry) in entries.iter().enumerate() {
        let asks = effects.hydrostatic_openings.contains(&rank);
        if !asks && !entry.description.needs_normal_stress {
            continue;
        }
        let section = Section::new(entry, context, constraints)?;
        let Some(head) = head(&section, context, effects, layers)? else { continue };
        let what = entry.label();
        if asks {
            add_loads(&section, &head, context, layers, effects)?;
        }
        if asks && head.is_flat.contains(&false) {
            effects.warnings.push(format!(
                "{what} is not flat, so its pressure cannot follow the weight in `force`, and the fluid falls through \
                 it; give each flat side an entry of its own, or use `pressure` with the hydrostatic formula"
            ));
        } else if !asks && is_felt(entry, &head, context, effects)? {
            let [least, most] = context.elements.communicator().range(head.pressures.iter().copied())?;

            effects.warnings.push(format!(
                "{what} has one pressure all over, but the weight in `force` makes that of a channel vary by {} across \
                 it, so the fluid falls through it; add the hydrostatic pressure to its formula",
                show_number(most - least)
            ));
        }
    }
    Ok(())
}

/// Solves ∇p = force along the section. None if no weight lies along it.
fn head(section: &Section, context: &Context, effects: &Effects, layers: &Layers) -> Result<Option<Head>> {
    let mesh = &context.elements.mesh;
    let mut triplets = Vec::new();
    let mut load = vec![0.0; section.len];
    // For each node ∫ v n, then ∫ v.
    let mut areas = vec![[0.0; 4]; section.len];
    let mut squares = [0.0; 3];
    section.integrate(|point| {
        let depth = (point.position - mesh.vertices.cell_centre(point.cell)).dot(&point.normal);
        let along = |force: Vector| force - point.normal * point.normal.dot(&force);
        let force = force_at(context, &(point.position - point.normal * (depth * DEPTHS[0])))?;
        let deeper = force_at(context, &(point.position - point.normal * (depth * DEPTHS[1])))?;
        squares[0] += point.weight * force.norm_squared();
        squares[1] += point.weight * along(force).norm_squared();
        squares[2] += point.weight * (along(deeper - force) / (depth * DEPTHS[1])).norm_squared();
        point.add_stiffness(1.0, &mut triplets);
        let unlayered = Vector::from_fn(|axis, _| if layers.has(axis) { 0.0 } else { force[axis] });
        for v in &point.functions {
            load[v.index] += point.weight * unlayered.dot(&v.gradient);
            for (sum, part) in areas[v.index].iter_mut().zip(point.normal.iter().chain(&[1.0])) {
                *sum += point.weight * v.value * part;
            }
        }
        Ok(())
    })?;
    section::pool(section.communicator(), &mut load)?;
    section::pool(section.communicator(), areas.as_flattened_mut())?;
    let [whole, along, change] = context.elements.communicator().sums(squares)?.map(f64::sqrt);
    let measure: f64 = areas.iter().map(|area| area[3]).sum();
    let width = measure.powf(1.0 / (mesh.dimension() - 1) as f64);
    if along <= NO_FORCE * whole || change * width > STEADY * along {
        return Ok(None);
    }

    let positions = section.positions()?;
    let stiffness = bridged(section.matrix(triplets)?, &positions);
    let openings = openings(&stiffness);
    let mut is_first = vec![false; section.len];
    openings.iter().for_each(|opening| is_first[opening[0]] = true);
    let mut pressures = section::solver(&stiffness, &is_first, 0.0)?(&load);
    for (pressure, position) in pressures.iter_mut().zip(&positions) {
        *pressure += layers.pressure(position);
    }

    let on_open_rim = open_rim(section, context, effects)?;
    let mut lies_flat = vec![false; section.len];
    for opening in openings {
        let sum = |value: &dyn Fn(usize) -> f64| opening.iter().map(|&i| value(i)).sum::<f64>();
        let is_flat = Vector::from_fn(|axis, _| sum(&|i| areas[i][axis])).norm() >= FLAT * sum(&|i| areas[i][3]);
        let has_open_rim = sum(&|i| on_open_rim[i]) > 0.0;
        let share = |i: usize| if has_open_rim { on_open_rim[i] } else { areas[i][3] };
        let level = sum(&|i| share(i) * pressures[i]) / sum(&share);
        for &i in &opening {
            pressures[i] = if is_flat { pressures[i] - level } else { 0.0 };
            lies_flat[i] = is_flat;
        }
    }
    Ok(Some(Head { pressures, is_flat: lies_flat, force: along / measure.sqrt() }))
}

fn force_at(context: &Context, point: &Vector) -> Result<Vector> {
    let mut force = Vector::zeros();
    for (component, field) in force.iter_mut().zip(context.force) {
        *component = field.at(point)?;
    }
    Ok(force)
}

/// With springs between the nodes on the two sides of a thin wall, which thus share their pressure.
fn bridged(stiffness: Matrix, positions: &[Vector]) -> Matrix {
    let diagonal = stiffness.diagonal();
    let mut springs = nalgebra_sparse::CooMatrix::new(positions.len(), positions.len());
    let mut firsts = FxHashMap::default();
    for (own, position) in positions.iter().enumerate() {
        let first = *firsts.entry(position.map(f64::to_bits)).or_insert(own);
        if first != own {
            for (row, col, sign) in [(own, own, 1.0), (first, first, 1.0), (own, first, -1.0), (first, own, -1.0)] {
                springs.push(row, col, sign * diagonal[first]);
            }
        }
    }
    Matrix::sum(&[(1.0, &stiffness), (1.0, &Matrix::from(&springs))])
}

/// The sets of indices that the matrix connects.
fn openings(stiffness: &Matrix) -> Vec<Vec<usize>> {
    let size = stiffness.rows();
    let links = (0..size).flat_map(|row| stiffness.row(row).entries().map(move |(col, _)| (row, col)));
    connected_sets(size, &Vec::from_iter(0..size), links)
}

/// One at the nodes that the section shares with another open boundary, else zero.
fn open_rim(section: &Section, context: &Context, effects: &Effects) -> Result<Vec<f64>> {
    let mut marks = vec![0.0; section.len];
    for facet in section.neighbours().filter(|&facet| effects.facets[facet].is_open()) {
        for index in context.surface.facets[facet].iter().filter_map(|at| section.index(at.node)) {
            marks[index] = 1.0;
        }
    }
    context.elements.communicator().all_reduce(&mut marks, f64::max).map(|()| marks)
}

fn add_loads(section: &Section, head: &Head, context: &Context, layers: &Layers, effects: &mut Effects) -> Result<()> {
    let nodes = context.elements.highest().nodes;
    section.integrate_held(|point| {
        // The layers' part is taken where it is needed, since the nodes cannot carry it exactly.
        let mut pressure = 0.0;
        for u in point.functions.iter().filter(|u| head.is_flat[u.index]) {
            let rise = layers.pressure(&point.position) - layers.pressure(&nodes.point(u.node as usize));
            pressure += u.value * (head.pressures[u.index] + rise);
        }
        let traction = -point.normal * (point.weight * pressure);
        effects.facets[point.facet].load += traction / context.surface.measure(point.facet);
        effects.loads.extend(point.functions.iter().map(|v| (v.node, traction * v.value)));
        Ok(())
    })
}

/// Whether the entry has one pressure, and the weight across it matters beside the differences between the openings.
fn is_felt(entry: &BoundaryEntry, head: &Head, context: &Context, effects: &Effects) -> Result<bool> {
    let mesh = &context.elements.mesh;
    let pressure = |facet: usize| -effects.facets[facet].load.dot(&mesh.facet_normal(mesh.exterior[facet]));
    let [least, most] =
        context.elements.communicator().range(entry.facets.iter().map(|&facet| pressure(facet as usize)))?;
    let [lowest, highest] = context
        .elements
        .communicator()
        .range((0..mesh.exterior.len()).filter(|&facet| effects.facets[facet].is_open()).map(pressure))?;
    let [bottom, top] = context.elements.communicator().range(head.pressures.iter().copied())?;
    let [min, max] = mesh.whole_bounds()?;
    let resists = context
        .elements
        .communicator()
        .any(entry.facets.iter().any(|&facet| effects.facets[facet as usize].resistance.trace() > 0.0))?;
    let mut potentials = Vec::new();
    for facet in (0..mesh.exterior.len()).filter(|&facet| effects.facets[facet].is_open()) {
        let centre = mesh.vertices.cell_centre(mesh.exterior[facet].cell as usize);
        potentials.push(force_at(context, &centre)?.dot(&(centre - min)));
    }
    let [lowest_opening, highest_opening] = context.elements.communicator().range(potentials.into_iter())?;
    let drains = highest_opening - lowest_opening > DRAINING * (top - bottom);
    let is_uniform = most - least < NOTICEABLE * (top - bottom);
    Ok(!resists && !drains && is_uniform && head.force * (max - min).norm() > NOTICEABLE * (highest - lowest))
}
