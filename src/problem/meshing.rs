//! Makes a case's mesh, after checking that the run on it would fit in memory.

use super::{mesh_review, thin_walls};
use crate::boundary::{self, BoundaryEntry, Equation, Registry};
use crate::config::{Case, Element, MeshSource, MeshSpec, ProblemSpec, ViscousForm};
use crate::fem::Parts;
use crate::input::Coefficient;
use crate::mesh::{self, Grid, MAX_COORDINATE, Mesh, Nodes, Shape};
use crate::parallel::Communicator;
use crate::{Error, Result, machine, solver};

/// Indices are 32 bits wide, and sums of matrices need some headroom.
const MAX_UNKNOWNS: f64 = 1e9;
/// A mesh is refined whole until it has this many cells for each rank, so that the shares come out even.
const CELLS_TO_SHARE: usize = 256;
/// A strip with two cells across has about two triangles for each exterior facet.
const GAP_CELLS_PER_FACET: usize = 3;
/// What a run takes however small its mesh is.
const PROGRAM_BYTES: f64 = 2e7;
/// What PETSc's Krylov vectors and multigrid levels take for each unknown.
const PETSC_VECTOR_BYTES: f64 = 1400.0;

/// A case's mesh and boundary entries, before any element is made.
pub(crate) struct Plan {
    pub mesh: Mesh,
    pub entries: Vec<BoundaryEntry>,
    /// What the whole run is expected to need.
    pub estimated_bytes: f64,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub is_for_petsc: bool,
}

/// The mesh, with its exterior shared out among the entries.
pub(crate) fn plan(case: &Case, registry: &Registry, communicator: Communicator) -> Result<Plan> {
    let (mut plan, spec) = unrefined(case, registry, communicator)?;
    if matches!(spec.source, MeshSource::File(_) | MeshSource::Values(_)) {
        mesh_review::review(&mut plan)?;
    }
    plan.warnings.extend(coarse_gaps(&plan.mesh, spec, case)?);
    let mut plan = finished(plan, spec, case, communicator).map_err(|error| error.at(&spec.place))?;
    let selected = boundary::select(&mut plan.entries, &plan.mesh, &case.place, &mut plan.warnings);
    selected.map_err(|error| error.after(&plan.warnings))?;
    Ok(plan)
}

/// The mesh alone: the entries need not fit it yet.
pub(crate) fn plan_mesh(case: &Case, registry: &Registry) -> Result<Plan> {
    let (plan, spec) = unrefined(case, registry, Communicator::SERIAL)?;
    finished(plan, spec, case, Communicator::SERIAL).map_err(|error| error.at(&spec.place))
}

/// A warning if most of a generated mesh lies in gaps with two cells across, which only a quadratic velocity resolves.
fn coarse_gaps(mesh: &Mesh, spec: &MeshSpec, case: &Case) -> Result<Option<String>> {
    let (MeshSource::Generated(domain), ProblemSpec::Stokes(stokes)) = (&spec.source, &case.problem) else {
        return Ok(None);
    };
    let cells = mesh.vertices.cell_count();
    let is_coarse =
        stokes.element != Element::TaylorHood && spec.refine == 0 && cells < GAP_CELLS_PER_FACET * mesh.exterior.len();
    // The estimate is what the user's sizes ask for. The gaps have added the rest.
    Ok((is_coarse && cells as f64 > 2.0 * domain.estimated_cells()?).then(|| {
        "the domain is mostly narrow gaps, which have only about two cells across, so pressures and forces may be \
         several per cent off; set element = \"taylor-hood\", or `refine`"
            .to_owned()
    }))
}

/// Cuts the thin walls and refines. The cut comes first if it can, so that the coarser meshes serve multigrid.
fn finished(mut plan: Plan, spec: &MeshSpec, case: &Case, communicator: Communicator) -> Result<Plan> {
    let before_cut = if thin_walls::depend_on_where(&plan) { spec.refine } else { 0 };
    for _ in 0..before_cut {
        plan.mesh = plan.mesh.refined()?;
    }
    thin_walls::cut(&mut plan, spec.refine - before_cut, matches!(case.problem, ProblemSpec::Stokes(_)))?;
    plan.mesh = refined(plan.mesh, spec.refine - before_cut, case, communicator)?;
    Ok(plan)
}

