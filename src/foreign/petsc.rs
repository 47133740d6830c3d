//! A PETSc solver. All ranks must make the same calls on it in the same order.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::bindings::{
    BAD_OPTION, NO_MEMORY, OK, message, sf_free, sf_has_mumps, sf_largest_index, sf_minor_version, sf_open,
    sf_prepare_bounded, sf_prepare_saddle, sf_set_block, sf_set_option, sf_solve, sf_unused_options,
};
use crate::{Error, Result};

/// PETSc's state is global.
static IS_BUSY: AtomicBool = AtomicBool::new(false);

/// The rigid motions of space, as in `petsc.c`.
const MOST_MODES: usize = 6;

/// In the order of the enum in `petsc.c`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PetscBlock {
    A,
    BTransposed,
    B,
    MinusC,
    /// The approximation of the Schur complement.
    Schur,
    /// These two may be left out.
    Darcy,
    DarcyToPressure,
}

/// The rows of a block that one rank owns, compressed, with the columns numbered over all ranks.
pub(crate) struct OwnedRows {
    starts: Vec<i64>,
    columns: Vec<i64>,
    values: Vec<f64>,
    owned_columns: usize,
    rows_per_node: usize,
    columns_per_node: usize,
}

impl OwnedRows {
    pub fn new(owned_columns: usize, rows_per_node: usize, columns_per_node: usize) -> Self {
        Self {
            starts: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
            owned_columns,
            rows_per_node,
            columns_per_node,
        }
    }

    /// `entries` are columns and values, in the order of the columns.
    pub fn push_row(&mut self, entries: &[(i64, f64)]) {
        for &(column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len() as i64);
    }

    pub fn entry_count(&self) -> usize {
        self.columns.len()
    }

    fn row_count(&self) -> usize {
        self.starts.len() - 1
    }
}

/// PETSc's own estimate of the residual after one of its steps.
pub(crate) struct PetscStep {
    pub norm: f64,
    pub ended: Instant,
}

pub(crate) struct PetscOption {
    /// With its dash.
    pub name: String,
    /// Empty for a flag.
    pub value: String,
}

pub(crate) struct Petsc {
    /// The owned rows of A.
    primal_rows: usize,
    /// The owned rows of B.
    dual_rows: usize,
    is_bounded: bool,
}

impl Petsc {
    /// Gives PETSc these command-line arguments, in place of any earlier ones. A collective solver spans all ranks.
    pub fn open(is_collective: bool, arguments: &[String]) -> Result<Self> {
        let words: Vec<String> = arguments.iter().map(|word| word.replace('\n', " ")).collect();
        let command_line = c_string(&format!("saddlefem\n{}", words.join("\n")))?;
        if IS_BUSY.swap(true, Ordering::SeqCst) {
            return Err(Error::failure("PETSc is busy: a process can give it one system at a time"));
        }

        // Made first, so that dropping it frees PETSc for others if the call fails.
        let petsc = Self { primal_rows: 0, dual_rows: 0, is_bounded: false };
        // SAFETY: the string is terminated, and no other solver is open.
        check(unsafe { sf_open(is_collective.into(), command_line.as_ptr()) })?;
        Ok(petsc)
    }

    /// The 24 of version 3.24.
    pub fn minor_version() -> i32 {
        // SAFETY: it returns a constant.
        unsafe { sf_minor_version() }
    }

    /// Whether the installed library has that parallel direct solver.
    pub fn has_mumps() -> bool {
        // SAFETY: it returns a constant.
        unsafe { sf_has_mumps() != 0 }
    }

    /// The most unknowns, and entries of one rank's block, that the installed library can number.
    pub fn largest_index() -> u64 {
        // SAFETY: it returns a constant.
        unsafe { sf_largest_index() as u64 }
    }

    pub fn set_block(&mut self, block: PetscBlock, rows: &OwnedRows) -> Result<()> {
        if block == PetscBlock::A {
            self.primal_rows = rows.row_count();
        } else if block == PetscBlock::B {
            self.dual_rows = rows.row_count();
        }

        let sizes = [rows.row_count(), rows.owned_columns, rows.rows_per_node, rows.columns_per_node];
        let sizes = sizes.map(|size| size as i64);
        let OwnedRows { starts, columns, values, .. } = rows;
        // SAFETY: `push_row` keeps the lists in step with each other, and PETSc copies them.
        check(unsafe {
            sf_set_block(block as c_int, sizes.as_ptr(), starts.as_ptr(), columns.as_ptr(), values.as_ptr())
        })
    }

