//! What the operating system says about memory.

/// Assumed where the system does not tell.
const FALLBACK_BYTES: f64 = 64e9;

/// The bytes that this process may use: the least of the machine's memory, the container's and the process's limit.
pub(crate) fn memory_limit() -> f64 {
    let physical = number_after("/proc/meminfo", "MemTotal:").map(|kilobytes| 1024.0 * kilobytes).or_else(ask_sysctl);
    let limits = [
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().fold(physical.unwrap_or(FALLBACK_BYTES), f64::min)
}

/// The most memory that this process has held, or zero where the system does not tell.
pub(crate) fn peak_memory() -> u64 {
    number_after("/proc/self/status", "VmHWM:").map_or(0, |kilobytes| 1024 * kilobytes as u64)
}

/// Such as "1.5 GB".
pub(crate) fn show_bytes(bytes: f64) -> String {
    match [(1e12, "TB"), (1e9, "GB")].into_iter().find(|&(unit, _)| bytes >= unit) {
        _ if bytes >= 1e16 => format!("{bytes:.1e} bytes"),
        Some((unit, name)) => format!("{:.1} {name}", bytes / unit),
        None => format!("{:.0} MB", bytes / 1e6),
    }
}

fn number_after(file: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The machine's memory on macOS.
fn ask_sysctl() -> Option<f64> {
    let answer = std::process::Command::new("sysctl").args(["-n", "hw.memsize"]).output().ok()?;
    String::from_utf8(answer.stdout).ok()?.trim().parse().ok()
}