/// The refined mesh, or on several ranks this one's share of it.
fn refined(mut mesh: Mesh, mut times: usize, case: &Case, communicator: Communicator) -> Result<Mesh> {
    // A row needs the constraints of its node's neighbours. The free boundary is smoothed over several cells more.
    let layers = if matches!(case.problem, ProblemSpec::Stokes(_)) { 2 } else { 6 };
    if communicator.size() > 1 {
        if Parts::new(&mesh.vertices, std::iter::empty()).count > 1 {
            communicator.require_serial("a mesh in separate pieces")?;
        }
        let is_small = |nodes: &Nodes| {
            matches!(nodes, Nodes::Grid(_)) || nodes.cell_count() < CELLS_TO_SHARE * communicator.size()
        };
        while times > 0 && is_small(&mesh.vertices) {
            (mesh, times) = (mesh.refined()?, times - 1);
        }
        mesh = mesh.partitioned(communicator, layers)?;
    }
    (0..times).try_fold(mesh, |mesh, _| Ok(mesh.refined()?.trimmed(layers)))
}

/// Whether the run would fit in memory.
pub(crate) fn check_size(case: &Case, registry: &Registry) -> Result<()> {
    unrefined(case, registry, Communicator::SERIAL).map(drop)
}

fn unrefined<'a>(case: &'a Case, registry: &Registry, communicator: Communicator) -> Result<(Plan, &'a MeshSpec)> {
    let spec = case.mesh.as_ref().ok_or_else(|| {
        Error::input("this case has no mesh").at(&case.place).cure("only [stokes] and [obstacle] cases have one")
    })?;
    let equation = if matches!(case.problem, ProblemSpec::Stokes(_)) { Equation::Stokes } else { Equation::Obstacle };
    let entries = boundary::entries(&case.boundaries, registry, equation)?;
    for entry in entries.iter().filter(|entry| !entry.partner_names().is_empty()) {
        let what = format!("the `{}` condition", entry.description.name);
        communicator.require_serial(&what).map_err(|error| error.at(&entry.spec.place))?;
    }
    let (mut mesh, estimated_bytes) =
        coarse_mesh(case, spec, &entries, communicator).map_err(|error| error.at(&spec.place))?;
    if spec.scale != 1.0 {
        mesh = mesh.scaled(spec.scale);
    }
    check_extent(&mesh).map_err(|error| error.at(&spec.place))?;
    let is_for_petsc = solver::is_petsc(&case.solver, communicator);
    Ok((Plan { mesh, entries, estimated_bytes, warnings: Vec::new(), notes: Vec::new(), is_for_petsc }, spec))
}

fn coarse_mesh(
    case: &Case,
    spec: &MeshSpec,
    entries: &[BoundaryEntry],
    communicator: Communicator,
) -> Result<(Mesh, f64)> {
    let size = |cells: f64, shape: Shape, layout: Layout| {
        let cells = cells * (spec.refine as f64 * shape.dimension() as f64).exp2();
        Size::new(case, entries, cells, shape, layout, communicator)
    };
    let estimate = |cells: f64, shape: Shape, layout: Layout| size(cells, shape, layout).check(communicator);
    match &spec.source {
        MeshSource::Grid { axes, shape } => {
            let boxes: f64 = axes.iter().map(|axis| axis.cells as f64).product();
            let bytes = estimate(
                boxes * shape.reference().cells_per_vertex,
                *shape,
                if axes[0].grading == 1.0 { Layout::EvenGrid } else { Layout::Grid },
            )?;
            Ok((Grid::mesh(axes, *shape)?, bytes))
        }
        MeshSource::Generated(domain) => {
            estimate(domain.estimated_cells()?, Shape::Triangle, Layout::Listed)?;
            let bytes_per_cell = size(1.0, Shape::Triangle, Layout::Listed).bytes - PROGRAM_BYTES;
            let pairs = entries.iter().flat_map(|entry| entry.spec.on.iter().zip(entry.partner_names()));
            let pairs: Vec<[&str; 2]> =
                pairs.map(|(own, partner)| [own.text.as_str(), partner.text.as_str()]).collect();
            let mesh = domain.generate(&pairs, (machine::memory_limit() / bytes_per_cell) as usize)?;
            let bytes = estimate(mesh.vertices.cell_count() as f64, Shape::Triangle, Layout::Listed)?;
            Ok((mesh, bytes))
        }
        MeshSource::Values(values) => {
            let mesh = values.build()?;
            let bytes = estimate(mesh.vertices.cell_count() as f64, mesh.vertices.cell(0).0, Layout::Listed)?;
            Ok((mesh, bytes))
        }
        MeshSource::File(file) => {
            let mesh = mesh::read_gmsh(&file.path).map_err(|error| error.at(&file.place))?;
            let bytes = estimate(mesh.vertices.cell_count() as f64, mesh.vertices.cell(0).0, Layout::Listed)?;
            Ok((mesh, bytes))
        }
    }
}

