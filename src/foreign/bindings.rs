//! The functions of the C files, and their statuses.

use std::ffi::{CStr, c_char, c_int, c_void};

/// The statuses of `foreign.h`.
pub(super) const OK: c_int = 0;
pub(super) const BAD_OPTION: c_int = 2;
pub(super) const NO_MEMORY: c_int = 3;

/// Told the residual's norm after each of PETSc's steps.
type RecordStep = unsafe extern "C" fn(history: *mut c_void, norm: f64);
/// Told each option in turn.
type CollectOption = unsafe extern "C" fn(options: *mut c_void, name: *const c_char, value: *const c_char);

/// Declares the C functions, each with what it returns where they are not linked.
macro_rules! functions {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty = $otherwise:expr;)*) => {$(
        #[cfg(feature = "petsc")]
        unsafe extern "C" {
            pub(super) fn $name($($argument: $kind),*) -> $result;
        }
        #[cfg(not(feature = "petsc"))]
        pub(super) unsafe fn $name($(_: $kind),*) -> $result {
            $otherwise
        }
    )*};
}

functions! {
    fn sf_message() -> *const c_char = c"it is not in this build".as_ptr();
    fn sf_abort(status: c_int) -> () = ();
    fn sf_start(rank: *mut c_int, size: *mut c_int, on_this_machine: *mut c_int) -> c_int = 1;
    fn sf_exchange_lengths(send_lengths: *const c_int, receive_lengths: *mut c_int) -> c_int = 1;
    fn sf_exchange(
        send: *const u8, send_lengths: *const c_int, send_starts: *const c_int,
        receive: *mut u8, receive_lengths: *const c_int, receive_starts: *const c_int
    ) -> c_int = 1;
    fn sf_open(is_collective: c_int, command_line: *const c_char) -> c_int = 1;
    fn sf_set_option(name: *const c_char, value: *const c_char) -> c_int = 1;
    fn sf_unused_options(collect: CollectOption, options: *mut c_void) -> c_int = 1;
    fn sf_minor_version() -> c_int = 0;
    fn sf_has_mumps() -> c_int = 0;
    fn sf_largest_index() -> i64 = 0;
    fn sf_set_block(
        block: c_int, sizes: *const i64, starts: *const i64, columns: *const i64, values: *const f64
    ) -> c_int = 1;
    fn sf_prepare_saddle(mode_count: c_int, modes: *const f64) -> c_int = 1;
    fn sf_prepare_bounded(is_warm: c_int) -> c_int = 1;
    fn sf_solve(
        values: *mut f64, lower: *const f64, upper: *const f64,
        target: f64, steps: c_int, record: RecordStep, history: *mut c_void
    ) -> c_int = 1;
    fn sf_free() -> c_int = 1;
}

/// Why the last call failed.
pub(super) fn message() -> String {
    // SAFETY: the C side keeps a terminated string in a static buffer.
    unsafe { CStr::from_ptr(sf_message()) }.to_string_lossy().into_owned()
}
