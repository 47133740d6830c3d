//! Linux's control groups, by which containers, Slurm and systemd limit memory.

use std::path::{Path, PathBuf};

use super::{number_after, read};

/// Version 1 writes "no limit" as a number near 2⁶³.
const UNLIMITED: f64 = 1e18;

#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

pub(super) struct ControlGroup {
    /// In bytes.
    pub limit: f64,
    folder: PathBuf,
    version: Version,
}

impl ControlGroup {
    /// Those with a limit, among this process's group and the groups above it. `root` is that of the file system.
    pub fn limiting(root: &Path) -> Vec<Self> {
        let mut groups = Vec::new();
        for line in read(root.join("proc/self/cgroup")).lines() {
            let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
            let (version, mount, limit_file) = match controllers {
                "" => (Version::Two, "sys/fs/cgroup", "memory.max"),
                "memory" => (Version::One, "sys/fs/cgroup/memory", "memory.limit_in_bytes"),
                _ => continue,
            };
            // A container sees its own group at the mount itself, which is the last ancestor.
            for ancestor in Path::new(path.trim_start_matches('/')).ancestors() {
                let folder = root.join(mount).join(ancestor);
                let limit = number_after(&read(folder.join(limit_file)), "").filter(|&limit| limit < UNLIMITED);
                groups.extend(limit.map(|limit| Self { limit, folder, version }));
            }
        }
        groups
    }

    /// What its processes can still fill, where the machine has `free_swap`. Cached files give way, so count as free.
    pub fn free(&self, free_swap: f64) -> f64 {
        let statistics = read(self.folder.join("memory.stat"));
        let total = |labels: &[&str]| labels.iter().filter_map(|label| number_after(&statistics, label)).sum::<f64>();
        let number = |file: &str| number_after(&read(self.folder.join(file)), "");
        match self.version {
            Version::One => {
                let held = total(&["total_rss ", "total_shmem "]);
                let with_swap = number("memory.memsw.limit_in_bytes").unwrap_or(f64::INFINITY);
                (self.limit + free_swap).min(with_swap - total(&["total_swap "])) - held
            }
            Version::Two => {
                let held = total(&["anon ", "shmem ", "pagetables "]);
                let swap_limit = number("memory.swap.max").unwrap_or(f64::INFINITY);
                self.limit - held + free_swap.min(swap_limit - number("memory.swap.current").unwrap_or(0.0))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The limit and the free bytes of each group.
    fn groups(files: &[(&str, &str)], free_swap: f64) -> Vec<[f64; 2]> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        ControlGroup::limiting(root.path()).iter().map(|group| [group.limit, group.free(free_swap)]).collect()
    }

    #[test]
    fn a_job_is_limited_by_a_group_above_its_own() {
        let files = [
            ("proc/self/cgroup", "0::/job_7/step_0\n"),
            ("sys/fs/cgroup/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/job_7/memory.max", "1000\n"),
            ("sys/fs/cgroup/job_7/memory.swap.max", "50\n"),
            ("sys/fs/cgroup/job_7/memory.swap.current", "20\n"),
            ("sys/fs/cgroup/job_7/memory.stat", "anon_thp 7\nanon 300\nfile 600\nshmem 100\n"),
        ];
        assert_eq!(groups(&files, 0.0), [[1000.0, 600.0]]);
        assert_eq!(groups(&files, 5000.0), [[1000.0, 630.0]]);
    }

    #[test]
    fn a_container_finds_its_group_at_the_mount() {
        let mut files = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/docker/ab\n4:memory:/docker/ab\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n"),
            ("sys/fs/cgroup/memory/memory.memsw.limit_in_bytes", "2000\n"),
            ("sys/fs/cgroup/memory/memory.stat", "total_cache 500\ntotal_rss 400\ntotal_swap 100\n"),
        ];
        assert_eq!(groups(&files, 0.0), [[1000.0, 600.0]]);
        assert_eq!(groups(&files, 5000.0), [[1000.0, 1500.0]]);
        files[1].1 = "9223372036854771712\n";
        assert!(groups(&files, 0.0).is_empty());
    }
}