fn check_extent(mesh: &Mesh) -> Result<()> {
    let [min, max] = mesh.vertices.bounds();
    let extents = (max - min).rows(0, mesh.dimension()).into_owned();
    if extents.iter().all(|extent| (MAX_COORDINATE.recip()..=MAX_COORDINATE).contains(extent)) {
        return Ok(());
    }
    Err(Error::input("the domain's sides must measure between 1e-30 and 1e30").cure("choose other units"))
}

/// How much of its matrices a mesh has to store.
#[derive(Clone, Copy)]
enum Layout {
    EvenGrid,
    Grid,
    Listed,
}

struct Size {
    unknowns: f64,
    bytes: f64,
}

impl Size {
    /// A model of the solver's peak on this machine: vectors for every unknown, and matrices unless their rows repeat.
    fn new(
        case: &Case,
        entries: &[BoundaryEntry],
        cells: f64,
        shape: Shape,
        layout: Layout,
        communicator: Communicator,
    ) -> Self {
        let (dimension, vertices) = (shape.dimension() as f64, cells / shape.reference().cells_per_vertex);
        let varies =
            |coefficient: &Coefficient| !matches!(coefficient, Coefficient::Everywhere(field) if !field.depends_on(0));
        let row_length = shape.reference().couplings_per_vertex;
        let (unknowns, vector_bytes, entries_per_vertex, is_constant) = match &case.problem {
            ProblemSpec::Stokes(stokes) => {
                let is_quadratic = stokes.element == Element::TaylorHood;
                let (nodes, widening) =
                    if is_quadratic { (dimension.exp2(), dimension.exp2() * dimension * 0.8) } else { (1.0, 1.0) };
                let is_coupled = varies(&stokes.viscosity)
                    || stokes.viscous_form == ViscousForm::Stress
                    || entries.iter().any(|entry| entry.description.needs_true_stress);
                let viscous = if is_coupled { dimension * dimension } else { 1.0 } * widening;
                let others = 2.0 * dimension * widening.sqrt() + 2.0;
                (
                    vertices * (dimension * nodes + 1.0),
                    200.0,
                    row_length * (3.0 * viscous + others),
                    !varies(&stokes.viscosity),
                )
            }
            ProblemSpec::Obstacle(obstacle) => {
                (vertices, 170.0, 6.0 * row_length, !varies(&obstacle.coefficient) && !varies(&obstacle.reaction))
            }
            ProblemSpec::Saddle(_) | ProblemSpec::Lcp(_) => (0.0, 0.0, 0.0, true),
        };
        let matrix_bytes = match layout {
            Layout::EvenGrid if is_constant => 0.0,
            Layout::EvenGrid | Layout::Grid => 5.0 * entries_per_vertex * vertices,
            Layout::Listed => 12.0 * entries_per_vertex * vertices + 60.0 * cells,
        };
        let petsc_bytes = match solver::is_petsc(&case.solver, communicator) {
            true => PETSC_VECTOR_BYTES * unknowns + 12.0 * entries_per_vertex * vertices,
            false => 0.0,
        };
        let here = communicator.ranks_on_this_machine() as f64 / communicator.size() as f64;
        Self { unknowns, bytes: PROGRAM_BYTES + (vector_bytes * unknowns + matrix_bytes + petsc_bytes) * here }
    }

    fn check(self, communicator: Communicator) -> Result<f64> {
        let (Self { unknowns, bytes }, limit) = (self, machine::memory_limit());
        let most = MAX_UNKNOWNS * communicator.size().min(4) as f64;
        if bytes <= limit && unknowns <= most {
            return Ok(bytes);
        }
        let (needed, available) = (machine::show_bytes(bytes), machine::show_bytes(limit));
        let cause = match bytes <= limit {
            true => format!("{unknowns:.1e} unknowns are more than the {most:e} that this run can number"),
            false => format!("about {unknowns:.1e} unknowns would need {needed} of memory, and there are {available}"),
        };
        Err(Error::input(cause).cure("use fewer `cells`, a larger `size` or a lower `refine`"))
    }
}
