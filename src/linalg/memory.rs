//! Makes sure of a factorisation's memory before it is taken: a failed allocation aborts, and in a container an
//! allocation that succeeds can still get the process killed.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use crate::machine::{self, show_bytes};
use crate::{Error, Result};

/// Less than this is taken without asking. Multigrid factorises its coarsest level over and over.
const SMALL_BYTES: usize = 4 << 20;
/// The order of a product that faer gives to its blocked kernel.
const BLOCKED_ORDER: usize = 64;

/// Refuses a step of a factorisation that takes `bytes` more than the process holds.
pub(crate) fn require_memory(bytes: usize) -> Result<()> {
    if bytes < SMALL_BYTES {
        return Ok(());
    }
    let available = machine::available_memory();
    if bytes as f64 <= available {
        return Ok(());
    }
    Err(out_of_memory(&format!("at least {} more, and {} are left", show_bytes(bytes as f64), show_bytes(available))))
}

/// As [`require_memory`], for a step that multiplies dense blocks. A thread's first such product allocates twice the
/// processor's cache and cannot report a failure, so it has to come before the factors.
pub(super) fn require_memory_and_kernel(bytes: usize) -> Result<()> {
    if bytes < SMALL_BYTES {
        return Ok(());
    }
    require_memory(bytes)?;
    let factor = Mat::<f64>::zeros(BLOCKED_ORDER, BLOCKED_ORDER);
    matmul(&mut factor.clone(), Accum::Replace, &factor, &factor, 1.0, Par::Seq);
    require_memory(bytes)
}

/// For an allocation that faer found to fail.
pub(super) fn allocation_failed() -> Error {
    out_of_memory("more than is left")
}

fn out_of_memory(need: &str) -> Error {
    Error::failure(format!("the sparse factorisation does not fit in memory: it needs {need}")).cure(
        "use fewer unknowns, allow more memory, or iterate without factors, as `gmres` with a_approx = \"multigrid\" \
         does; on a mesh, method = \"auto\" needs the least",
    )
}