    /// For the blocks of a saddle-point system. `modes` are the vectors that A nearly annihilates.
    pub fn prepare_saddle(&mut self, modes: &[Vec<f64>]) -> Result<()> {
        check_sizes(modes.len() <= MOST_MODES && modes.iter().all(|mode| mode.len() == self.primal_rows))?;
        // SAFETY: the modes are as many and as long as the C side expects.
        check(unsafe { sf_prepare_saddle(modes.len() as c_int, modes.concat().as_ptr()) })
    }

    /// For A alone, between bounds. A cold start first looks for the contact set with soft bounds. A warm one keeps
    /// the contact set that it has.
    pub fn prepare_bounded(&mut self, is_warm: bool) -> Result<()> {
        self.is_bounded = true;
        // SAFETY: it takes no pointer.
        check(unsafe { sf_prepare_bounded(is_warm.into()) })
    }

    /// Replaces the load in `values` by the solution. The residual at zero has norm one, and is to fall to `target`.
    pub fn solve(
        &mut self,
        values: &mut [f64],
        lower: &[f64],
        upper: &[f64],
        target: f64,
        max_steps: usize,
    ) -> Result<Vec<PetscStep>> {
        unsafe extern "C" fn record(history: *mut c_void, norm: f64) {
            // SAFETY: this is the list below, which nothing else touches during the solve.
            let history = unsafe { &mut *history.cast::<Vec<PetscStep>>() };
            history.push(PetscStep { norm, ended: Instant::now() });
        }

        let rows = self.primal_rows + self.dual_rows;
        let has_bounds = lower.len() == rows && upper.len() == rows;
        check_sizes(values.len() == rows && (has_bounds || !self.is_bounded))?;

        let max_steps = c_int::try_from(max_steps).unwrap_or(c_int::MAX);
        let mut history = Vec::<PetscStep>::new();
        let context = (&raw mut history).cast();
        // SAFETY: the vectors that are read have an entry for each row, as checked.
        check(unsafe {
            sf_solve(values.as_mut_ptr(), lower.as_ptr(), upper.as_ptr(), target, max_steps, record, context)
        })?;
        Ok(history)
    }

    pub fn set_option(&mut self, name: &str, value: &str) -> Result<()> {
        let name = c_string(name)?;
        let value = c_string(value)?;
        // SAFETY: the strings are terminated, and PETSc copies them.
        check(unsafe { sf_set_option(name.as_ptr(), value.as_ptr()) })
    }

    /// The options that PETSc has not yet looked at on this rank.
    pub fn unused_options(&mut self) -> Result<Vec<PetscOption>> {
        unsafe extern "C" fn collect(options: *mut c_void, name: *const c_char, value: *const c_char) {
            // SAFETY: it is a terminated string of PETSc's.
            let name = unsafe { CStr::from_ptr(name) }.to_string_lossy();
            // SAFETY: likewise.
            let value = unsafe { CStr::from_ptr(value) }.to_string_lossy();
            // SAFETY: this is the list below, which nothing else touches during the call.
            let options = unsafe { &mut *options.cast::<Vec<PetscOption>>() };
            options.push(PetscOption { name: format!("-{name}"), value: value.into_owned() });
        }

        let mut options = Vec::<PetscOption>::new();
        // SAFETY: the pointer goes only to `collect`.
        check(unsafe { sf_unused_options(collect, (&raw mut options).cast()) })?;
        Ok(options)
    }

    /// Frees the blocks and the solver, and keeps the options. Dropping does not free them, since that takes all ranks
    /// and a failure may drop on one.
    pub fn free(&mut self) -> Result<()> {
        // SAFETY: it takes no pointer, and PETSc refuses later calls on what it has freed.
        check(unsafe { sf_free() })
    }
}

impl Drop for Petsc {
    fn drop(&mut self) {
        IS_BUSY.store(false, Ordering::SeqCst);
    }
}

fn c_string(text: &str) -> Result<CString> {
    CString::new(text).map_err(|_| Error::input("PETSc's options cannot hold a null character"))
}

/// The C side would read beyond the end of a vector that is too short.
fn check_sizes(do_fit: bool) -> Result<()> {
    if do_fit { Ok(()) } else { Err(Error::failure("the vectors for PETSc do not fit its matrices")) }
}

fn check(status: c_int) -> Result<()> {
    match status {
        OK => Ok(()),
        BAD_OPTION => Err(Error::input(format!("PETSc refused: {}", message()))),
        NO_MEMORY => Err(Error::failure(format!("PETSc is out of memory: {}", message()))
            .cure("use more ranks or fewer unknowns, and no factorisation in `petsc_options`")),
        _ => Err(Error::failure(format!("PETSc failed: {}", message()))),
    }
}
