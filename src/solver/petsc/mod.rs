//! The method `petsc`. Each of its rounds has PETSc find a correction, from a residual that is computed here.

mod bounded;
mod options;
mod saddle;

pub(super) use bounded::METHOD as BOUNDED_METHOD;
pub(super) use saddle::METHOD as SADDLE_METHOD;

use super::method::Setup;
use crate::foreign::{self, Block, Petsc, Rows, Step};
use crate::input::{Key, Kind, Settings};
use crate::linalg::Matrix;
use crate::linalg::multigrid::NearNullSpace;
use crate::parallel::{Communicator, GlobalNumbering};
use crate::{Error, Result};
use options::Options;

pub(super) const NAME: &str = "petsc";
const KEYS: &[Key] = &[Key::optional("petsc_options", Kind::Text, "PETSc's options, as on its command line")];
const ADVICE: &str = "change `petsc_options`; \"-ksp_converged_reason\" makes PETSc say why it stops";
/// A round gains at most this much, since only the driver can tell how far rounding lets the residual fall.
const MOST_REDUCTION: f64 = 1e-6;
/// From this minor version on, multigrid squares the matrix's graph, which takes half as much memory again on ranks.
const SQUARES_GRAPHS_FROM: i32 = 20;
/// Otherwise PETSc 3.21 and later list the defaults that the user's options have made idle.
const COMMON_DEFAULTS: &str = "-options_left 0";

/// Where a system's unknowns lie among the ranks. Only the rows of a rank's own unknowns are complete.
#[derive(Clone, Debug, Default)]
pub(crate) struct ParallelLayout {
    /// The unknowns of A, then any others.
    pub fields: Vec<GlobalNumbering>,
    /// Where A couples a node's components, which are then numbered side by side.
    pub modes: Option<NearNullSpace>,
    pub darcy: Option<DistributedDarcy>,
    /// Whether some cells are so long that a pointwise smoother fails.
    pub has_long_cells: bool,
}

/// Darcy's operator of a narrow domain, made definite. Its inverse adds to that of the pressure's mass matrix.
#[derive(Clone, Debug)]
pub(crate) struct DistributedDarcy {
    pub potentials: GlobalNumbering,
    pub matrix: Matrix,
    pub to_pressure: Matrix,
}

impl ParallelLayout {
    fn whole(sizes: &[usize]) -> Self {
        Self { fields: sizes.iter().map(|&size| GlobalNumbering::serial(size)).collect(), ..Self::default() }
    }

    pub fn communicator(&self) -> Communicator {
        self.fields.first().map_or(Communicator::SERIAL, |field| field.communicator)
    }

    /// The unknowns that this rank owns.
    pub fn owned(&self) -> impl Iterator<Item = usize> {
        let first = |field: usize| self.fields[..field].iter().map(|field| field.numbers.len()).sum::<usize>();
        let firsts = (0..self.fields.len()).map(first);
        self.fields.iter().zip(firsts).flat_map(|(field, first)| field.owned_items().map(move |(item, _)| first + item))
    }
}

fn check(settings: &Settings) -> Result<()> {
    foreign::require("the method `petsc`").map_err(|error| error.at(settings.place("method")))?;
    if settings.choice("criterion") == Some("step") {
        let error = Error::input("the method `petsc` has no `step` criterion");
        return Err(error.at(settings.place("criterion")).cure("use `scaled` or `residual`"));
    }
    Ok(())
}

/// PETSc, with the user's options.
struct Session {
    communicator: Communicator,
    petsc: Petsc,
    options: Options,
    target: f64,
    steps_left: usize,
}

impl Session {
    /// `defaults` are pairs of a name and a value, each of which gives way to a later one and to the user's.
    fn open(setup: &mut Setup, defaults: &str, layout: &ParallelLayout) -> Result<Self> {
        let mut options = Options::new(setup.settings)?;
        check_count(layout.fields.iter().map(GlobalNumbering::total).sum(), "unknowns")?;
        let communicator = layout.communicator();
        communicator.barrier()?;
        let mut petsc =
            Petsc::open(communicator.size() > 1, &options.arguments).map_err(|error| options.blame_start(error))?;
        options.given = petsc.unused_options()?;
        let defaults: Vec<&str> = COMMON_DEFAULTS.split_whitespace().chain(defaults.split_whitespace()).collect();
        for pair in defaults.chunks_exact(2).filter(|pair| !options.is_given(pair[0])) {
            petsc.set_option(pair[0], pair[1])?;
        }
        let typed = setup.settings.text("petsc_options").unwrap_or_default().to_owned();
        for (name, text) in [("petsc_options", typed), ("other_petsc_options", options.outside_the_case())] {
            if !text.is_empty() {
                setup.report(name, text.as_str());
            }
        }
        Ok(Self { communicator, petsc, options, target: 1.0, steps_left: 0 })
    }

