//! The estimate of a whole solution, from those of its cells.

use serde::Serialize;

use super::hotspot::Hotspot;
use super::singularity::Singularity;
use crate::Result;
use crate::fem::{self, Elements, Material, Norm, Patches, Recovery};
use crate::linalg::vector;
use crate::post::fields::{Array, Centering};
use crate::problem::Discretization;

/// A gradient below this fraction of the solution's size over the domain's is the solver's noise.
pub(super) const NOISE: f64 = 1e-6;
/// A smaller relative error may be mostly the solver's, and has no place of its own.
const NEGLIGIBLE: f64 = 1e-5;
/// A jump of the diffusivity inside a cell moves the kink to the cell's side, by half a cell on average. For a kink of
/// size k that is a squared error of k² h/2, where recovery finds k² h/6.
const MISPLACED_KINK: f64 = 3.0;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Estimate {
    /// Of the error's H¹ seminorm.
    pub absolute: f64,
    /// That over the solution's own.
    pub relative: f64,
    /// Where the largest error lies, unless all are negligible.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_at: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub singularity: Option<Singularity>,
    /// The square of each cell's part.
    #[serde(skip)]
    pub of_cells: Vec<f64>,
}

/// The squares of the H¹ seminorms of a function's error in each cell, and of the function on this rank's own cells.
pub(super) struct CellErrors {
    pub of_cells: Vec<f64>,
    pub seminorm: f64,
    /// The vertices at which a coefficient jumps.
    pub interface: Vec<u32>,
    /// Two layers of cells on either side of any jump.
    pub near_jumps: Vec<u32>,
}

impl CellErrors {
    /// The components of `values` follow one another. Their derivatives may jump with the diffusivity, and with any of
    /// the `others`.
    pub fn recover(base: &Discretization, others: &[Material], values: &[f64]) -> Self {
        let elements = &base.elements;
        let mesh = &elements.mesh;
        let materials = &[std::slice::from_ref(&base.diffusivity), others].concat();
        let recovery = recovery(elements);
        let patches = Patches::around(&mesh.vertices, fem::cells_at_jumps(&mesh.vertices, materials), materials, None);

        let mut of_cells = vec![0.0; mesh.vertices.cell_count()];
        let mut at_jumps = vec![0.0; patches.own_cells().len()];
        let mut seminorm = 0.0;
        for component in values.chunks(elements.highest().len()) {
            seminorm += recovery.add_squared_errors(component, mesh.owned_cells(), &mut of_cells);
            recovery.add_squared_errors_in(&patches, component, &mut at_jumps);
        }
        for (&cell, error) in patches.own_cells().iter().zip(at_jumps) {
            of_cells[cell as usize] = error;
        }
        for cell in fem::cells_along_cuts(&mesh.vertices, &base.diffusivity, patches.cells()) {
            of_cells[cell as usize] *= MISPLACED_KINK;
        }
        Self { of_cells, seminorm, interface: patches.parted_vertices(), near_jumps: patches.cells().to_vec() }
    }
}

/// That of the velocity, or of an obstacle problem's field.
pub(super) fn recovery(elements: &Elements) -> Recovery<'_> {
    Recovery { elements, order: elements.highest().order, norm: Norm::H1Seminorm }
}

impl Estimate {
    /// `size` is that of the values, on this rank, of which the solver's error is a fraction.
    pub(super) fn new(base: &Discretization, errors: CellErrors, size: f64) -> Result<Self> {
        let CellErrors { of_cells, seminorm, .. } = errors;
        let owned = &of_cells[base.mesh().owned_cells()];
        let total = vector::sum(owned.len(), |cells| owned[cells].iter().sum());
        let [absolute, seminorm] = base.communicator().sums([total, seminorm])?.map(|square| square.abs().sqrt());

        // A constant has no gradient for its error to be relative to.
        let noise = NOISE * base.communicator().max(size)? / base.diameter()? * base.measure()?.sqrt();
        let relative =
            if seminorm <= noise && absolute.is_finite() { f64::from(absolute > noise) } else { absolute / seminorm };

        let hotspot = (relative > NEGLIGIBLE).then(|| Hotspot::find(base, &of_cells)).transpose()?;
        let singularity = hotspot.as_ref().and_then(|hotspot| hotspot.singularity);
        let largest_at = hotspot.map(|hotspot| hotspot.position);
        Ok(Self { absolute, relative, largest_at, singularity, of_cells })
    }

    /// The cell field, whose squares add up to that of [`Estimate::absolute`].
    pub fn take_array(&mut self) -> Array {
        let mut values = std::mem::take(&mut self.of_cells);
        vector::update(&mut values, |_, values| {
            for value in values {
                *value = value.sqrt();
            }
        });
        Array { name: "error", centering: Centering::Cell, components: 1, values }
    }
}
