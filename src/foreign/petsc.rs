//! A PETSc solver. All ranks must make the same calls on it in the same order.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Instant;

use super::{
    BAD_OPTION, NO_MEMORY, OK, message, sf_close, sf_largest_index, sf_minor_version, sf_open, sf_prepare_bounded,
    sf_prepare_saddle, sf_set_block, sf_set_option, sf_solve, sf_unused_options,
};
use crate::{Error, Result};

/// PETSc's state is global.
static IS_BUSY: AtomicBool = AtomicBool::new(false);

/// In the order of the C side's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Block {
    A,
    BTransposed,
    B,
    MinusC,
    /// What stands in for the Schur complement.
    Schur,
    /// These two may be left out.
    Darcy,
    DarcyToPressure,
}

/// One rank's rows of a block, compressed, with the columns numbered over all ranks.
pub(crate) struct Rows {
    pub starts: Vec<i64>,
    pub columns: Vec<i64>,
    pub values: Vec<f64>,
    pub own_columns: usize,
    /// How many rows, and how many columns, belong to one node.
    pub widths: [usize; 2],
}

/// PETSc's own idea of the residual after one of its steps.
pub(crate) struct Step {
    pub norm: f64,
    pub at: Instant,
}

pub(crate) struct PetscOption {
    /// With its dash.
    pub name: String,
    /// Empty for a flag.
    pub value: String,
}

pub(crate) struct Petsc {
    /// This rank's rows of the two diagonal blocks.
    rows: [usize; 2],
    is_bounded: bool,
}

impl Petsc {
    /// Gives PETSc these command-line arguments, in place of any earlier ones.
    pub fn open(is_together: bool, arguments: &[String]) -> Result<Self> {
        let words: Vec<String> = arguments.iter().map(|word| word.replace('\n', " ")).collect();
        let command_line = text(&format!("saddlefem\n{}", words.join("\n")))?;
        if IS_BUSY.swap(true, SeqCst) {
            return Err(Error::failure("PETSc is busy: a process can give it one system at a time"));
        }
        let petsc = Self { rows: [0; 2], is_bounded: false };
        // SAFETY: the string is terminated, and no other solver is open.
        check(unsafe { sf_open(is_together.into(), command_line.as_ptr()) }).map(|()| petsc)
    }

    /// The 24 of version 3.24.
    pub fn minor_version() -> i32 {
        // SAFETY: it returns a constant.
        unsafe { sf_minor_version() }
    }

    /// The most unknowns, and entries of one rank's block, that the installed library can number.
    pub fn largest_index() -> u64 {
        // SAFETY: it returns a constant.
        unsafe { sf_largest_index() as u64 }
    }

    pub fn set_block(
        &mut self,
        block: Block,
        Rows { starts, columns, values, own_columns, widths }: &Rows,
    ) -> Result<()> {
        assert!(starts.is_sorted() && starts.last() == Some(&(columns.len() as i64)) && columns.len() == values.len());
        let sizes = [starts.len() - 1, *own_columns, widths[0], widths[1]].map(|size| size as i64);
        match block {
            Block::A => self.rows[0] = starts.len() - 1,
            Block::B => self.rows[1] = starts.len() - 1,
            _ => {}
        }
        // SAFETY: the lists fit each other, as asserted, and PETSc copies them.
        check(unsafe {
            sf_set_block(block as c_int, sizes.as_ptr(), starts.as_ptr(), columns.as_ptr(), values.as_ptr())
        })
    }

    /// For the blocks of a saddle-point system. `modes` are the vectors that A nearly annihilates.
    pub fn prepare_saddle(&mut self, modes: &[Vec<f64>]) -> Result<()> {
        assert!(modes.len() <= 6 && modes.iter().all(|mode| mode.len() == self.rows[0]));
        // SAFETY: the modes are as many and as long as the C side expects.
        check(unsafe { sf_prepare_saddle(modes.len() as c_int, modes.concat().as_ptr()) })
    }

    /// For A alone, between bounds.
    pub fn prepare_bounded(&mut self) -> Result<()> {
        self.is_bounded = true;
        // SAFETY: it takes no pointer.
        check(unsafe { sf_prepare_bounded() })
    }

    /// Replaces the load in `values` by the solution. The residual at zero has norm one, and is to fall to `target`.
    pub fn solve(&mut self, values: &mut [f64], bounds: [&[f64]; 2], target: f64, steps: usize) -> Result<Vec<Step>> {
        unsafe extern "C" fn record(history: *mut c_void, norm: f64) {
            // SAFETY: this is the list below, which nothing else touches during the solve.
            unsafe { &mut *history.cast::<Vec<Step>>() }.push(Step { norm, at: Instant::now() });
        }
        assert_eq!(values.len(), self.rows[0] + self.rows[1]);
        assert!(!self.is_bounded || bounds.iter().all(|bound| bound.len() == values.len()));
        let (mut history, steps) = (Vec::<Step>::new(), c_int::try_from(steps).unwrap_or(c_int::MAX));
        let [lower, upper] = bounds.map(<[f64]>::as_ptr);
        // SAFETY: the vectors that are read have an entry for each row, as asserted.
        check(unsafe {
            sf_solve(values.as_mut_ptr(), lower, upper, target, steps, record, (&raw mut history).cast())
        })?;
        Ok(history)
    }

    pub fn set_option(&mut self, name: &str, value: &str) -> Result<()> {
        let name = text(name)?;
        let value = text(value)?;
        // SAFETY: the strings are terminated, and PETSc copies them.
        check(unsafe { sf_set_option(name.as_ptr(), value.as_ptr()) })
    }

    /// The options that PETSc has not yet looked at on this rank.
    pub fn unused_options(&mut self) -> Result<Vec<PetscOption>> {
        unsafe extern "C" fn collect(options: *mut c_void, name: *const c_char, value: *const c_char) {
            // SAFETY: both are terminated strings of PETSc's.
            let [name, value] = [name, value].map(|text| unsafe { CStr::from_ptr(text) }.to_string_lossy());
            let option = PetscOption { name: format!("-{name}"), value: value.into_owned() };
            // SAFETY: this is the list below, which nothing else touches during the call.
            unsafe { &mut *options.cast::<Vec<PetscOption>>() }.push(option);
        }
        let mut options = Vec::<PetscOption>::new();
        // SAFETY: the pointer goes only to `collect`.
        check(unsafe { sf_unused_options(collect, (&raw mut options).cast()) })?;
        Ok(options)
    }

    /// Frees PETSc's memory. Dropping does not, since that takes all ranks and a failure may drop on one.
    pub fn close(&mut self) -> Result<()> {
        // SAFETY: it takes no pointer, and PETSc refuses later calls on what it has freed.
        check(unsafe { sf_close() })
    }
}

impl Drop for Petsc {
    fn drop(&mut self) {
        IS_BUSY.store(false, SeqCst);
    }
}

fn text(text: &str) -> Result<CString> {
    CString::new(text).map_err(|_| Error::input("PETSc's options cannot hold a null character"))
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
