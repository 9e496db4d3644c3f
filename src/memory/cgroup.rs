//! The limit on memory that Linux's control groups put on this process, as under Slurm or systemd.
//!
//! `sysinfo` reads only the first hierarchy that a process lists, and gives up on a group that has
//! no memory controller of its own.

use std::{fs, path::Path};

/// The files of one version of control groups.
struct Version {
    file_system: &'static str,
    /// Its name in `/proc/self/cgroup`.
    controller: &'static str,
    limit: &'static str,
    /// The lines of `memory.stat` for memory that cannot be given back, unlike a cached file.
    held: [&'static str; 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        file_system: "cgroup",
        controller: "memory",
        limit: "memory.limit_in_bytes",
        held: ["total_rss", "total_shmem"],
    },
    Version {
        file_system: "cgroup2",
        controller: "",
        limit: "memory.max",
        held: ["anon", "shmem"],
    },
];

/// The bytes left under the tightest limit of the process's group and those above it; `None` if
/// there is no limit. `root` is the root of the file system.
pub(super) fn headroom(root: &Path) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = fs::read_to_string(root.join("proc/self/mountinfo")).ok()?;
    let under = |version: &Version, mount: &str| {
        let (top_group, mount_point) = version.mounted(mount)?;
        let top = root.join(mount_point.trim_start_matches('/'));
        // A container may be told its group's full path, and see only that group.
        let own = Path::new(version.own_group(&groups)?).strip_prefix(top_group);
        let folders = own.unwrap_or(Path::new("")).ancestors().map(|group| top.join(group));
        folders.filter_map(|folder| version.left_in(&folder)).min()
    };
    let pairs = VERSIONS.iter().flat_map(|version| mounts.lines().map(move |line| (version, line)));
    pairs.filter_map(|(version, mount)| under(version, mount)).min()
}

impl Version {
    fn own_group<'a>(&self, groups: &'a str) -> Option<&'a str> {
        groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == self.controller).then_some(path)
        })
    }

    /// If a line of `mountinfo` is of this version: the group that is mounted, and where.
    fn mounted<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let (place, kind) = line.split_once(" - ")?;
        let mut fields = place.split(' ').skip(3);
        (kind.split(' ').next()? == self.file_system).then_some((fields.next()?, fields.next()?))
    }

    fn left_in(&self, folder: &Path) -> Option<u64> {
        let limit: u64 = fs::read_to_string(folder.join(self.limit)).ok()?.trim().parse().ok()?;
        let stat = fs::read_to_string(folder.join("memory.stat")).unwrap_or_default();
        let held = stat
            .lines()
            .filter_map(|line| line.split_once(' '))
            .filter(|(name, _)| self.held.contains(name))
            .filter_map(|(_, bytes)| bytes.parse::<u64>().ok());
        Some(held.fold(limit, u64::saturating_sub))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const V2: &str = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n";

    fn headroom_with(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: String, text| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write("proc/self/cgroup".into(), groups);
        write("proc/self/mountinfo".into(), mounts);
        files.iter().for_each(|&(path, text)| write(format!("sys/fs/cgroup/{path}"), text));
        headroom(root.path())
    }

    #[test]
    fn the_limit_of_a_job_counts_for_its_tasks_less_what_the_whole_job_holds() {
        let files = [
            ("slurm/memory.max", "max\n"),
            ("slurm/job_7/memory.max", "1000\n"),
            ("slurm/job_7/memory.stat", "anon 300\nfile 600\nshmem 50\nanon_thp 9\n"),
            ("slurm/job_7/step_0/memory.max", "900\n"),
            ("slurm/job_7/step_0/memory.stat", "anon 100\n"),
            ("slurm/job_8/memory.max", "1\n"),
        ];
        assert_eq!(headroom_with("0::/slurm/job_7/step_0/task_0\n", V2, &files), Some(650));
        assert_eq!(headroom_with("0::/slurm\n", V2, &files), None);
    }

    #[test]
    fn the_first_version_is_read_beside_the_second() {
        let mounts = "1 0 0:1 / /sys/fs/cgroup/unified rw - cgroup2 none rw\n\
                      2 0 0:2 / /sys/fs/cgroup/memory rw - cgroup none rw,memory\n";
        let files = [
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job/memory.limit_in_bytes", "500\n"),
            ("memory/job/memory.stat", "rss 1\ntotal_rss 600\n"),
        ];
        assert_eq!(headroom_with("0::/\n5:cpu:/a\n4:memory:/job\n", mounts, &files), Some(0));
    }

    #[test]
    fn a_container_sees_its_own_group_at_the_top() {
        let mounts = "2 0 0:2 /docker/a1 /sys/fs/cgroup/memory ro - cgroup none rw,memory\n";
        let files = [("memory/memory.limit_in_bytes", "800\n")];
        assert_eq!(headroom_with("4:memory:/docker/a1\n", mounts, &files), Some(800));
        assert_eq!(headroom_with("0::/\n", V2, &[("memory.max", "700\n")]), Some(700));
    }
}
