//! A case made ready for a driver: all that lasts from one solve to the next.

use std::time::Instant;

use super::summary::{FORMAT, MeshSummary, Overview};
use super::warm_start::WarmStart;
use super::watcher::Watcher;
use crate::boundary::Registry;
use crate::config::{Case, FieldFormat, ProblemSpec};
use crate::fem::Order;
use crate::mesh::{self, Group, Mesh};
use crate::parallel::Communicator;
use crate::post::{self, Goal, Sampler};
use crate::problem::matrices::{self, InputOrder};
use crate::problem::{self, Discretization, Obstacle, Pairing, Plan, Problem, Remarks, Stokes};
use crate::solver::{ChosenMethod, ComplementaritySystem, SaddleSystem, Solvable, Structure};
use crate::{Error, Result};

/// An adaptive run solves each system to this fraction of its own tolerance, at least.
const SOLVER_PER_ADAPT_TOLERANCE: f64 = 1e-3;
/// Rounding may keep a residual above anything smaller.
const LEAST_SOLVER_TOLERANCE: f64 = 1e-13;

pub(crate) struct Model {
    pub case: Case,
    pub communicator: Communicator,
    pub overview: Overview,
    pub estimated_bytes: Option<f64>,
    pub(super) problem: AnyProblem,
    pub(super) sampler: Sampler,
    pub(super) goal: Option<Goal>,
    /// What an adaptive run needs of the solver. It counts if `[solver]` asks for less.
    pub(super) solver_tolerance: Option<f64>,
    /// A state for a nonlinear flow to start from.
    pub(super) guess: Option<Vec<f64>>,
    /// The state that a nonlinear flow has reached, once it is solved.
    pub(super) linearized_at: Option<Vec<f64>>,
    /// What the user should know of the first mesh, which holds for its refinements too.
    mesh_remarks: Remarks,
    pub(super) started: Instant,
    pub(super) meshing_seconds: f64,
}

pub(super) enum AnyProblem {
    Stokes(Box<Stokes>),
    Obstacle(Box<Obstacle>),
    /// A system that was given, with the way back to the user's unknowns.
    Matrices {
        system: AnySystem,
        order: Box<InputOrder>,
    },
}

#[derive(Clone)]
pub(crate) enum AnySystem {
    Saddle(Box<SaddleSystem>),
    Complementarity(Box<ComplementaritySystem>),
}

impl AnyProblem {
    pub fn discretization(&self) -> Option<&Discretization> {
        match self {
            Self::Stokes(stokes) => Some(&stokes.base),
            Self::Obstacle(obstacle) => Some(&obstacle.base),
            Self::Matrices { .. } => None,
        }
    }

    pub fn is_linear(&self) -> bool {
        match self {
            Self::Stokes(stokes) => stokes.is_linear(),
            Self::Obstacle(obstacle) => obstacle.is_linear(),
            Self::Matrices { .. } => true,
        }
    }

    fn dof_count(&self) -> Result<usize> {
        match self {
            Self::Stokes(stokes) => stokes.dof_count(),
            Self::Obstacle(obstacle) => obstacle.base.elements.node_count(Order::Linear),
            Self::Matrices { order, .. } => Ok(order.unknowns()),
        }
    }
}

impl Model {
    pub fn new(case: Case, registry: &Registry, communicator: Communicator, watcher: &dyn Watcher) -> Result<Self> {
        check_solver(&case, communicator)?;
        check_ranks(&case, communicator)?;
        Self::build(case, communicator, watcher, |case| problem::plan(case, registry, communicator))
    }

    /// The same case on a refinement of this mesh.
    pub(super) fn on_mesh(&self, mesh: Mesh, registry: &Registry, watcher: &dyn Watcher) -> Result<Self> {
        let plan = |case: &Case| problem::plan_refined(case, registry, mesh, self.mesh_remarks.clone());
        let model = Self::build(self.case.clone(), self.communicator, watcher, plan)?;
        Ok(Self { solver_tolerance: self.solver_tolerance, ..model })
    }

