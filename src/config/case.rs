//! The top of a case: which tables it has, and which of them go together.

use super::adapt::{self, AdaptSpec};
use super::boundary::BoundarySpec;
use super::checked::Checked;
use super::document::Document;
use super::mesh::{self, MeshSpec};
use super::overrides::{self, Override};
use super::problem::{self, ObstacleSpec, StokesSpec};
use super::report::{self, ExactSpec, LineSpec, OutputSpec, ProbeSpec};
use super::system::{self, LcpSpec, SaddleSpec};
use crate::error::Place;
use crate::input::{Choice, Key, Kind, RawTable, Settings, TableKeys, spellings};
use crate::solver::Methods;
use crate::{Error, Result};

#[rustfmt::skip]
const CASE_KEYS: &[Key] = &[
    Key::optional("parameters", Kind::table(TableKeys::open("[parameters]")), "named numbers and formulas"),
    Key::optional("mesh", Kind::table(mesh::MESH), "the domain and its cells"),
    Key::optional("stokes", Kind::table(problem::STOKES), "slow viscous flow"),
    Key::optional("obstacle", Kind::table(problem::OBSTACLE), "diffusion between bounds"),
    Key::optional("saddle", Kind::table(system::SADDLE), "a saddle-point system with no mesh"),
    Key::optional("lcp", Kind::table(system::LCP), "a linear complementarity problem with no mesh"),
    Key::optional("boundary", Kind::tables(TableKeys::open("[[boundary]]")), "boundary conditions"),
    Key::with_default("solver", Kind::table(TableKeys::open("[solver]")), "{}", "the method and when it stops"),
    Key::optional("adapt", Kind::table(adapt::ADAPT), "refines the mesh until the answer is as accurate as asked"),
    Key::with_default("exact", Kind::table(report::EXACT), "{}", "a known solution to measure errors against"),
    Key::optional("probe", Kind::tables(report::PROBE), "points at which to report the solution"),
    Key::optional("line", Kind::tables(report::LINE), "lines along which to write the solution"),
    Key::with_default("output", Kind::table(report::OUTPUT), "{}", "which files to write"),
];

/// The case's keys, with these in `[stokes]`. Its optional terms declare theirs outside this folder.
pub(super) fn case_keys(stokes_keys: &'static [Key]) -> Vec<Key> {
    let mut keys = CASE_KEYS.to_vec();
    for key in keys.iter_mut().filter(|key| key.name == ProblemTable::Stokes.word()) {
        key.kind = Kind::table(TableKeys::new(problem::STOKES.header, stokes_keys));
    }
    keys
}

/// The tables that state a problem. A case has exactly one of them.
#[derive(Clone, Copy)]
pub(super) enum ProblemTable {
    Stokes,
    Obstacle,
    Saddle,
    Lcp,
}

spellings!(ProblemTable { Stokes => "stokes", Obstacle => "obstacle", Saddle => "saddle", Lcp => "lcp" });

/// Everything that a case file says, checked as far as that is possible without a mesh.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// The file's name without its extension.
    pub name: String,
    pub place: Place,
    pub problem: ProblemSpec,
    /// Present exactly for Stokes and obstacle problems.
    pub mesh: Option<MeshSpec>,
    pub boundaries: Vec<BoundarySpec>,
    /// Its keys depend on the method.
    pub solver: RawTable,
    /// The methods that `solver` may name.
    pub methods: Methods,
    pub adapt: Option<AdaptSpec>,
    pub exact: ExactSpec,
    pub probes: Vec<ProbeSpec>,
    pub lines: Vec<LineSpec>,
    pub output: OutputSpec,
}

#[derive(Clone, Debug)]
pub(crate) enum ProblemSpec {
    Stokes(StokesSpec),
    Obstacle(ObstacleSpec),
    Saddle(SaddleSpec),
    Lcp(LcpSpec),
}

impl Case {
    /// Applies the overrides in their order, and validates the result.
    pub fn new(document: &Document, overrides: &[Override], stokes_keys: &'static [Key]) -> Result<Self> {
        let mut entries = document.entries.clone();
        for change in overrides {
            change.apply(&mut entries)?;
        }

        let table = RawTable::new(&entries, &document.place, overrides::parameters(&entries))?;
        let settings = table.validate(&case_keys(stokes_keys), document.title)?;
        overrides::check_new_parameters(&document.entries, &entries)?;

        Self::read(Checked::new(&settings, TableKeys::new(document.title, CASE_KEYS)), document)
    }

    fn read(case: Checked, document: &Document) -> Result<Self> {
        let problem_table = ProblemTable::of(&case)?;
        let mesh = read_mesh(case, problem_table, document)?;

        let name = problem_table.word();
        let problem = match problem_table {
            ProblemTable::Stokes => ProblemSpec::Stokes(StokesSpec::read(case.section(name)?)?),
            ProblemTable::Obstacle => ProblemSpec::Obstacle(ObstacleSpec::read(case.section(name)?)?),
            ProblemTable::Saddle => ProblemSpec::Saddle(SaddleSpec::read(case.section(name)?, document.folder())?),
            ProblemTable::Lcp => ProblemSpec::Lcp(LcpSpec::read(case.section(name)?, document.folder())?),
        };

        Ok(Self {
            name: document.case_name(),
            place: case.table_place().clone(),
            boundaries: case.raw_tables("boundary").map(BoundarySpec::read).collect::<Result<_>>()?,
            solver: case.need("solver", Settings::raw_table)?.clone(),
            methods: Methods::default(),
            adapt: case.section("adapt").ok().map(AdaptSpec::read).transpose()?,
            exact: read_exact(case, problem_table)?,
            probes: ProbeSpec::read_all(case)?,
            lines: LineSpec::read_all(case)?,
            output: OutputSpec::read(case.section("output")?)?,
            problem,
            mesh,
        })
    }
}

impl ProblemTable {
    /// The one that the case has.
    fn of(case: &Settings) -> Result<Self> {
        let cure = "a case has exactly one of [stokes], [obstacle], [saddle] and [lcp]";
        let given: Vec<Self> = case.given().filter_map(Self::from_word).collect();

        match given[..] {
            [only] => Ok(only),
            [first, second, ..] => {
                let cause = format!("the case has both [{}] and [{}]", first.word(), second.word());
                Err(Error::input(cause).cure(cure).at(case.key_place(second.word())))
            }
            [] => Err(Error::input("the case does not say which problem to solve").cure(cure).at(case.table_place())),
        }
    }
}

/// A problem with no mesh may not have the tables that refer to one either.
fn read_mesh(case: Checked, problem: ProblemTable, document: &Document) -> Result<Option<MeshSpec>> {
    match problem {
        ProblemTable::Stokes | ProblemTable::Obstacle => {
            let mesh = MeshSpec::read(case.section("mesh")?, document.folder(), document.mesh.as_ref())?;
            Ok(Some(mesh))
        }
        ProblemTable::Saddle | ProblemTable::Lcp => {
            let name = problem.word();
            case.allow_only(&["parameters", name, "solver", "output"], &format!("[{name}], which has no mesh"))?;
            Ok(None)
        }
    }
}

fn read_exact(case: Checked, problem: ProblemTable) -> Result<ExactSpec> {
    let exact = case.section("exact")?;
    match problem {
        ProblemTable::Stokes => exact.allow_only(&["velocity", "pressure"], "[stokes]")?,
        ProblemTable::Obstacle => exact.allow_only(&["u"], "[obstacle]")?,
        // These have had the whole table refused.
        ProblemTable::Saddle | ProblemTable::Lcp => {}
    }
    Ok(ExactSpec::read(exact))
}
