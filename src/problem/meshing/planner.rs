//! Makes a case's mesh, after checking that the run on it would fit in memory.

use super::memory::{MemoryModel, Regularity};
use super::plan::{Adaptation, Plan, Remarks};
use super::{outline, review, thin_walls};
use crate::boundary::{self, BoundaryEntry, Equation, Registry};
use crate::config::{Case, Element, MeshSource, MeshSpec, ProblemSpec};
use crate::mesh::{self, Coordinates, Domain, Grid, MAX_COORDINATE, Mesh, Shape};
use crate::parallel::Communicator;
use crate::{Error, Result, solver};

/// A mesh is refined whole until it has this many cells for each rank, so that the partitions come out even.
const CELLS_PER_RANK: usize = 256;
/// A row needs the constraints of its node's neighbours.
const GHOST_LAYERS_OF_FLOW: usize = 2;
/// The free boundary is smoothed over several cells more.
const GHOST_LAYERS_OF_OBSTACLE: usize = 6;
/// A strip with two cells across has about two triangles for each exterior facet.
const GAP_CELLS_PER_FACET: usize = 3;
/// The rest is for the cycle before, and for the trees of cells.
const ADAPTIVE_SHARE_OF_MEMORY: f64 = 0.4;

/// The mesh, with each exterior facet assigned to a boundary entry.
pub(crate) fn plan(case: &Case, registry: &Registry, communicator: Communicator) -> Result<Plan> {
    let planner = Planner::new(case, communicator)?;
    let mut plan = planner.unrefined(registry)?;
    match &planner.spec.source {
        MeshSource::File(_) | MeshSource::Values(_) => review::review(&mut plan)?,
        MeshSource::Generated(domain) => {
            review::review_seams(&mut plan)?;
            plan.warnings.extend(planner.coarse_gaps(domain, &plan.mesh)?);
        }
        MeshSource::Grid { .. } => {}
    }
    if let Some(adapt) = &case.adapt {
        plan.warnings.extend(outline::warning(&plan.mesh, adapt.tolerance));
    }
    let mut plan = planner.finished(plan)?;

    let selected = boundary::select(&mut plan.entries, &plan.mesh, plan.coordinates, &case.place, &mut plan.warnings);
    selected.map_err(|error| error.after(&plan.warnings))?;
    Ok(plan)
}

/// The plan on an adaptive refinement of the case's mesh. `remarks` are those of the first plan.
pub(crate) fn plan_refined(case: &Case, registry: &Registry, mesh: Mesh, remarks: Remarks) -> Result<Plan> {
    let planner = Planner::new(case, Communicator::SERIAL)?;
    let mut entries = planner.entries(registry)?;
    let coordinates = planner.coordinates();
    boundary::select(&mut entries, &mesh, coordinates, &case.place, &mut Vec::new())?;

    let memory = planner.memory_of_refined(&entries);
    let (estimated_bytes, is_for_petsc) = (memory.checked_bytes_of(&mesh.vertices)?, memory.is_for_petsc);
    let Remarks { warnings, notes } = remarks;
    Ok(Plan {
        mesh,
        coordinates,
        entries,
        estimated_bytes,
        warnings,
        notes,
        is_for_petsc,
        adaptation: Adaptation::Refined,
    })
}

/// How many unknowns an adaptive run from this mesh has the memory for.
pub(crate) fn most_unknowns(case: &Case, registry: &Registry, mesh: &Mesh) -> Result<usize> {
    let planner = Planner::new(case, Communicator::SERIAL)?;
    let entries = planner.entries(registry)?;
    let memory = planner.memory_of_refined(&entries);
    let most =
        mesh.vertices.shapes().map(|shape| memory.most_unstructured_unknowns(shape)).fold(f64::INFINITY, f64::min);
    Ok((ADAPTIVE_SHARE_OF_MEMORY * most) as usize)
}

/// The mesh alone: the entries need not fit it yet.
pub(crate) fn plan_mesh(case: &Case, registry: &Registry) -> Result<Plan> {
    let planner = Planner::new(case, Communicator::SERIAL)?;
    planner.finished(planner.unrefined(registry)?)
}

/// Whether the run would fit in memory.
pub(crate) fn check_size(case: &Case, registry: &Registry) -> Result<()> {
    Planner::new(case, Communicator::SERIAL)?.unrefined(registry)?;
    Ok(())
}

