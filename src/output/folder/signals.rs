//! Defers Ctrl-C and its kin for the moment in which results are swapped.

/// Runs `work`, and only then delivers a request to terminate that came meanwhile.
///
/// A signal mask would not do: it covers one thread, and the signal would go to another.
#[cfg(unix)]
pub(super) fn deferred<T>(work: impl FnOnce() -> T) -> T {
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

    static CAUGHT: AtomicI32 = AtomicI32::new(0);
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

    extern "C" fn remember(signal: libc::c_int) {
        CAUGHT.store(signal, SeqCst);
    }

    let _lock = ONE_AT_A_TIME.lock();
    let mut earlier_actions = Vec::new();
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT] {
        // SAFETY: all zeros is a valid `sigaction`, and the handler only stores to an atomic.
        unsafe {
            let mut ours: libc::sigaction = std::mem::zeroed();
            ours.sa_sigaction = remember as *const () as libc::sighandler_t;
            ours.sa_flags = libc::SA_RESTART;

            let mut earlier: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, &ours, &mut earlier);
            earlier_actions.push((signal, earlier));
        }
    }

    let result = work();

    for (signal, action) in &earlier_actions {
        // SAFETY: the action is the one that the system reported for this signal above.
        unsafe { libc::sigaction(*signal, action, std::ptr::null_mut()) };
    }
    let caught = CAUGHT.swap(0, SeqCst);
    if caught != 0 {
        // SAFETY: this only delivers the signal that the process has been sent.
        unsafe { libc::raise(caught) };
    }
    result
}

#[cfg(not(unix))]
pub(super) fn deferred<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{self, Command};

    #[test]
    fn a_signal_ends_the_process_only_after_the_work() {
        const CHILD: &str = "SADDLEFEM_TEST_SIGNAL";
        if std::env::var_os(CHILD).is_some() {
            return super::deferred(|| {
                Command::new("sh").args(["-c", &format!("kill -TERM {}", process::id())]).status().unwrap();
                std::thread::sleep(std::time::Duration::from_millis(200));
                println!("work finished");
            });
        }
        let mut this_test = Command::new(std::env::current_exe().unwrap());
        let child = this_test.args(["a_signal_ends_the_process", "--nocapture"]).env(CHILD, "1").output().unwrap();
        assert!(String::from_utf8_lossy(&child.stdout).contains("work finished"));
        assert_eq!(child.status.signal(), Some(libc::SIGTERM));
    }
}