    /// A rank that has failed cannot reach those inside PETSc, so all meet before they enter.
    fn call<T>(&mut self, work: impl FnOnce(&mut Petsc) -> Result<T>) -> Result<T> {
        self.communicator.barrier()?;
        work(&mut self.petsc).map_err(|error| self.options.blame(error))
    }

    /// Hands over this rank's rows, less the entries that `entry` drops. A row of a block on the diagonal that has no
    /// entry left gets the identity's.
    fn set_block(
        &mut self,
        block: Block,
        matrix: &Matrix,
        [(rows, row_width), (columns, column_width)]: [(&GlobalNumbering, usize); 2],
        entry: impl Fn(usize, usize, f64) -> Option<f64>,
    ) -> Result<()> {
        let mut unknowns = vec![None; rows.owned_count()];
        rows.owned_items().for_each(|(item, place)| unknowns[place] = Some(item));
        let (own_columns, widths) = (columns.owned_count(), [row_width, column_width]);
        let mut own = Rows { starts: vec![0], columns: Vec::new(), values: Vec::new(), own_columns, widths };
        let mut entries = Vec::new();
        for (number, unknown) in rows.owned_range().zip(unknowns) {
            if let Some(row) = unknown {
                let kept = |(col, value)| Some((columns.numbers[col] as i64, entry(row, col, value)?));
                entries.extend(matrix.row(row).entries().filter_map(kept));
            }
            if entries.is_empty() && !matches!(block, Block::B | Block::BTransposed | Block::DarcyToPressure) {
                // The empty rows of C are those of real unknowns.
                entries.push((number as i64, f64::from(block != Block::MinusC || unknown.is_none())));
            }
            entries.sort_unstable_by_key(|&(column, _)| column);
            own.columns.extend(entries.iter().map(|entry| entry.0));
            own.values.extend(entries.drain(..).map(|entry| entry.1));
            own.starts.push(own.columns.len() as i64);
        }
        check_count(own.columns.len() as u64, "entries of a matrix on one rank")?;
        self.call(|petsc| petsc.set_block(block, &own))
    }

    fn aim(&mut self, reduction: f64, steps_left: usize) {
        (self.target, self.steps_left) = ((0.5 * reduction).max(MOST_REDUCTION), steps_left);
    }

    fn solve(&mut self, values: &mut [f64], bounds: [&[f64]; 2]) -> Result<Vec<Step>> {
        let (target, steps) = (self.target, self.steps_left);
        self.call(|petsc| petsc.solve(values, bounds, target, steps))
    }

    /// Returns a warning for each option without an effect. The case's stopping rule has `replaced` some.
    fn close(&mut self, replaced: &[&str]) -> Result<Vec<String>> {
        let names: Vec<String> = self.call(Petsc::unused_options)?.into_iter().map(|option| option.name).collect();
        // The options of a solver on one block may be read by one rank only.
        let lists = self.communicator.all_gather(names.join(" ").into_bytes())?;
        let is_unused =
            |name: &str| lists.iter().all(|list| list.split(|&byte| byte == b' ').any(|word| word == name.as_bytes()));
        let warnings = self.options.warnings(is_unused, replaced);
        self.call(Petsc::close).map(|()| warnings)
    }
}

fn check_count(count: u64, what: &str) -> Result<()> {
    if count <= Petsc::largest_index() {
        return Ok(());
    }
    Err(Error::input(format!("{count} {what} are more than this PETSc can number"))
        .cure("use a PETSc that was configured with --with-64-bit-indices"))
}

/// Options for PETSc's smoothed aggregation under an option prefix.
fn multigrid_options(prefix: &str) -> String {
    let mut options =
        vec!["pc_type gamg", "pc_gamg_threshold 0.01", "pc_gamg_threshold_scale 0.5", "pc_gamg_coarse_eq_limit 200"];
    if Petsc::minor_version() >= SQUARES_GRAPHS_FROM {
        options.push("pc_gamg_aggressive_square_graph 0");
    }
    options.iter().map(|option| format!("-{prefix}{option}")).collect::<Vec<_>>().join(" ")
}
