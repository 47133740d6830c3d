//! A set that fills part of the domain.
//!
//! Its measure is the lumped mass of the nodes inside, corrected in the few cells that the contour cuts.

use std::sync::Mutex;

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::isocontour::Isocontour;
use super::level_set::{Cuts, LEVEL, LevelSet, smoothed};
use super::triangles::{close_loops, vector_area};
use crate::Result;
use crate::fem::{CellValues, Constraints, Elements, Order, Rule};
use crate::linalg::{Matrix, vector};
use crate::mesh::Point;

pub(crate) struct ContouredRegion {
    pub measure: f64,
    pub isocontour: Isocontour,
}

/// What one cell has of the set.
#[derive(Default)]
struct CutCell {
    /// Its measure, less what the nodes inside account for by their lumped mass.
    correction: f64,
    cuts: Cuts,
}

/// The set where `fractions` exceed one half.
pub(crate) fn in_cells(
    elements: &Elements,
    periodic: &Constraints,
    mass: &Matrix,
    fractions: Vec<f64>,
) -> Result<ContouredRegion> {
    let set = LevelSet { elements, values: smoothed_by_mass(mass, &fractions) };
    region_of(&set, periodic, mass, fractions)
}

/// The set where a function that is smooth already is positive. Its `values` are those at the vertices.
pub(crate) fn where_positive(elements: &Elements, periodic: &Constraints, values: &[f64]) -> Result<ContouredRegion> {
    let mass = elements.form(Order::Linear, Order::Linear, []).matrix(|v, u, _| v.value * u.value)?;
    let set = LevelSet { elements, values: values.iter().map(|value| LEVEL + value).collect() };
    region_of(&set, periodic, &mass, vec![0.0; values.len()])
}

/// `indicator` is storage for a value at each vertex.
fn region_of(
    set: &LevelSet,
    periodic: &Constraints,
    mass: &Matrix,
    mut indicator: Vec<f64>,
) -> Result<ContouredRegion> {
    let elements = set.elements;
    vector::zip(&mut indicator, &set.values, |inside, value| *inside = f64::from(value > LEVEL));
    let (lumped_measure, candidates) = lumped_measure_and_cut_cells(elements, mass, &indicator);

    let new_cell = || CellValues::new(elements.space(Order::Linear));
    let cut_cells: Vec<CutCell> =
        candidates.par_iter().map_init(new_cell, |cell, &index| cut_cell(set, cell, index)).collect();
    let correction: f64 = cut_cells.iter().map(|cell| cell.correction).sum();
    let measure = elements.communicator().sum(lumped_measure + correction)?;

    let cuts: Vec<Cuts> = cut_cells.into_iter().map(|cell| cell.cuts).collect();
    Ok(ContouredRegion { measure, isocontour: set.isocontour(elements.dimension() - 1, &cuts, periodic)? })
}

/// The fractions, smoothed with their means under each shape function.
fn smoothed_by_mass(mass: &Matrix, fractions: &[f64]) -> Vec<f64> {
    let mut values = vec![0.0; fractions.len()];
    mass.relax(Some(fractions), &[], &mut values, |chunk, values| {
        let means = chunk.products.iter().zip(chunk.inverse_norms).map(|(integral, per_mass)| integral * per_mass);
        for ((value, mean), &fraction) in values.iter_mut().zip(means).zip(&fractions[chunk.rows]) {
            *value = smoothed(fraction, mean);
        }
    });
    values
}

/// In one sweep: the integral of `indicator`, which is one or zero at each node, and the owned cells around the nodes
/// just outside the set, among which are all that the contour cuts.
fn lumped_measure_and_cut_cells(elements: &Elements, mass: &Matrix, indicator: &[f64]) -> (f64, Vec<usize>) {
    let mesh = &elements.mesh;
    let cells = Mutex::new(Vec::new());

    let measure = mass.sweep_and_sum(indicator, &mut [], |chunk, _| {
        let rows = chunk.rows.zip(chunk.products);
        let mut found = Vec::new();
        for (node, &mass_inside) in rows.clone() {
            if mass_inside > 0.0 && indicator[node] == 0.0 {
                mesh.vertices.for_cells_around(node, |cell| found.push(cell));
            }
        }
        if let Ok(mut cells) = cells.lock() {
            cells.append(&mut found);
        }

        match mesh.partition {
            None => vector::sum_pairs(chunk.products, chunk.products, |mass, _| mass),
            Some(_) => rows.filter(|&(node, _)| elements.owns(Order::Linear, node)).map(|(_, mass)| mass).sum(),
        }
    });

    let mut cells = cells.into_inner().unwrap_or_default();
    cells.retain(|cell| mesh.owned_cells().contains(cell));
    cells.par_sort_unstable();
    cells.dedup();
    (measure, cells)
}

fn cut_cell(set: &LevelSet, cell: &mut CellValues, index: usize) -> CutCell {
    cell.visit(index, Rule::Cell { degree: 2 });
    if !cell.nodes.iter().any(|&node| set.is_inside(node)) {
        return CutCell::default();
    }

    let mut cuts = Cuts::new();
    let mut correction = if set.elements.dimension() == 2 {
        set.cut(&cell.nodes, cell.points[0], &mut cuts).z
    } else {
        cut_polyhedron(set, cell, &mut cuts)
    };

    for (point, weight) in cell.weights.iter().enumerate() {
        let functions = cell.functions(Order::Linear, point).zip(&cell.nodes);
        let of_nodes_inside = functions.filter(|&(_, &node)| set.is_inside(node));
        correction -= weight * of_nodes_inside.map(|(function, _)| function.value).sum::<f64>();
    }
    CutCell { correction, cuts }
}

/// Cuts each face. Returns the volume inside by the divergence theorem, over the parts of the faces and the triangles
/// that close them.
fn cut_polyhedron(set: &LevelSet, cell: &CellValues, cuts: &mut Cuts) -> f64 {
    let origin = cell.points[0];

    let mut under_faces = 0.0;
    for corners in cell.shape.facets() {
        let face: ArrayVec<u32, 4> = corners.iter().map(|&corner| cell.nodes[corner]).collect();
        let centre = face.iter().map(|&vertex| set.vertex(vertex)).sum::<Point>() / face.len() as f64;
        under_faces += set.cut(&face, centre, cuts).dot(&(centre - origin)) / 3.0;
    }

    let mut under_triangles = 0.0;
    for triangle in close_loops(cuts) {
        let corners = triangle.map(|crossing| set.position(crossing));
        under_triangles += vector_area(corners).dot(&(corners[0] - origin)) / 3.0;
    }
    under_faces + under_triangles
}
