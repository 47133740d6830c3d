//! PETSc with the user's options. All ranks call every method here in the same order.

use super::options::UserOptions;
use crate::foreign::{OwnedRows, Petsc, PetscBlock};
use crate::linalg::Matrix;
use crate::parallel::{Communicator, GlobalNumbering};
use crate::solver::layout::ParallelLayout;
use crate::solver::method::{InnerStep, Setup};
use crate::{Error, Result};

/// A round gains at most this much, since only the iteration loop can tell how far rounding lets the residual fall.
const MOST_REDUCTION: f64 = 1e-6;
/// A round aims at this fraction of what the iteration loop asks for, since PETSc's residual is only an estimate.
const OVERSHOOT: f64 = 0.5;
/// Otherwise PETSc 3.21 and later list the defaults that the user's options have made idle.
const COMMON_DEFAULTS: &str = "-options_left 0";

/// The rows or the columns of a block.
#[derive(Clone, Copy)]
pub(super) struct BlockAxis<'a> {
    pub numbering: &'a GlobalNumbering,
    /// How many consecutive numbers belong to one node.
    pub node_size: usize,
}

impl<'a> BlockAxis<'a> {
    pub fn scalar(numbering: &'a GlobalNumbering) -> Self {
        Self { numbering, node_size: 1 }
    }
}

pub(super) struct Session {
    communicator: Communicator,
    petsc: Petsc,
    options: UserOptions,
    /// The reduction of the residual that the next round aims at.
    target: f64,
    steps_left: usize,
}

impl Session {
    /// `defaults` are pairs of a name and a value, each of which gives way to a later one and to the user's.
    pub fn open(setup: &mut Setup, defaults: &str, layout: &ParallelLayout) -> Result<Self> {
        let mut options = UserOptions::new(setup.settings)?;
        check_count(layout.fields.iter().map(GlobalNumbering::total).sum(), "unknowns")?;

        let communicator = layout.communicator();
        communicator.barrier()?;
        let is_collective = communicator.size() > 1;
        let mut petsc = Petsc::open(is_collective, &options.arguments).map_err(UserOptions::blame_for_start)?;
        options.given = petsc.unused_options()?;

        let words: Vec<&str> = COMMON_DEFAULTS.split_whitespace().chain(defaults.split_whitespace()).collect();
        for &[name, value] in words.as_chunks().0 {
            if !options.is_given(name) {
                petsc.set_option(name, value)?;
            }
        }

        if let Some(typed) = setup.text("petsc_options").filter(|typed| !typed.is_empty()) {
            setup.report("petsc_options", typed);
        }
        let others = options.outside_the_case();
        if !others.is_empty() {
            setup.report("other_petsc_options", others);
        }
        Ok(Self { communicator, petsc, options, target: 1.0, steps_left: 0 })
    }

    /// A rank that has failed cannot reach those inside PETSc, so all meet before they enter.
    pub fn call<T>(&mut self, work: impl FnOnce(&mut Petsc) -> Result<T>) -> Result<T> {
        self.communicator.barrier()?;
        work(&mut self.petsc).map_err(|error| self.options.blame(error))
    }

    /// Hands over the owned rows of `matrix`. `entry` is given a row, a column and a value, and scales or drops it.
    pub fn set_block(
        &mut self,
        block: PetscBlock,
        matrix: &Matrix,
        rows: BlockAxis,
        columns: BlockAxis,
        entry: impl Fn(usize, usize, f64) -> Option<f64>,
    ) -> Result<()> {
        // A number without a row is that of a constrained component, which only fills up its node.
        let mut local_rows = vec![None; rows.numbering.owned_count()];
        for (row, position) in rows.numbering.owned_items() {
            local_rows[position] = Some(row);
        }

        let mut owned = OwnedRows::new(columns.numbering.owned_count(), rows.node_size, columns.node_size);
        let mut entries = Vec::new();
        for (number, local_row) in rows.numbering.owned_range().zip(local_rows) {
            entries.clear();
            if let Some(row) = local_row {
                for (col, value) in matrix.row(row).entries() {
                    if let Some(value) = entry(row, col, value) {
                        entries.push((columns.numbering.numbers[col] as i64, value));
                    }
                }
            }
            if entries.is_empty()
                && let Some(diagonal) = diagonal_of_empty_row(block, local_row.is_some())
            {
                entries.push((number as i64, diagonal));
            }
            entries.sort_unstable_by_key(|&(column, _)| column);
            // Ghosts on both sides of a periodic boundary may be one unknown.
            entries.dedup_by(|next, kept| {
                let is_same = next.0 == kept.0;
                if is_same {
                    kept.1 += next.1;
                }
                is_same
            });
            owned.push_row(&entries);
        }

        check_count(owned.entry_count() as u64, "entries of a matrix on one rank")?;
        self.call(|petsc| petsc.set_block(block, &owned))
    }

    pub fn aim(&mut self, reduction: f64, steps_left: usize) {
        self.target = (OVERSHOOT * reduction).max(MOST_REDUCTION);
        self.steps_left = steps_left;
    }

    /// One round. It replaces the load in `values` by the solution. The bounds are empty for a saddle-point system.
    pub fn solve(&mut self, values: &mut [f64], lower: &[f64], upper: &[f64]) -> Result<Vec<InnerStep>> {
        let Self { target, steps_left, .. } = *self;
        let steps = self.call(|petsc| petsc.solve(values, lower, upper, target, steps_left))?;
        Ok(steps.into_iter().map(|step| InnerStep { reduction: step.norm, ended: step.ended }).collect())
    }

    /// A warning for each option without an effect. The case's stopping rule has `replaced` some.
    pub fn warnings(&mut self, replaced: &[&str]) -> Result<Vec<String>> {
        let unused = self.call(Petsc::unused_options)?;
        let names: Vec<String> = unused.into_iter().map(|option| option.name).collect();

        // The options of a solver on one block may be read by one rank only.
        let lists = self.communicator.all_gather(names.join(" ").into_bytes())?;
        let is_in = |name: &str, list: &[u8]| list.split(|&byte| byte == b' ').any(|word| word == name.as_bytes());
        let is_unused_everywhere = |name: &str| lists.iter().all(|list| is_in(name, list));
        Ok(self.options.warnings(is_unused_everywhere, replaced))
    }
}

/// PETSc needs a diagonal entry in every row of a square block. An empty row gets the identity's.
fn diagonal_of_empty_row(block: PetscBlock, is_real_unknown: bool) -> Option<f64> {
    match block {
        PetscBlock::B | PetscBlock::BTransposed | PetscBlock::DarcyToPressure => None,
        PetscBlock::MinusC if is_real_unknown => Some(0.0),
        PetscBlock::A | PetscBlock::MinusC | PetscBlock::Schur | PetscBlock::Darcy => Some(1.0),
    }
}

fn check_count(count: u64, what: &str) -> Result<()> {
    if count <= Petsc::largest_index() {
        return Ok(());
    }
    Err(Error::input(format!("{count} {what} are more than this PETSc can number"))
        .cure("use a PETSc that was configured with --with-64-bit-indices"))
}
