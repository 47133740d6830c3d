//! What the operating system says about memory.

mod control_group;
mod system_file;

use std::path::Path;

use control_group::ControlGroup;
use system_file::SystemFile;

/// Assumed where the system does not tell: a large workstation's, so that little is refused for no reason.
const FALLBACK_BYTES: f64 = 64e9;

const MACHINE_MEMORY: &str = "/proc/meminfo";
const PROCESS_LIMITS: &str = "/proc/self/limits";
const PROCESS_STATUS: &str = "/proc/self/status";

/// A limit of the process beyond which an allocation fails.
struct ProcessLimit {
    /// Its line in [`PROCESS_LIMITS`].
    label: &'static str,
    /// The line of [`PROCESS_STATUS`] that counts against it.
    usage_label: &'static str,
}

/// Those of `ulimit -v` and `ulimit -d`.
const ALLOCATION_LIMITS: [ProcessLimit; 2] = [
    ProcessLimit { label: "Max address space", usage_label: "VmSize:" },
    ProcessLimit { label: "Max data size", usage_label: "VmData:" },
];

/// The bytes that this process may use: the least of the machine's memory, the container's and the process's limit.
pub(crate) fn memory_limit() -> f64 {
    let mut limit = physical_memory().unwrap_or(FALLBACK_BYTES);
    for group in ControlGroup::limiting(Path::new("/")) {
        limit = limit.min(group.limit);
    }
    limit.min(allocation_limit().unwrap_or(f64::INFINITY))
}

/// The limit beyond which an allocation fails, if the process has one.
pub(crate) fn allocation_limit() -> Option<f64> {
    let limits = SystemFile::read(PROCESS_LIMITS);
    ALLOCATION_LIMITS.iter().filter_map(|limit| limits.number_after(limit.label)).reduce(f64::min)
}

/// The bytes that this process can still allocate and fill.
pub(crate) fn available_memory() -> f64 {
    let limits = SystemFile::read(PROCESS_LIMITS);
    let status = SystemFile::read(PROCESS_STATUS);

    let mut available = free_memory().unwrap_or_else(memory_limit);
    for limit in ALLOCATION_LIMITS {
        if let Some(allowed) = limits.number_after(limit.label)
            && let Some(used) = status.kilobytes_after(limit.usage_label)
        {
            available = available.min(allowed - used);
        }
    }
    available.max(0.0)
}

/// The bytes that can still be filled, swap included, before the system kills a process to make room.
pub(crate) fn free_memory() -> Option<f64> {
    let machine = SystemFile::read(MACHINE_MEMORY);
    let free_swap = machine.kilobytes_after("SwapFree:").unwrap_or(0.0);

    let mut free = machine.kilobytes_after("MemAvailable:")? + free_swap;
    for group in ControlGroup::limiting(Path::new("/")) {
        free = free.min(group.free(free_swap));
    }
    Some(free)
}

/// The most memory that this process has used, or zero where the system does not tell.
pub(crate) fn peak_memory() -> u64 {
    SystemFile::read(PROCESS_STATUS).kilobytes_after("VmHWM:").unwrap_or(0.0) as u64
}

/// Such as "1.5 GB".
pub(crate) fn show_bytes(bytes: f64) -> String {
    const MEGABYTE: f64 = 1e6;
    const GIGABYTE: f64 = 1e9;
    const TERABYTE: f64 = 1e12;
    /// Only the estimate for an absurd mesh is this large, and its digits would fill the line.
    const ABSURD: f64 = 1e16;

    if bytes >= ABSURD {
        format!("{bytes:.1e} bytes")
    } else if bytes >= TERABYTE {
        format!("{:.1} TB", bytes / TERABYTE)
    } else if bytes >= GIGABYTE {
        format!("{:.1} GB", bytes / GIGABYTE)
    } else {
        format!("{:.0} MB", bytes / MEGABYTE)
    }
}

fn physical_memory() -> Option<f64> {
    SystemFile::read(MACHINE_MEMORY).kilobytes_after("MemTotal:").or_else(physical_memory_on_macos)
}

fn physical_memory_on_macos() -> Option<f64> {
    let answer = std::process::Command::new("sysctl").args(["-n", "hw.memsize"]).output().ok()?;
    String::from_utf8(answer.stdout).ok()?.trim().parse().ok()
}

/// Hands the pages of freed blocks back to the system. glibc keeps them for the thread that had them, where they add to
/// the peak of whatever comes next.
pub(crate) fn release_freed_pages() {
    // SAFETY: the call takes the allocator's own locks, and touches no block that is in use.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
