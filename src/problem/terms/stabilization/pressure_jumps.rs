//! The stabilisation of one pressure a cell: a penalty on its jumps over the inner facets of each macro-element of
//! 2 × 2 cells, or over all inner facets where the mesh has no macro-elements or they are stretched.

use arrayvec::ArrayVec;

use super::cell_means::CellMeans;
use super::inputs::Stabilization;
use super::kinks;
use crate::Result;
use crate::linalg::{Matrix, vector};
use crate::mesh::{Facet, MAX_FACETS, Mesh};
use crate::problem::weak_form::{AssembledTerm, JacobianBlocks};

/// The multiple of C that suits most meshes.
pub(super) const DEFAULT_FACTOR: f64 = 0.25;

/// −Σ τ (area / distance) (\[p\] − ∫ force·dx) \[q\], along the way between the centres of two cells. On squares and
/// cubes τ = factor · h²/ν, which without a force is the classical form.
pub(super) fn consistent(inputs: &Stabilization, factor: f64) -> Result<AssembledTerm> {
    let mesh = inputs.base.mesh();
    let means = CellMeans::of(inputs)?;
    // Stretched macro-elements would leave the pressure nearly free to zigzag from one to the next.
    let strides = if kinks::has_stretched_cells(inputs)? { None } else { macro_strides(mesh) };
    let jumps = Jumps { mesh, strides };

    let weight = |own: usize, other: usize| {
        let squared_distance = (mesh.vertices.cell_centre(other) - mesh.vertices.cell_centre(own)).norm_squared();
        let squared_height = inputs.heights.at(own).shortest * inputs.heights.at(other).shortest;
        let squatness = (squared_height / squared_distance).min(1.0);
        // Along long cells τ tends to h²/(12ν) at the default factor. That flow is exactly what a channel loses
        // because its profile is a polygon.
        let scale = factor * (squatness * (1.0 + 2.0 * squatness) / 3.0);
        let viscosity = |cell: usize| means.effective_viscosity(cell, scale * squared_distance);
        scale * means.measures[own].midpoint(means.measures[other]) / viscosity(own).midpoint(viscosity(other))
    };

    let mut pressure_load = vec![0.0; mesh.vertices.cell_count()];
    if inputs.acting_force().next().is_some() || !inputs.flow.inertia.is_empty() {
        vector::update(&mut pressure_load, |cells, load| {
            for (cell, load) in cells.zip(load) {
                for (facet, other) in jumps.of_cell(cell) {
                    *load += weight(cell, other) * means.pressure_rise(mesh, facet, other);
                }
            }
        });
    }

    let mut c = jumps.graph_laplacian(weight);
    if let Some(penalty) = kinks::of_constant_pressure(inputs, &means, factor / DEFAULT_FACTOR)? {
        c = penalty.added_to(&c, &mut pressure_load);
    }
    Ok(AssembledTerm::on_pressure(c, pressure_load))
}

/// −(factor / ν) · (mean cell measure) · Σ \[p\]\[q\] (Kechkar and Silvester, 1992).
pub(super) fn classical(inputs: &Stabilization, factor: f64) -> Result<AssembledTerm> {
    let mesh = inputs.base.mesh();
    let means = CellMeans::new(inputs.base, &[])?;
    let jumps = Jumps { mesh, strides: macro_strides(mesh) };
    let c = jumps.graph_laplacian(|own, other| {
        let members = jumps.macro_element(own, other);
        let measure = members.iter().map(|&member| means.measures[member]).sum::<f64>() / members.len() as f64;
        factor * measure / means.viscosity(own).midpoint(means.viscosity(other))
    });
    Ok(JacobianBlocks::only_c(c).into())
}

/// The step along each axis in a cell's number in the whole mesh.
type Strides = ArrayVec<usize, 3>;

/// The facets that carry a penalty.
struct Jumps<'a> {
    mesh: &'a Mesh,
    /// None without macro-elements.
    strides: Option<Strides>,
}

impl Jumps<'_> {
    fn graph_laplacian(&self, weight: impl Fn(usize, usize) -> f64 + Sync) -> Matrix {
        let size = self.mesh.vertices.cell_count();
        Matrix::from_rows(size, size, |cell, writer| {
            for (_, other) in self.of_cell(cell) {
                let weight = weight(cell, other);
                writer.add(cell, weight);
                writer.add(other, -weight);
            }
        })
    }

    /// A cell's own, each with the cell beyond it.
    fn of_cell(&self, cell: usize) -> ArrayVec<(Facet, usize), MAX_FACETS> {
        let vertices = &self.mesh.vertices;
        let Some(strides) = &self.strides else {
            return vertices
                .sides(cell)
                .filter_map(|facet| Some((facet, vertices.neighbour(facet)?.cell as usize)))
                .collect();
        };
        let shape = vertices.shape(cell);
        let towards_sibling = |(axis, &stride): (usize, &usize)| {
            let other = self.sibling(cell, stride)?;
            let end = usize::from(other > cell);
            let is_at_end = |corners: &&[usize]| corners.iter().all(|&corner| shape.corners()[corner][axis] == end);
            let side = shape.facets().iter().position(is_at_end)?;
            Some((Facet { cell: cell as u32, side: side as u8 }, other))
        };
        strides.iter().enumerate().filter_map(towards_sibling).collect()
    }

    /// The cells of the macro-element of two neighbours, or else just those two.
    fn macro_element(&self, own: usize, other: usize) -> ArrayVec<usize, 8> {
        let Some(strides) = &self.strides else { return ArrayVec::from_iter([own, other]) };
        let mut members = ArrayVec::from_iter([own]);
        for &stride in strides {
            members.extend(members.clone().into_iter().filter_map(|member| self.sibling(member, stride)));
        }
        members
    }

    /// The other cell of a pair along one axis. A ghost's may be missing.
    fn sibling(&self, cell: usize, stride: usize) -> Option<usize> {
        let number = self.mesh.whole_number(cell);
        self.mesh.cell_numbered(if (number / stride).is_multiple_of(2) { number + stride } else { number - stride })
    }
}

/// None unless the mesh is a grid with even counts.
fn macro_strides(mesh: &Mesh) -> Option<Strides> {
    let boxes = mesh.whole_boxes()?;
    let is_paired = boxes[..mesh.dimension()].iter().all(|count| count % 2 == 0);
    is_paired.then(|| [1, boxes[0], boxes[0] * boxes[1]].into_iter().take(mesh.dimension()).collect())
}
