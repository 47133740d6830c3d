//! From a case file and its `--set` options to a validated [`Case`].

mod boundary;
mod checked;
mod document;
mod file;
mod mesh;
mod overrides;
mod problem;
mod report;
mod schema;
mod syntax;
mod system;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(crate) use boundary::{BOUNDARY_KEYS, BoundarySpec};
pub(crate) use document::Document;
pub(crate) use file::FileSpec;
pub(crate) use mesh::{MeshSource, MeshSpec};
pub(crate) use overrides::Override;
pub use problem::Element;
pub(crate) use problem::{ObstacleSpec, StabilizationForm, StokesSpec, ViscousForm};
pub(crate) use report::{ExactSpec, FieldFormat, LineSpec, OutputSpec, ProbeSpec};
pub(crate) use schema::{PluginKeys, schema};
pub(crate) use system::{LcpSpec, SaddleSpec};

use crate::error::Place;
use crate::input::{Key, Kind, Range, RawTable, Section, Settings, Structure};
use crate::solver::Methods;
use crate::{Error, Result};
use checked::Checked;

const fn table(section: Section) -> Kind {
    Kind::Structured(Structure::Table(section))
}

const fn tables(section: Section) -> Kind {
    Kind::Structured(Structure::Tables(section))
}

/// A position in two or three dimensions.
const POSITION: Kind = Kind::Structured(Structure::Numbers(Range::Finite));

const CASE_KEYS: &[Key] = &[
    Key::optional("parameters", table(Section::open("[parameters]")), "named numbers and formulas"),
    Key::optional("mesh", table(mesh::MESH), "the domain and its cells"),
    Key::optional("stokes", table(problem::STOKES), "slow viscous flow"),
    Key::optional("obstacle", table(problem::OBSTACLE), "diffusion between bounds"),
    Key::optional("saddle", table(system::SADDLE), "a saddle-point system with no mesh"),
    Key::optional("lcp", table(system::LCP), "a linear complementarity problem with no mesh"),
    Key::optional("boundary", tables(Section::open("[[boundary]]")), "boundary conditions"),
    Key::with_default("solver", table(Section::open("[solver]")), "{}", "the method and when it stops"),
    Key::with_default("exact", table(report::EXACT), "{}", "a known solution to measure errors against"),
    Key::optional("probe", tables(report::PROBE), "points at which to report the solution"),
    Key::optional("line", tables(report::LINE), "lines along which to write the solution"),
    Key::with_default("output", table(report::OUTPUT), "{}", "which files to write"),
];
const PROBLEMS: [&str; 4] = ["stokes", "obstacle", "saddle", "lcp"];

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
    pub exact: ExactSpec,
    pub probes: Vec<ProbeSpec>,
    pub lines: Vec<LineSpec>,
    pub output: OutputSpec,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a run has only one")]
pub(crate) enum ProblemSpec {
    Stokes(StokesSpec),
    Obstacle(ObstacleSpec),
    Saddle(SaddleSpec),
    Lcp(LcpSpec),
}

impl Case {
    /// Applies the overrides in their order, and validates the result.
    pub fn new(document: &Document, overrides: &[Override]) -> Result<Self> {
        let mut tree = document.tree.clone();
        for change in overrides {
            change.apply(&mut tree)?;
        }
        let raw = RawTable::new(tree.clone(), overrides::parameters(&tree))?;
        let settings = raw.validate(CASE_KEYS, document.title)?;
        overrides::check_new_parameters(&document.tree, &tree)?;
        Self::read(Checked::new(&settings, Section::new(document.title, CASE_KEYS)), document)
    }

    fn read(case: Checked, document: &Document) -> Result<Self> {
        let path = &document.path;
        let folder = path.parent().unwrap_or(Path::new(""));
        let kind = kind_of_problem(&case)?;
        let has_mesh = matches!(kind, "stokes" | "obstacle");
        if !has_mesh {
            case.allow_only(&["parameters", kind, "solver", "output"], &format!("[{kind}], which has no mesh"))?;
        }
        let mesh =
            has_mesh.then(|| MeshSpec::read(case.section("mesh")?, folder, document.mesh.as_ref())).transpose()?;
        let statement = case.section(kind)?;
        let problem = match kind {
            "stokes" => ProblemSpec::Stokes(StokesSpec::read(statement)?),
            "obstacle" => ProblemSpec::Obstacle(ObstacleSpec::read(statement)?),
            "saddle" => ProblemSpec::Saddle(SaddleSpec::read(statement, folder)?),
            _ => ProblemSpec::Lcp(LcpSpec::read(statement, folder)?),
        };
        Ok(Self {
            name: path.file_stem().map_or("case".into(), |stem| stem.to_string_lossy().into()),
            place: case.table_place().clone(),
            boundaries: case.raw_tables("boundary").map(BoundarySpec::read).collect::<Result<_>>()?,
            solver: case.need("solver", Settings::raw_table)?.clone(),
            methods: Methods::default(),
            exact: ExactSpec::read(case.section("exact")?, &problem)?,
            probes: ProbeSpec::read_all(case)?,
            lines: LineSpec::read_all(case)?,
            output: OutputSpec::read(case.section("output")?)?,
            problem,
            mesh,
        })
    }
}

fn kind_of_problem(case: &Settings) -> Result<&str> {
    let cure = "a case has exactly one of [stokes], [obstacle], [saddle] and [lcp]";
    match case.given().filter(|key| PROBLEMS.contains(key)).collect::<Vec<_>>()[..] {
        [kind] => Ok(kind),
        [first, second, ..] => {
            Err(Error::input(format!("the case has both [{first}] and [{second}]")).cure(cure).at(case.place(second)))
        }
        [] => Err(Error::input("the case does not say which problem to solve").cure(cure).at(case.table_place())),
    }
}
