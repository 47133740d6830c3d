//! A model of the solver's peak memory: vectors for every unknown, and matrices unless their rows repeat.

use crate::boundary::BoundaryEntry;
use crate::config::{Element, ProblemSpec, StokesSpec, ViscousForm};
use crate::input::{Field, MaterialSpec};
use crate::mesh::{Coordinates, Nodes, Shape};
use crate::parallel::Communicator;
use crate::{Error, Result, machine};

/// For each rank. Indices are 32 bits wide, and sums of matrices need some headroom.
const MAX_UNKNOWNS: f64 = 1e9;
/// The numbering across ranks is 32 bits wide too, so more ranks than this allow no more unknowns.
const MAX_RANKS_THAT_COUNT: usize = 4;

/// What a run takes however small its mesh is.
const PROGRAM_BYTES: f64 = 2e7;
/// What the solver's vectors take for each unknown of a flow.
const FLOW_VECTOR_BYTES: f64 = 200.0;
/// The same with inertia or a rheology, where factors or a long basis in double precision come on top.
const NONLINEAR_VECTOR_BYTES: f64 = 650.0;
/// The same for an obstacle problem.
const OBSTACLE_VECTOR_BYTES: f64 = 170.0;
/// What PETSc's Krylov vectors and multigrid levels add to either.
const PETSC_VECTOR_BYTES: f64 = 1400.0;
/// A matrix entry with its column.
const COMPRESSED_ENTRY_BYTES: f64 = 12.0;
/// On average, a matrix entry of a grid, whose rows share their columns.
const BANDED_ENTRY_BYTES: f64 = 5.0;
/// What an unstructured mesh itself takes for each cell.
const CELL_BYTES: f64 = 60.0;

/// With its coarse levels and the copies made on the way, the viscous block takes this many times its own size.
const VISCOUS_COPIES: f64 = 3.0;
/// The same for the matrix of an obstacle problem.
const OBSTACLE_COPIES: f64 = 6.0;
/// The pressure's mass matrix and the stabilisation.
const PRESSURE_MATRICES: f64 = 2.0;
/// For each dimension, how much longer the rows of a quadratic element are than those of a linear one.
const QUADRATIC_ROW_GROWTH: f64 = 0.8;

/// What decides how much of its matrices a mesh has to store.
#[derive(Clone, Copy)]
pub(super) enum Regularity {
    EvenGrid,
    GradedGrid,
    Unstructured,
}

/// All that the estimate needs to know of a run, but for its mesh.
pub(super) struct MemoryModel<'a> {
    pub problem: &'a ProblemSpec,
    pub entries: &'a [BoundaryEntry],
    pub coordinates: Coordinates,
    /// Cells are counted before they are extruded into this many layers, and before the refinements.
    pub layers: Option<usize>,
    pub refinements: usize,
    pub is_for_petsc: bool,
    pub communicator: Communicator,
}

/// What a problem stores for each vertex of the mesh.
#[derive(Default)]
struct VertexCost {
    unknowns: f64,
    vector_bytes_per_unknown: f64,
    matrix_entries: f64,
    /// Whether the rows along a line of an even grid differ.
    varies_in_x: bool,
    /// Whether its matrices have no repeating rows even on a grid.
    is_nonlinear: bool,
}

#[derive(Default)]
struct RunSize {
    unknowns: f64,
    /// On this machine, without the program's own.
    bytes: f64,
}