struct Planner<'a> {
    case: &'a Case,
    spec: &'a MeshSpec,
    communicator: Communicator,
}

impl<'a> Planner<'a> {
    fn new(case: &'a Case, communicator: Communicator) -> Result<Self> {
        let Some(spec) = &case.mesh else {
            return Err(Error::input("this case has no mesh")
                .at(&case.place)
                .cure("only [stokes] and [obstacle] cases have one"));
        };
        Ok(Self { case, spec, communicator })
    }

    fn is_flow(&self) -> bool {
        matches!(self.case.problem, ProblemSpec::Stokes(_))
    }

    fn coordinates(&self) -> Coordinates {
        self.spec.revolution.as_ref().map_or(Coordinates::Cartesian, |revolution| revolution.coordinates)
    }

    fn layer_count(&self) -> Option<usize> {
        self.spec.extrusion.as_ref().map(|extrusion| extrusion.layers.cells)
    }

    /// The plan with the whole mesh as its source gives it, extruded and scaled.
    fn unrefined(&self, registry: &Registry) -> Result<Plan> {
        let entries = self.entries(registry)?;
        let memory = MemoryModel {
            layers: self.layer_count(),
            refinements: self.spec.refine,
            ..self.memory_of_refined(&entries)
        };
        let is_for_petsc = memory.is_for_petsc;

        let (mut mesh, estimated_bytes) = self.source_mesh(&memory).map_err(|error| error.at(&self.spec.place))?;
        if self.case.adapt.is_some() {
            mesh.recognise_arcs();
        }
        if let Some(extrusion) = &self.spec.extrusion {
            mesh = mesh.extruded(&extrusion.layers).map_err(|error| error.at(&extrusion.place))?;
        }
        if self.spec.scale != 1.0 {
            mesh = mesh.scaled(self.spec.scale);
        }
        check_extent(&mesh).map_err(|error| error.at(&self.spec.place))?;
        let coordinates = self.coordinates();
        if let Some(revolution) = &self.spec.revolution {
            mesh.prepare_for(coordinates).map_err(|error| error.at(&revolution.place))?;
        }
        let warnings = review::near_miss_of_axis(&mesh, coordinates).into_iter().collect();
        let adaptation = if self.case.adapt.is_some() { Adaptation::First } else { Adaptation::None };
        Ok(Plan { mesh, coordinates, entries, estimated_bytes, warnings, notes: Vec::new(), is_for_petsc, adaptation })
    }

    /// For a mesh that is extruded and refined already.
    fn memory_of_refined<'b>(&'b self, entries: &'b [BoundaryEntry]) -> MemoryModel<'b> {
        MemoryModel {
            problem: &self.case.problem,
            entries,
            layers: None,
            coordinates: self.coordinates(),
            refinements: 0,
            is_for_petsc: solver::is_petsc(&self.case.solver, self.communicator),
            communicator: self.communicator,
        }
    }

    fn entries(&self, registry: &Registry) -> Result<Vec<BoundaryEntry>> {
        let equation = if self.is_flow() { Equation::Stokes } else { Equation::Obstacle };
        boundary::entries(&self.case.boundaries, registry, equation)
    }

    /// The mesh, and the bytes that the run will need. These are checked as early as the cells can be counted.
    fn source_mesh(&self, memory: &MemoryModel) -> Result<(Mesh, f64)> {
        let mesh = match &self.spec.source {
            MeshSource::Grid { axes, shape } => {
                let boxes: f64 = axes.iter().map(|axis| axis.cells as f64).product();
                let cells = boxes * shape.cells_of_box().count() as f64;
                let regularity = if axes[0].grading == 1.0 { Regularity::EvenGrid } else { Regularity::GradedGrid };
                let bytes = memory.checked_bytes(cells, *shape, regularity)?;
                return Ok((Grid::mesh(axes, *shape)?, bytes));
            }
            MeshSource::Generated(domain) => {
                memory.checked_bytes(domain.estimated_cells()?, Shape::Triangle, Regularity::Unstructured)?;
                domain.generate(&periodic_pairs(memory.entries), memory.most_unstructured_cells(Shape::Triangle))?
            }
            MeshSource::Values(values) => values.build()?,
            MeshSource::File(file) => mesh::read_gmsh(&file.path).map_err(|error| error.at(&file.place))?,
        };
        let bytes = memory.checked_bytes_of(&mesh.vertices)?;
        Ok((mesh, bytes))
    }

