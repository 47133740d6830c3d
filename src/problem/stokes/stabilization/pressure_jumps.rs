//! The stabilisation of one pressure a cell: a penalty on its jumps over the inner facets of each macro-element of
//! 2 × 2 cells, or over all inner facets where the mesh has no macro-elements or they are stretched.

use arrayvec::ArrayVec;

use super::cells::{self, CellMeans};
use super::kinks;
use crate::Result;
use crate::fem::Material;
use crate::linalg::{Matrix, vector};
use crate::mesh::{Facet, Mesh};
use crate::problem::Discretization;

/// The multiple of C that suits most meshes.
pub(super) const DEFAULT_FACTOR: f64 = 0.25;

/// Σ τ (area / distance) ([p] − ∫ force·dx) [q], along the way between the centres of two cells. On squares and cubes
/// τ = factor · h²/ν, which without a force is the classical form.
pub(super) fn consistent(base: &Discretization, force: &[Material], factor: f64, g: &mut [f64]) -> Result<Matrix> {
    let mesh = base.mesh();
    let heights = cells::heights(&base.elements);
    let means = CellMeans::new(base, force)?;
    // Stretched macro-elements would leave the pressure nearly free to zigzag from one to the next.
    let strides = if kinks::has_stretched_cells(&base.elements, &heights)? { None } else { macro_strides(mesh) };
    let link = |facet: Facet, other: usize| {
        let own = facet.cell as usize;

        let from = mesh.vertices.cell_centre(own);
        let to = mesh.vertices.cell_centre(other);
        let squared_height = heights.at(own).shortest * heights.at(other).shortest;
        let squatness = (squared_height / (to - from).norm_squared()).min(1.0);
        // Along long cells τ tends to h²/(12ν) at the default factor. That flow is exactly what a channel loses
        // because its profile is a polygon.
        let share = squatness * (1.0 + 2.0 * squatness) / 3.0;
        let measure = means.measures[own].midpoint(means.measures[other]);

        Link {
            weight: factor * share * measure / means.viscosity(own).midpoint(means.viscosity(other)),
            explained: means.rise(mesh, facet, other),
        }
    };
    if force.iter().any(|component| !component.is_zero()) {
        vector::update(g, |rows, g| {
            for (cell, g) in rows.zip(g) {
                for (facet, other) in penalised(mesh, &strides, cell) {
                    let Link { weight, explained } = link(facet, other);
                    *g += weight * explained;
                }
            }
        });
    }
    let c = graph_laplacian(mesh, &strides, |facet, other| link(facet, other).weight);
    Ok(match kinks::of_constants(base, &means, &heights, factor / DEFAULT_FACTOR)? {
        Some(penalty) => penalty.added_to(&c, g),
        None => c,
    })
}

/// The penalty between two cells.
struct Link {
    weight: f64,
    /// The rise in pressure from the first to the second that the force explains.
    explained: f64,
}

/// (factor / ν) · (mean cell measure) · Σ [p][q] (Kechkar and Silvester, 1992).
pub(super) fn classical(base: &Discretization, factor: f64) -> Result<Matrix> {
    let mesh = base.mesh();
    let means = CellMeans::new(base, &[])?;
    let strides = macro_strides(mesh);
    Ok(graph_laplacian(mesh, &strides, |facet, other| {
        let own = facet.cell as usize;
        let mut members = ArrayVec::<usize, 8>::from_iter([own]);
        match &strides {
            Some(strides) => {
                for &stride in strides {
                    members.extend(members.clone().into_iter().map(|member| sibling(member, stride)));
                }
            }
            None => members.push(other),
        }
        let measure = members.iter().map(|&member| means.measures[member]).sum::<f64>() / members.len() as f64;
        factor * measure / means.viscosity(own).midpoint(means.viscosity(other))
    }))
}

fn graph_laplacian(mesh: &Mesh, strides: &Option<Strides>, weight: impl Fn(Facet, usize) -> f64 + Sync) -> Matrix {
    let size = mesh.vertices.cell_count();
    Matrix::from_rows(size, size, |cell, writer| {
        for (facet, other) in penalised(mesh, strides, cell) {
            let weight = weight(facet, other);
            writer.add(cell, weight);
            writer.add(other, -weight);
        }
    })
}

/// A cell's facets that carry a penalty, each with the cell beyond it.
fn penalised(mesh: &Mesh, strides: &Option<Strides>, cell: usize) -> ArrayVec<(Facet, usize), 6> {
    let Some(strides) = strides else {
        let beyond = |facet| Some((facet, mesh.vertices.neighbour(facet)?.cell as usize));
        return mesh.vertices.sides(cell).filter_map(beyond).collect();
    };
    let shape = mesh.vertices.cell(cell).0;
    let towards_sibling = |(axis, stride): (usize, usize)| {
        let other = sibling(cell, stride);
        let end = usize::from(other > cell);
        let is_there = |corners: &&[usize]| corners.iter().all(|&corner| shape.corners()[corner][axis] == end);
        let side = shape.facets().iter().position(is_there)?;
        Some((Facet { cell: cell as u32, side: side as u8 }, other))
    };
    strides.iter().copied().enumerate().filter_map(towards_sibling).collect()
}

/// The step in a cell's number along each axis.
type Strides = ArrayVec<usize, 3>;

/// None unless the mesh is a grid with even counts.
fn macro_strides(mesh: &Mesh) -> Option<Strides> {
    let grid = mesh.vertices.as_grid()?;
    let boxes = grid.boxes();
    let is_paired = boxes[..mesh.dimension()].iter().all(|count| count % 2 == 0);
    is_paired.then(|| [1, boxes[0], boxes[0] * boxes[1]].into_iter().take(mesh.dimension()).collect())
}

fn sibling(cell: usize, stride: usize) -> usize {
    if (cell / stride).is_multiple_of(2) { cell + stride } else { cell - stride }
}