impl MemoryModel<'_> {
    /// The bytes that a run on that many cells needs, or an error if it is too large.
    pub fn checked_bytes(&self, cells: f64, shape: Shape, regularity: Regularity) -> Result<f64> {
        self.checked(self.size(cells, shape, regularity))
    }

    /// The same for an unstructured mesh, whose cells may have several shapes.
    pub fn checked_bytes_of(&self, vertices: &Nodes) -> Result<f64> {
        let mut total = RunSize::default();
        for shape in vertices.shapes() {
            let cells = (0..vertices.cell_count()).filter(|&cell| vertices.shape(cell) == shape).count();
            let size = self.size(cells as f64, shape, Regularity::Unstructured);
            total.unknowns += size.unknowns;
            total.bytes += size.bytes;
        }
        self.checked(total)
    }

    fn checked(&self, RunSize { unknowns, bytes }: RunSize) -> Result<f64> {
        let bytes = PROGRAM_BYTES + bytes;
        let limit = machine::memory_limit();
        let most = MAX_UNKNOWNS * self.communicator.size().min(MAX_RANKS_THAT_COUNT) as f64;
        if bytes <= limit && unknowns <= most {
            return Ok(bytes);
        }

        let cause = if bytes <= limit {
            format!("{unknowns:.1e} unknowns are more than the {most:e} that this run can number")
        } else {
            let needed = machine::show_bytes(bytes);
            let available = machine::show_bytes(limit);
            format!("about {unknowns:.1e} unknowns would need {needed} of memory, and there are {available}")
        };
        let counts = if self.layers.is_some() { "`cells` or `layers`" } else { "`cells`" };
        Err(Error::input(cause).cure(format!("use fewer {counts}, a larger `size` or a lower `refine`")))
    }

    /// How many cells an unstructured mesh may have before the run fills the memory.
    pub fn most_unstructured_cells(&self, shape: Shape) -> usize {
        let bytes_per_cell = self.size(1.0, shape, Regularity::Unstructured).bytes;
        (machine::memory_limit() / bytes_per_cell) as usize
    }

    /// The same for its unknowns.
    pub fn most_unstructured_unknowns(&self, shape: Shape) -> f64 {
        let of_cell = self.size(1.0, shape, Regularity::Unstructured);
        (of_cell.unknowns * machine::memory_limit() / of_cell.bytes).min(MAX_UNKNOWNS)
    }

    fn size(&self, source_cells: f64, shape: Shape, regularity: Regularity) -> RunSize {
        let (unrefined_cells, shape) = match self.layers {
            Some(layers) if shape.dimension() == 2 => (source_cells * layers as f64, shape.extruded()),
            _ => (source_cells, shape),
        };
        let cells = unrefined_cells * (self.refinements as f64 * shape.dimension() as f64).exp2();
        let vertices = cells / shape.reference().cells_per_vertex;
        let cost = self.vertex_cost(shape);
        let unknowns = vertices * cost.unknowns;

        let vector_bytes = cost.vector_bytes_per_unknown * unknowns;
        let compressed_bytes = COMPRESSED_ENTRY_BYTES * cost.matrix_entries * vertices;
        let matrix_bytes = match regularity {
            Regularity::EvenGrid | Regularity::GradedGrid if cost.is_nonlinear => compressed_bytes,
            Regularity::EvenGrid if !cost.varies_in_x && self.coordinates != Coordinates::AboutY => 0.0,
            Regularity::EvenGrid | Regularity::GradedGrid => BANDED_ENTRY_BYTES * cost.matrix_entries * vertices,
            Regularity::Unstructured => compressed_bytes + CELL_BYTES * cells,
        };
        let petsc_bytes = if self.is_for_petsc { PETSC_VECTOR_BYTES * unknowns + compressed_bytes } else { 0.0 };

        let fraction_here = self.communicator.ranks_on_this_machine() as f64 / self.communicator.size() as f64;
        RunSize { unknowns, bytes: (vector_bytes + matrix_bytes + petsc_bytes) * fraction_here }
    }

    fn vertex_cost(&self, shape: Shape) -> VertexCost {
        match self.problem {
            ProblemSpec::Stokes(stokes) => self.vertex_cost_of_flow(stokes, shape),
            ProblemSpec::Obstacle(obstacle) => VertexCost {
                unknowns: 1.0,
                vector_bytes_per_unknown: OBSTACLE_VECTOR_BYTES,
                matrix_entries: OBSTACLE_COPIES * shape.reference().couplings_per_vertex,
                varies_in_x: varies_in_x(&obstacle.coefficient) || varies_in_x(&obstacle.reaction),
                is_nonlinear: false,
            },
            ProblemSpec::Saddle(_) | ProblemSpec::Lcp(_) => VertexCost::default(),
        }
    }

    fn vertex_cost_of_flow(&self, stokes: &StokesSpec, shape: Shape) -> VertexCost {
        let dimension = shape.dimension() as f64;
        let is_quadratic = stokes.element == Element::TaylorHood;
        let velocity_nodes = if is_quadratic { dimension.exp2() } else { 1.0 };
        let is_nonlinear = is_nonlinear(stokes);
        let are_components_coupled = is_nonlinear
            || varies_in_x(&stokes.viscosity)
            || self.coordinates.is_revolved()
            || stokes.viscous_form == ViscousForm::Stress
            || self.entries.iter().any(|entry| entry.description.needs_true_stress);

        // The sizes of the matrices, in units of a scalar matrix of linear elements.
        let scalar_block = if is_quadratic { velocity_nodes * dimension * QUADRATIC_ROW_GROWTH } else { 1.0 };
        let viscous = if are_components_coupled { dimension * dimension * scalar_block } else { scalar_block };
        let divergence_and_gradient = 2.0 * dimension * scalar_block.sqrt();
        let matrices = VISCOUS_COPIES * viscous + (divergence_and_gradient + PRESSURE_MATRICES);

        VertexCost {
            unknowns: dimension * velocity_nodes + 1.0,
            vector_bytes_per_unknown: if is_nonlinear && !self.is_for_petsc {
                NONLINEAR_VECTOR_BYTES
            } else {
                FLOW_VECTOR_BYTES
            },
            matrix_entries: shape.reference().couplings_per_vertex * matrices,
            varies_in_x: varies_in_x(&stokes.viscosity),
            is_nonlinear,
        }
    }
}

/// Whether the fluid has inertia or a rheology.
fn is_nonlinear(stokes: &StokesSpec) -> bool {
    let anywhere = |coefficient: &MaterialSpec, holds: fn(&Field) -> bool| match coefficient {
        MaterialSpec::Everywhere(field) => holds(field),
        MaterialSpec::ByRegion(regions) => regions.iter().any(|(_, field)| holds(field)),
    };
    let is_given = |field: &Field| field.as_constant() != Some(0.0);
    (stokes.has_convection && anywhere(&stokes.density, is_given))
        || anywhere(&stokes.yield_stress, is_given)
        || anywhere(&stokes.viscosity, Field::depends_on_shear_rate)
}

/// A coefficient that is given by region may.
fn varies_in_x(coefficient: &MaterialSpec) -> bool {
    !matches!(coefficient, MaterialSpec::Everywhere(field) if !field.depends_on(0))
}
