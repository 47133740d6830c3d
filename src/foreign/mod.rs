//! The whole interface to MPI and PETSc, through the C files beside this one. Without the `petsc` feature every call
//! fails, so the rest of the crate is the same in both builds.

mod mpi;
mod petsc;

use std::ffi::{CStr, c_char, c_int, c_void};

pub(crate) use mpi::{Ranks, abort, exchange, start};
pub(crate) use petsc::{Block, Petsc, PetscOption, Rows, Step};

use crate::{Error, Result};

pub(crate) const IS_LINKED: bool = cfg!(feature = "petsc");

/// The statuses of `foreign.h`.
const OK: c_int = 0;
const BAD_OPTION: c_int = 2;
const NO_MEMORY: c_int = 3;

type Record = unsafe extern "C" fn(history: *mut c_void, norm: f64);
type Collect = unsafe extern "C" fn(options: *mut c_void, name: *const c_char, value: *const c_char);

/// Declares the C functions, each with what stands in for it where they are not linked.
macro_rules! functions {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty = $otherwise:expr;)*) => {$(
        #[cfg(feature = "petsc")]
        unsafe extern "C" {
            fn $name($($argument: $kind),*) -> $result;
        }
        #[cfg(not(feature = "petsc"))]
        unsafe fn $name($(_: $kind),*) -> $result {
            $otherwise
        }
    )*};
}

functions! {
    fn sf_message() -> *const c_char = c"it is not in this build".as_ptr();
    fn sf_abort(status: c_int) -> () = ();
    fn sf_start(rank: *mut c_int, size: *mut c_int, on_this_machine: *mut c_int) -> c_int = 1;
    fn sf_exchange_lengths(out: *const c_int, into: *mut c_int) -> c_int = 1;
    fn sf_exchange(
        out: *const u8, out_lengths: *const c_int, out_starts: *const c_int,
        into: *mut u8, lengths: *const c_int, starts: *const c_int
    ) -> c_int = 1;
    fn sf_open(is_together: c_int, command_line: *const c_char) -> c_int = 1;
    fn sf_set_option(name: *const c_char, value: *const c_char) -> c_int = 1;
    fn sf_unused_options(collect: Collect, options: *mut c_void) -> c_int = 1;
    fn sf_minor_version() -> c_int = 0;
    fn sf_largest_index() -> i64 = 0;
    fn sf_set_block(
        block: c_int, sizes: *const i64, starts: *const i64, columns: *const i64, values: *const f64
    ) -> c_int = 1;
    fn sf_prepare_saddle(mode_count: c_int, modes: *const f64) -> c_int = 1;
    fn sf_prepare_bounded() -> c_int = 1;
    fn sf_solve(
        values: *mut f64, lower: *const f64, upper: *const f64,
        target: f64, steps: c_int, record: Record, history: *mut c_void
    ) -> c_int = 1;
    fn sf_close() -> c_int = 1;
}

/// Refuses what `wish` names in a build without the feature.
pub(crate) fn require(wish: &str) -> Result<()> {
    if IS_LINKED {
        return Ok(());
    }
    Err(Error::input(format!("{wish} needs PETSc, and this build is without it"))
        .cure("install PETSc and build with `cargo build --release --features petsc`; see docs/clusters.md"))
}

/// Why the last call failed.
fn message() -> String {
    // SAFETY: the C side keeps a terminated string in a static buffer.
    unsafe { CStr::from_ptr(sf_message()) }.to_string_lossy().into_owned()
}
