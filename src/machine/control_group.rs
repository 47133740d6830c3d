//! Linux's control groups, by which containers, Slurm and systemd limit memory.

use std::path::{Path, PathBuf};

use super::system_file::SystemFile;

/// Version 1 writes "no limit" as a number near 2⁶³.
const UNLIMITED: f64 = 1e18;

/// The two versions of the kernel's interface, which name their files differently.
#[derive(Clone, Copy)]
enum GroupHierarchy {
    V1,
    V2,
}

impl GroupHierarchy {
    /// The hierarchy and the group's path on a line `ID:CONTROLLERS:PATH`, if it is one that controls memory.
    fn of_membership(line: &str) -> Option<(Self, &Path)> {
        let (_, rest) = line.split_once(':')?;
        let (controllers, path) = rest.split_once(':')?;
        let hierarchy = match controllers {
            "memory" => Self::V1,
            "" => Self::V2,
            _ => return None,
        };
        Some((hierarchy, Path::new(path.trim_start_matches('/'))))
    }

    fn mount(self) -> &'static str {
        match self {
            Self::V1 => "sys/fs/cgroup/memory",
            Self::V2 => "sys/fs/cgroup",
        }
    }

    fn limit_file(self) -> &'static str {
        match self {
            Self::V1 => "memory.limit_in_bytes",
            Self::V2 => "memory.max",
        }
    }
}

/// A group of processes with one limit on their memory.
pub(super) struct ControlGroup {
    /// In bytes.
    pub limit: f64,
    folder: PathBuf,
    hierarchy: GroupHierarchy,
}

impl ControlGroup {
    /// Those with a limit, among this process's group and the groups above it. `root` is that of the file system.
    pub fn limiting(root: &Path) -> Vec<Self> {
        let memberships = SystemFile::read(root.join("proc/self/cgroup"));

        let mut groups = Vec::new();
        for (hierarchy, path) in memberships.lines().filter_map(GroupHierarchy::of_membership) {
            // A container sees its own group at the mount itself, which is the last ancestor.
            for ancestor in path.ancestors() {
                let folder = root.join(hierarchy.mount()).join(ancestor);
                if let Some(limit) = SystemFile::read(folder.join(hierarchy.limit_file())).number()
                    && limit < UNLIMITED
                {
                    groups.push(Self { limit, folder, hierarchy });
                }
            }
        }
        groups
    }

    /// What its processes can still fill, where the machine has `free_swap`. Cached files give way, so count as free.
    pub fn free(&self, free_swap: f64) -> f64 {
        let statistics = self.file("memory.stat");
        let bytes_of = |label| statistics.number_after(label).unwrap_or(0.0);

        match self.hierarchy {
            GroupHierarchy::V1 => {
                let used = bytes_of("total_rss ") + bytes_of("total_shmem ");
                let limit_with_swap = self.file("memory.memsw.limit_in_bytes").number().unwrap_or(f64::INFINITY);
                let allowed = (self.limit + free_swap).min(limit_with_swap - bytes_of("total_swap "));
                allowed - used
            }
            GroupHierarchy::V2 => {
                let used = bytes_of("anon ") + bytes_of("shmem ") + bytes_of("pagetables ");
                let swap_limit = self.file("memory.swap.max").number().unwrap_or(f64::INFINITY);
                let swap_used = self.file("memory.swap.current").number().unwrap_or(0.0);
                self.limit - used + free_swap.min(swap_limit - swap_used)
            }
        }
    }

    fn file(&self, name: &str) -> SystemFile {
        SystemFile::read(self.folder.join(name))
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
