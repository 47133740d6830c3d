//! Keeps standard output for the JSON document, while PETSc and the libraries under it print as they like.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;

/// Returns the real standard output, and sends what others print there to standard error. That lasts for the rest of
/// the process, since PETSc prints as it exits.
pub(super) fn reserve() -> io::Result<File> {
    io::stdout().flush()?;
    let stream = io::stdout().as_fd().try_clone_to_owned()?;
    // SAFETY: it takes no pointer, and standard output stays open.
    if unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(stream.into())
}
