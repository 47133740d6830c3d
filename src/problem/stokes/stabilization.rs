//! The block C of each element.

use arrayvec::ArrayVec;
use nalgebra_sparse::CooMatrix;

use super::Discretization;
use crate::Result;
use crate::fem::{Material, Order, Reduction};
use crate::linalg::Matrix;
use crate::mesh::Nodes;

/// Dohrmann and Bochev (2004): (factor / ν) ∫ (p − p̄)(q − q̄), with p̄ the cell's mean.
pub(super) fn projection(base: &Discretization, factor: f64) -> Result<Matrix> {
    let form = base.elements.form(Order::Linear, Order::Linear, [&base.diffusivity]);
    form.matrix(|q, p, at| factor * (q.value - q.mean) * (p.value - p.mean) / at.means[0])
}

/// (factor / ν) · (mean cell measure) · Σ [p][q], over the inner facets of each macro-element of 2 × 2 cells, or over
/// all inner facets where the mesh has no macro-elements.
pub(super) fn jumps(base: &Discretization, factor: f64) -> Result<Matrix> {
    let (elements, vertices) = (&base.elements, &base.mesh().vertices);
    let measures = elements.load(Order::Constant, &Material::constant(1.0))?;
    let viscous = elements.load(Order::Constant, &base.diffusivity)?;
    let macro_strides = match vertices {
        Nodes::Grid(grid) if grid.boxes()[..elements.dimension()].iter().all(|count| count % 2 == 0) => {
            Some([1, grid.boxes()[0], grid.boxes()[0] * grid.boxes()[1]])
        }
        _ => None,
    };
    Ok(Matrix::from_rows(measures.len(), measures.len(), |cell, writer| {
        let mut penalise = |other: usize, measure: f64| {
            let weight = factor * measure * 2.0 / (viscous[cell] / measures[cell] + viscous[other] / measures[other]);
            writer.add(cell, weight);
            writer.add(other, -weight);
        };
        let Some(strides) = &macro_strides else {
            return neighbours(vertices, cell)
                .for_each(|other| penalise(other, measures[cell].midpoint(measures[other])));
        };
        let strides = &strides[..elements.dimension()];
        let sibling =
            |cell: usize, stride: usize| if (cell / stride).is_multiple_of(2) { cell + stride } else { cell - stride };
        let mut members = ArrayVec::<usize, 8>::from_iter([cell]);
        strides
            .iter()
            .for_each(|&stride| members.extend(members.clone().into_iter().map(|member| sibling(member, stride))));
        let mean = members.iter().map(|&member| measures[member]).sum::<f64>() / members.len() as f64;
        strides.iter().for_each(|&stride| penalise(sibling(cell, stride), mean));
    }))
}

/// The cells across each inner facet of a cell.
fn neighbours(vertices: &Nodes, cell: usize) -> impl Iterator<Item = usize> {
    let (shape, corners) = vertices.cell(cell);
    shape.facets().iter().filter_map(move |facet| {
        let mut across = None;
        vertices.for_cells_around(corners[facet[0]] as usize, |other| {
            if other != cell && across.is_none() {
                let theirs = vertices.cell(other).1;
                across = facet.iter().all(|&corner| theirs.contains(&corners[corner])).then_some(other);
            }
        });
        across
    })
}

/// Taylor-Hood needs no C, except at a corner whose cell has every velocity fixed. Nothing determines the pressure
/// there, so it is made the mean of its neighbours', who also take over its share of `g`.
pub(super) fn idle_corners(
    base: &Discretization,
    pressures: &Reduction,
    b: &Matrix,
    mass: &Matrix,
    g: &mut [f64],
) -> Matrix {
    let mesh = base.mesh();
    let on_boundary = mesh.exterior.iter().flat_map(|&facet| mesh.facet_vertices(facet));
    let mut idle: Vec<usize> =
        on_boundary.map(|vertex| pressures.unknown(vertex as usize)).filter(|&row| b.row(row).is_empty()).collect();
    idle.sort_unstable();
    idle.dedup();
    let mut c = CooMatrix::new(b.rows(), b.rows());
    for corner in idle {
        let (row, own) = (mass.row(corner).entries(), std::mem::take(&mut g[corner]));
        let share = 1.0 / (row.len() - 1) as f64;
        let difference = row.clone().map(|(node, _)| (node, if node == corner { 1.0 } else { -share }));
        let scale: f64 = row.map(|(_, value)| value).sum();
        for (i, in_i) in difference.clone() {
            g[i] += own * (-in_i).max(0.0);
            difference.clone().for_each(|(j, in_j)| c.push(i, j, scale * in_i * in_j));
        }
    }
    Matrix::from(&c)
}
