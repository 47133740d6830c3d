//! What the operating system says about memory.

mod control_group;

use std::path::Path;

use control_group::ControlGroup;

/// Assumed where the system does not tell.
const FALLBACK_BYTES: f64 = 64e9;

/// The limits of `ulimit -v` and `ulimit -d`, each with the line of the process's status that counts against it.
const ALLOCATION_LIMITS: [(&str, &str); 2] = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];

/// The bytes that this process may use: the least of the machine's memory, the container's and the process's limit.
pub(crate) fn memory_limit() -> f64 {
    let physical = kilobytes(&read("/proc/meminfo"), "MemTotal:").or_else(ask_sysctl).unwrap_or(FALLBACK_BYTES);
    let groups = ControlGroup::limiting(Path::new("/"));
    groups.iter().map(|group| group.limit).chain(allocation_limit()).fold(physical, f64::min)
}

/// The limit beyond which an allocation fails, if the process has one.
pub(crate) fn allocation_limit() -> Option<f64> {
    let limits = read("/proc/self/limits");
    ALLOCATION_LIMITS.iter().filter_map(|(label, _)| number_after(&limits, label)).reduce(f64::min)
}

/// The bytes that this process can still allocate and fill.
pub(crate) fn available_memory() -> f64 {
    let limits = read("/proc/self/limits");
    let status = read("/proc/self/status");
    let left = |(limit, used): &(&str, &str)| Some(number_after(&limits, limit)? - kilobytes(&status, used)?);
    let physical = free_memory().unwrap_or_else(memory_limit);
    ALLOCATION_LIMITS.iter().filter_map(left).fold(physical, f64::min).max(0.0)
}

/// The bytes that can still be filled, swap included, before the system kills a process to make room.
pub(crate) fn free_memory() -> Option<f64> {
    let machine = read("/proc/meminfo");
    let swap = kilobytes(&machine, "SwapFree:").unwrap_or(0.0);
    let free = kilobytes(&machine, "MemAvailable:")? + swap;
    Some(ControlGroup::limiting(Path::new("/")).iter().map(|group| group.free(swap)).fold(free, f64::min))
}

/// The most memory that this process has held, or zero where the system does not tell.
pub(crate) fn peak_memory() -> u64 {
    kilobytes(&read("/proc/self/status"), "VmHWM:").map_or(0, |bytes| bytes as u64)
}

/// Such as "1.5 GB".
pub(crate) fn show_bytes(bytes: f64) -> String {
    match [(1e12, "TB"), (1e9, "GB")].into_iter().find(|&(unit, _)| bytes >= unit) {
        _ if bytes >= 1e16 => format!("{bytes:.1e} bytes"),
        Some((unit, name)) => format!("{:.1} {name}", bytes / unit),
        None => format!("{:.0} MB", bytes / 1e6),
    }
}

/// Empty where the system has no such file.
fn read(file: impl AsRef<Path>) -> String {
    std::fs::read_to_string(file).unwrap_or_default()
}

fn number_after(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The bytes of a line that counts in kB.
fn kilobytes(text: &str, label: &str) -> Option<f64> {
    number_after(text, label).map(|count| 1024.0 * count)
}

/// The machine's memory on macOS.
fn ask_sysctl() -> Option<f64> {
    let answer = std::process::Command::new("sysctl").args(["-n", "hw.memsize"]).output().ok()?;
    String::from_utf8(answer.stdout).ok()?.trim().parse().ok()
}
