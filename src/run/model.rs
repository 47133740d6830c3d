//! A case, assembled and ready for any solver.

use std::time::Instant;

use super::solution::Solution;
use super::summary::{FORMAT, MeshSummary, Overview, Seconds, Summary};
use crate::Result;
use crate::boundary::Registry;
use crate::config::{Case, FieldFormat, ProblemSpec};
use crate::fem::{Elements, Order};

use crate::mesh::{self, Group};
use crate::parallel::Communicator;
use crate::post::{self, Findings, Sampler};
use crate::problem::matrices::{self, InputOrder};
use crate::problem::{self, Discretization, Obstacle, Stokes};
use crate::solver::{ChosenMethod, ComplementaritySystem, Outcome, SaddleSystem, Solvable, Solver};

/// Follows a run's progress.
pub(crate) trait Watcher: Sync {
    fn stage(&self, _name: &str) {}
    fn iteration(&self, _count: usize, _residual: f64, _tolerance: f64) {}
}

impl Watcher for () {}

pub(crate) struct Model {
    pub case: Case,
    pub communicator: Communicator,
    pub overview: Overview,
    pub estimated_bytes: Option<f64>,
    pub(super) algebra: Algebra,
    origin: Origin,
    stations: Sampler,
    seconds: Seconds,
    started: Instant,
}

pub(super) enum Algebra {
    Saddle(Box<SaddleSystem>),
    Complementarity(Box<ComplementaritySystem>),
}

/// Where the system came from.
enum Origin {
    Stokes(Box<Stokes>),
    Obstacle(Box<Obstacle>),
    Matrices(InputOrder),
}

impl Origin {
    fn base(&self) -> Option<&Discretization> {
        match self {
            Origin::Stokes(stokes) => Some(&stokes.base),
            Origin::Obstacle(obstacle) => Some(&obstacle.base),
            Origin::Matrices(_) => None,
        }
    }

    fn into_elements(self) -> Option<Elements> {
        match self {
            Origin::Stokes(stokes) => Some(stokes.base.elements),
            Origin::Obstacle(obstacle) => Some(obstacle.base.elements),
            Origin::Matrices(_) => None,
        }
    }
}

impl Model {
    /// Finds every fault in the input that shows without solving.
    pub fn new(case: Case, registry: &Registry, communicator: Communicator, watcher: &dyn Watcher) -> Result<Self> {
        let started = Instant::now();
        check_solver(&case, communicator)?;
        check_ranks(&case, communicator)?;
        let (mut seconds, mut estimated_bytes, mut warnings) = (Seconds::default(), None, Vec::new());
        let mut plan = || {
            watcher.stage("meshing");
            let plan = problem::plan(&case, registry, communicator)?;
            (seconds.mesh, estimated_bytes) = (started.elapsed().as_secs_f64(), Some(plan.estimated_bytes));
            watcher.stage("assembling");
            let warnings = plan.warnings.clone();
            Ok::<_, crate::Error>((plan, warnings))
        };
        let (problem, origin, algebra) = match &case.problem {
            ProblemSpec::Stokes(spec) => {
                let (plan, earlier) = plan()?;
                let (stokes, system) = Stokes::assemble(spec, plan).map_err(|error| error.after(&earlier))?;
                ("stokes", Origin::Stokes(stokes.into()), Algebra::Saddle(system.into()))
            }
            ProblemSpec::Obstacle(spec) => {
                let (plan, earlier) = plan()?;
                let (obstacle, system) = Obstacle::assemble(spec, plan).map_err(|error| error.after(&earlier))?;
                ("obstacle", Origin::Obstacle(obstacle.into()), Algebra::Complementarity(system.into()))
            }
            ProblemSpec::Saddle(spec) => {
                let imported = matrices::saddle(spec)?;
                warnings = imported.warnings;
                ("saddle", Origin::Matrices(imported.order), Algebra::Saddle(imported.system.into()))
            }
            ProblemSpec::Lcp(spec) => {
                let imported = matrices::lcp(spec)?;
                warnings = imported.warnings;
                ("lcp", Origin::Matrices(imported.order), Algebra::Complementarity(imported.system.into()))
            }
        };
        let mut stations = Sampler::default();
        if let Some(base) = origin.base() {
            post::check_exact(&case.exact, &base.elements)?;
            stations = Sampler::new(&case, &base.elements)?;
        }
        let overview = overview(problem, &origin, warnings)?;
        seconds.assemble = started.elapsed().as_secs_f64() - seconds.mesh;
        Ok(Self { case, communicator, overview, estimated_bytes, algebra, origin, stations, seconds, started })
    }

    /// The load for which a saddle system's solution is the one that is reported.
    pub(super) fn whole_load(&self, system: &SaddleSystem) -> Vec<f64> {
        match &self.origin {
            Origin::Stokes(stokes) => stokes.whole_load(system),
            _ => system.load.clone(),
        }
    }

