//! Ends the program with a message, where the lack of memory would end it with a signal.
//!
//! The library refuses what it can foresee. It cannot foresee everything: the fill of LU depends on its pivots, and
//! other processes take memory too.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use crate::{Error, Result, machine};

/// Laid out like any other error, but ahead of time, since by then nothing can be allocated.
const MESSAGE: &str = "error: the run is out of memory\n  \
    = help: use fewer unknowns, allow more memory, or use a method without factors, such as `auto` on a mesh\n";

/// Faster than a process can fill fresh pages, in bytes a second.
const FILLING_RATE: f64 = 2e10;
/// The watch must not take a core from the work.
const SHORTEST_PAUSE_SECONDS: f64 = 1e-3;
/// Other processes may take memory faster than this one.
const LONGEST_PAUSE_SECONDS: f64 = 1.0;
/// With less than this left, the system may kill the process before the next look.
const RESERVE_BYTES: f64 = 12e6;

/// Runs `work` on the pool, while this thread watches the memory.
pub(super) fn guard(pool: &rayon::ThreadPool, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    #[cfg(unix)]
    report_failed_allocations();

    let (sender, receiver) = mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work())));
        watch_until_done(&receiver)
    })
}

/// Looks at the free memory ever more often as it runs out, until the work sends its result.
fn watch_until_done(receiver: &Receiver<Result<()>>) -> Result<()> {
    loop {
        let free = machine::free_memory().unwrap_or(f64::INFINITY);
        if free < RESERVE_BYTES {
            stop();
        }

        let pause = (free / FILLING_RATE).clamp(SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS);
        match receiver.recv_timeout(Duration::from_secs_f64(pause)) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => {}
            // The scope passes on the panic that caused this.
            Err(RecvTimeoutError::Disconnected) => return Err(Error::failure("the run broke off")),
        }
    }
}

/// Rust aborts when an allocation fails, and has no stable hook for that but the signal.
#[cfg(unix)]
fn report_failed_allocations() {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    static IS_LIMITED: AtomicBool = AtomicBool::new(false);

    extern "C" fn on_abort(signal: libc::c_int) {
        // Printing a backtrace overwrites the error number, so under a limit any abort but a panic's counts.
        let was_refused = std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        if was_refused || (IS_LIMITED.load(SeqCst) && !std::thread::panicking()) {
            stop();
        }
        // SAFETY: both calls are allowed in a signal handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    IS_LIMITED.store(machine::allocation_limit().is_some(), SeqCst);
    // SAFETY: the handler neither allocates nor takes a lock.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}

/// Neither allocates nor waits for the other threads.
fn stop() -> ! {
    // SAFETY: the length is the message's, and both calls are allowed in a signal handler.
    unsafe {
        libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len() as _);
        libc::_exit(1)
    }
}