    /// A warning if most of a generated mesh lies in gaps with two cells across, which only a quadratic velocity
    /// resolves.
    fn coarse_gaps(&self, domain: &Domain, mesh: &Mesh) -> Result<Option<String>> {
        let ProblemSpec::Stokes(stokes) = &self.case.problem else { return Ok(None) };
        let (mut cells, mut facets) = (mesh.vertices.cell_count(), mesh.exterior.len());
        if let Some(layers) = self.layer_count() {
            // Those of the 2D mesh, which has no floor and no ceiling.
            cells /= layers;
            facets = (facets - 2 * cells) / layers;
        }
        let is_resolved = stokes.element == Element::TaylorHood || self.spec.refine > 0 || self.case.adapt.is_some();
        if is_resolved || cells >= GAP_CELLS_PER_FACET * facets {
            return Ok(None);
        }

        // The estimate is what the user's sizes ask for. The gaps have added the rest.
        let is_mostly_gaps = cells as f64 > 2.0 * domain.estimated_cells()?;
        let warning = "the domain is mostly narrow gaps, which have only about two cells across, so pressures and \
                       forces may be several per cent off; set element = \"taylor-hood\", or `refine`";
        Ok(is_mostly_gaps.then(|| warning.to_owned()))
    }

    fn finished(&self, plan: Plan) -> Result<Plan> {
        self.cut_and_refined(plan).map_err(|error| error.at(&self.spec.place))
    }

    /// Thin walls are cut first if they can be, so that the coarser meshes serve multigrid.
    fn cut_and_refined(&self, mut plan: Plan) -> Result<Plan> {
        let before_cut = if thin_walls::depend_on_where(&plan) { self.spec.refine } else { 0 };
        let after_cut = self.spec.refine - before_cut;
        for _ in 0..before_cut {
            plan.mesh = plan.mesh.refined()?;
        }
        thin_walls::cut(&mut plan, after_cut, self.is_flow() && self.case.adapt.is_none())?;
        plan.mesh = self.refined(plan.mesh, &plan.entries, after_cut)?;
        Ok(plan)
    }

    /// The refined mesh, or on several ranks this one's partition of it.
    fn refined(&self, mut mesh: Mesh, entries: &[BoundaryEntry], mut refinements: usize) -> Result<Mesh> {
        let ghost_layers = if self.is_flow() { GHOST_LAYERS_OF_FLOW } else { GHOST_LAYERS_OF_OBSTACLE };
        if self.communicator.size() > 1 {
            let is_needed_whole = boundary::ties_depend_on_where(entries);
            while refinements > 0 && (is_needed_whole || self.is_cheap_to_keep_whole(&mesh)) {
                mesh = mesh.refined()?;
                refinements -= 1;
            }
            let ties = boundary::ties(entries, &mesh, self.coordinates(), &self.case.place)?;
            mesh = mesh.partitioned(self.communicator, ghost_layers, ties)?;
        }
        for _ in 0..refinements {
            mesh = mesh.refined()?.trimmed(ghost_layers);
        }
        Ok(mesh)
    }

    /// A grid stores nothing for its cells.
    fn is_cheap_to_keep_whole(&self, mesh: &Mesh) -> bool {
        mesh.vertices.as_grid().is_some() || mesh.vertices.cell_count() < CELLS_PER_RANK * self.communicator.size()
    }
}

/// The names of the boundaries that periodic conditions join.
fn periodic_pairs(entries: &[BoundaryEntry]) -> Vec<[&str; 2]> {
    let mut pairs = Vec::new();
    for entry in entries {
        for (name, partner) in entry.spec.on.iter().zip(entry.partner_names()) {
            pairs.push([name.text.as_str(), partner.text.as_str()]);
        }
    }
    pairs
}

fn check_extent(mesh: &Mesh) -> Result<()> {
    let sides = mesh.vertices.bounds().diagonal();
    let allowed = MAX_COORDINATE.recip()..=MAX_COORDINATE;
    if (0..mesh.dimension()).all(|axis| allowed.contains(&sides[axis])) {
        return Ok(());
    }
    Err(Error::input("the domain's sides must measure between 1e-30 and 1e30").cure("choose other units"))
}
