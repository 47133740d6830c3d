//! Keeps standard output for the JSON document, while PETSc and the libraries under it print as they like.

use std::fs::File;
use std::io;

/// Returns the real standard output, and sends what others print there to standard error. That lasts for the rest of
/// the process, since PETSc prints as it exits. `None` in a build without PETSc, or if the system refuses.
pub(super) fn reserve_if_needed() -> Option<File> {
    if crate::foreign::IS_LINKED { reserve().ok() } else { None }
}

#[cfg(unix)]
fn reserve() -> io::Result<File> {
    use std::io::Write;
    use std::os::fd::AsFd;

    io::stdout().flush()?;
    let stream = io::stdout().as_fd().try_clone_to_owned()?;

    // SAFETY: it takes no pointer, and standard output stays open.
    if unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(stream.into())
}

#[cfg(not(unix))]
fn reserve() -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}