    /// Whether the case's method can take this system.
    pub fn check_method(&self) -> Result<()> {
        match &self.algebra {
            Algebra::Saddle(system) => {
                ChosenMethod::new(&self.case.solver, &self.case.methods, self.communicator)?.check(&**system)
            }
            Algebra::Complementarity(system) => {
                ChosenMethod::new(&self.case.solver, &self.case.methods, self.communicator)?.check(&**system)
            }
        }
    }

    /// A run that does not converge is a solution too, with its `failure` set and no findings.
    pub fn solve(self, watcher: &dyn Watcher) -> Result<Solution> {
        fn iterate<S: Solvable>(
            system: S,
            case: &Case,
            communicator: Communicator,
            watcher: &dyn Watcher,
        ) -> Result<(Outcome, Box<S>)> {
            let method = ChosenMethod::new(&case.solver, &case.methods, communicator)?;
            let tolerance = method.stopping.tolerance;
            let mut solver = Solver::prepare(system, method)?;
            let guess = solver.system().origin();
            let outcome = solver.solve(guess, &|count, residual| watcher.iteration(count, residual, tolerance))?;
            Ok((outcome, Box::new(solver.into_system()?)))
        }
        let Self { case, communicator, mut overview, algebra, origin, stations, mut seconds, started, .. } = self;
        watcher.stage("solving");
        let clock = Instant::now();
        let (mut outcome, algebra) = match algebra {
            Algebra::Saddle(system) => {
                let (outcome, system) = iterate(*system, &case, communicator, watcher)?;
                (outcome, Algebra::Saddle(system))
            }
            Algebra::Complementarity(system) => {
                let (outcome, system) = iterate(*system, &case, communicator, watcher)?;
                (outcome, Algebra::Complementarity(system))
            }
        };
        seconds.solve = clock.elapsed().as_secs_f64();
        overview.warnings.append(&mut outcome.warnings);

        watcher.stage("evaluating");
        let (failure, u) = (outcome.failure(), std::mem::take(&mut outcome.solution));
        let (mut findings, mut vector) = (Findings::default(), None);
        match (&origin, algebra) {
            _ if failure.is_some() => {}
            (Origin::Stokes(stokes), Algebra::Saddle(system)) => {
                let flow = stokes.flow(&system, &u)?;
                drop((system, u));
                findings = post::examine_flow(&case, stokes, flow, &stations)?;
            }
            (Origin::Obstacle(obstacle), Algebra::Complementarity(system)) => {
                findings = post::examine_membrane(&case, obstacle, &system, &u, &stations)?;
            }
            (Origin::Matrices(order), algebra) => {
                overview.warnings.extend(match algebra {
                    Algebra::Saddle(system) => order.doubt_saddle(&system, &u),
                    Algebra::Complementarity(system) => order.doubt_lcp(&system, &u)?,
                });
                vector = Some(order.restore(&u));
            }
            _ => {}
        }
        let (mut fields, lines) = (findings.fields.take(), std::mem::take(&mut findings.lines));
        if let Some(mesh) = origin.base().map(Discretization::mesh).filter(|mesh| mesh.partition.is_some()) {
            fields = fields.map(|fields| fields.restricted(mesh.owned_cells()));
        }
        let ranks = communicator.is_mpi().then(|| communicator.size());
        let mut summary =
            Summary { overview, solver: (&outcome).into(), findings, seconds, peak_memory_bytes: 0, ranks };
        summary.stamp(started);
        Ok(Solution {
            communicator,
            name: case.name,
            output: case.output,
            summary,
            outcome,
            fields,
            elements: origin.into_elements(),
            lines,
            vector,
            failure,
            started,
        })
    }
}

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
        _ if case.output.fields && matches!(case.output.format, FieldFormat::Vtk) => "output in the format `vtk`",
        _ => return Ok(()),
    };
    communicator.require_serial(refused).map_err(|error| error.at(&case.place))
}

fn overview(problem: &'static str, origin: &Origin, warnings: Vec<String>) -> Result<Overview> {
    let unknowns = match origin {
        Origin::Stokes(stokes) => stokes.unknown_count()?,
        Origin::Obstacle(obstacle) => obstacle.base.elements.node_count(Order::Linear)?,
        Origin::Matrices(order) => order.unknowns(),
    };
    let mut overview =
        Overview { format: FORMAT, problem, mesh: None, unknowns, viscous_form: None, notes: Vec::new(), warnings };
    if let Some(base) = origin.base() {
        let (mesh, labels) = (base.mesh(), |groups: &[Group]| {
            mesh::occupied(groups, base.communicator()).map(|groups| groups.into_iter().map(Group::label).collect())
        });
        overview.mesh = Some(MeshSummary {
            dimension: mesh.dimension(),
            nodes: base.elements.node_count(Order::Linear)?,
            cells: mesh.communicator().sum(mesh.owned_cells().len())?,
            measure: base.measure()?,
            boundaries: labels(&mesh.boundaries)?,
            regions: labels(&mesh.regions)?,
        });
        overview.viscous_form =
            matches!(origin, Origin::Stokes(_)).then_some(if base.is_stress_form { "stress" } else { "laplace" });
        (overview.notes, overview.warnings) = (base.notes.clone(), base.warnings.clone());
    }
    Ok(overview)
}