    fn build(
        case: Case,
        communicator: Communicator,
        watcher: &dyn Watcher,
        plan: impl FnOnce(&Case) -> Result<Plan>,
    ) -> Result<Self> {
        let started = Instant::now();
        let mut mesh_remarks = Remarks::default();
        let mut meshing_seconds = 0.0;
        let mut estimated_bytes = None;
        let on_mesh = |discretize: &dyn Fn(Plan) -> Result<AnyProblem>| {
            watcher.stage("meshing");
            let plan = plan(&case)?;
            mesh_remarks = Remarks { warnings: plan.warnings.clone(), notes: plan.notes.clone() };
            meshing_seconds = started.elapsed().as_secs_f64();
            estimated_bytes = Some(plan.estimated_bytes);

            watcher.stage("assembling");
            discretize(plan).map_err(|error| error.after(&mesh_remarks.warnings))
        };

        let mut import_warnings = Vec::new();
        let problem = match &case.problem {
            ProblemSpec::Stokes(spec) => on_mesh(&|plan| Ok(AnyProblem::Stokes(Stokes::new(spec, plan)?.into())))?,
            ProblemSpec::Obstacle(spec) => {
                on_mesh(&|plan| Ok(AnyProblem::Obstacle(Obstacle::new(spec, plan)?.into())))?
            }
            ProblemSpec::Saddle(spec) => {
                let imported = matrices::saddle(spec)?;
                import_warnings = imported.warnings;
                AnyProblem::Matrices { system: AnySystem::Saddle(imported.system.into()), order: imported.order.into() }
            }
            ProblemSpec::Lcp(spec) => {
                let imported = matrices::lcp(spec)?;
                import_warnings = imported.warnings;
                let system = AnySystem::Complementarity(imported.system.into());
                AnyProblem::Matrices { system, order: imported.order.into() }
            }
        };

        if problem.discretization().is_some_and(|base| base.density.is_some()) {
            let method = ChosenMethod::<SaddleSystem>::new(&case.solver, &case.methods, communicator)?;
            method.check_structure(Structure::Unsymmetric, "with a `density` this one is not")?;
        }

        let mut sampler = Sampler::default();
        let mut goal = None;
        if let Some(base) = problem.discretization() {
            let path = case.adapt.as_ref().and_then(|adapt| adapt.goal.as_ref());
            goal = path.map(|path| Goal::find(path, &case, base)).transpose()?;
            post::check_exact(&case.exact, &base.elements)?;
            sampler = Sampler::new(&case, &base.elements)?;
        }
        let mut overview = overview(&case, &problem, import_warnings)?;
        overview.notes.extend(sampler.notes());
        let solver_tolerance = case.adapt.as_ref().map(|adapt| SOLVER_PER_ADAPT_TOLERANCE * adapt.tolerance);
        Ok(Self {
            case,
            communicator,
            overview,
            estimated_bytes,
            problem,
            sampler,
            goal,
            solver_tolerance,
            guess: None,
            linearized_at: None,
            mesh_remarks,
            started,
            meshing_seconds,
        })
    }

    /// The solution of a nonlinear flow, for another model to start from.
    pub(super) fn warm_start(&self) -> Result<Option<WarmStart>> {
        match (&self.problem, &self.linearized_at) {
            (AnyProblem::Stokes(stokes), Some(state)) => WarmStart::new(stokes, state),
            _ => Ok(None),
        }
    }

    /// Only a nonlinear flow gains by it.
    pub(super) fn start_from(&mut self, start: Option<WarmStart>) {
        if let (AnyProblem::Stokes(stokes), Some(start)) = (&self.problem, start)
            && !stokes.is_linear()
        {
            self.guess = start.state_of(stokes);
        }
    }

    pub(super) fn discretization(&self) -> Result<&Discretization> {
        self.problem.discretization().ok_or_else(|| Error::failure("the model has no mesh"))
    }

    /// The problem linearised at a cold start. With it, every fault in the input has shown that can without solving.
    ///
    /// Once a nonlinear flow is solved, it is linearised at its solution instead, in the standard form.
    pub fn system(&self) -> Result<AnySystem> {
        if let (AnyProblem::Stokes(stokes), Some(state)) = (&self.problem, &self.linearized_at) {
            return Ok(AnySystem::Saddle(stokes.linearize_with(Some(state), Pairing::Transposed)?.into()));
        }
        match &self.problem {
            AnyProblem::Stokes(stokes) => self.at_cold_start(&**stokes).map(AnySystem::Saddle),
            AnyProblem::Obstacle(obstacle) => self.at_cold_start(&**obstacle).map(AnySystem::Complementarity),
            AnyProblem::Matrices { system, .. } => Ok(system.clone()),
        }
    }

    fn at_cold_start<P: Problem>(&self, problem: &P) -> Result<Box<P::System>> {
        let system = problem.linearize(None);
        system.map(Box::new).map_err(|error| error.after(&self.overview.warnings))
    }

    /// The load for which a saddle system's solution is the one that is reported, hydrostatic pressure included.
    pub(super) fn whole_load(&self, system: &SaddleSystem) -> Vec<f64> {
        let mut load = system.load.clone();
        if let AnyProblem::Stokes(stokes) = &self.problem {
            system.residual(&stokes.state_of_zero_pressure(), &mut load);
        }
        load
    }

    pub(super) fn method<S: Solvable>(&self) -> Result<ChosenMethod<S>> {
        let mut method = ChosenMethod::new(&self.case.solver, &self.case.methods, self.communicator)?;
        if let Some(needed) = self.solver_tolerance {
            method.stopping.tolerance = method.stopping.tolerance.min(needed.max(LEAST_SOLVER_TOLERANCE));
        }
        Ok(method)
    }

    /// Assembles the system, and refuses it if the case's method cannot take it.
    pub fn check_method(&self) -> Result<()> {
        match self.system()? {
            AnySystem::Saddle(system) => self.method()?.check(&*system),
            AnySystem::Complementarity(system) => self.method()?.check(&*system),
        }
    }
}

/// Validates `[solver]` before any long work.
pub(super) fn check_solver(case: &Case, communicator: Communicator) -> Result<()> {
    match case.problem {
        ProblemSpec::Stokes(_) | ProblemSpec::Saddle(_) => {
            ChosenMethod::<SaddleSystem>::new(&case.solver, &case.methods, communicator).map(drop)
        }
        ProblemSpec::Obstacle(_) | ProblemSpec::Lcp(_) => {
            ChosenMethod::<ComplementaritySystem>::new(&case.solver, &case.methods, communicator).map(drop)
        }
    }
}

/// Refuses what is known from the case alone to need a single process.
fn check_ranks(case: &Case, communicator: Communicator) -> Result<()> {
    let refused = match case.problem {
        ProblemSpec::Saddle(_) => "a [saddle] system",
        ProblemSpec::Lcp(_) => "an [lcp] system",
        _ if case.adapt.is_some() => "[adapt]",
        _ if case.output.fields && matches!(case.output.format, FieldFormat::Vtk) => "output in the format `vtk`",
        _ => return Ok(()),
    };
    communicator.require_serial(refused).map_err(|error| error.at(&case.place))
}

fn overview(case: &Case, problem: &AnyProblem, import_warnings: Vec<String>) -> Result<Overview> {
    let name = match case.problem {
        ProblemSpec::Stokes(_) => "stokes",
        ProblemSpec::Obstacle(_) => "obstacle",
        ProblemSpec::Saddle(_) => "saddle",
        ProblemSpec::Lcp(_) => "lcp",
    };
    let mut overview = Overview {
        format: FORMAT,
        problem: name,
        mesh: None,
        unknowns: problem.dof_count()?,
        viscous_form: None,
        notes: Vec::new(),
        warnings: import_warnings,
    };
    if let Some(base) = problem.discretization() {
        overview.mesh = Some(mesh_summary(base)?);
        overview.notes.clone_from(&base.notes);
        overview.warnings.clone_from(&base.warnings);
    }
    if let AnyProblem::Stokes(stokes) = problem {
        overview.viscous_form = Some(if stokes.base.is_stress_form { "stress" } else { "laplace" });
    }
    Ok(overview)
}

fn mesh_summary(base: &Discretization) -> Result<MeshSummary> {
    let mesh = base.mesh();
    let labels = |groups: &[Group]| -> Result<Vec<String>> {
        Ok(mesh::occupied(groups, base.communicator())?.into_iter().map(Group::label).collect())
    };
    Ok(MeshSummary {
        dimension: mesh.dimension(),
        axisymmetric: base.elements.coordinates.axis_name(),
        nodes: base.elements.node_count(Order::Linear)?,
        cells: base.communicator().sum(mesh.owned_cells().len())?,
        measure: base.measure()?,
        boundaries: labels(&mesh.boundaries)?,
        regions: labels(&mesh.regions)?,
    })
}
