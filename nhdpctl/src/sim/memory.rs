//! How much memory Linux still has for this process.

use std::fs;
use std::path::Path;

/// Where each version of control groups is mounted, its file with the limit, and the key in
/// `memory.stat` for what is in use and cannot be dropped like a cache.
const CONTROL_GROUPS: [(&str, &str, &str); 2] = [
    ("sys/fs/cgroup", "memory.max", "anon "),
    ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
];

/// The octets that the process can still take: the least that `ulimit`, its control groups and the
/// machine leave it. `root` is where `proc` and `sys` are.
pub(super) fn room(root: &Path) -> u64 {
    let limits = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
    let by_ulimit = limits.into_iter().filter_map(|(limit, used)| {
        let limit = number(&root.join("proc/self/limits"), limit)?;
        Some(limit.saturating_sub(kibibytes(root, "self/status", used)?))
    });
    let swap = kibibytes(root, "meminfo", "SwapFree:").unwrap_or(0);
    let by_machine = kibibytes(root, "meminfo", "MemAvailable:").map(|free| free + swap);
    let by_pointers = isize::MAX as u64;
    by_ulimit.chain(by_machine).chain(room_in_control_groups(root)).fold(by_pointers, u64::min)
}

/// The octets of address space that the process has now, or 0 if Linux does not say.
pub(super) fn size(root: &Path) -> u64 {
    kibibytes(root, "self/status", "VmSize:").unwrap_or(0)
}

/// What each of the process's groups with a limit leaves, and each such group above them.
fn room_in_control_groups(root: &Path) -> Vec<u64> {
    let memberships = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let own = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        matches!(controllers, "" | "memory").then_some(Path::new(group))
    });
    let mut rooms = Vec::new();
    for group in own.flat_map(Path::ancestors) {
        for (mount, limit, used) in CONTROL_GROUPS {
            let directory = root.join(mount).join(group);
            let used = number(&directory.join("memory.stat"), used).unwrap_or(0);
            rooms
                .extend(number(&directory.join(limit), "").map(|limit| limit.saturating_sub(used)));
        }
    }
    rooms
}

/// The octets that a file under `proc` gives in kB.
fn kibibytes(root: &Path, file: &str, key: &str) -> Option<u64> {
    number(&root.join("proc").join(file), key)?.checked_mul(1024)
}

/// The number that follows `key` at the start of a line. A word such as "unlimited" is none.
fn number(file: &Path, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_decides_the_room() {
        let root = tempfile::tempdir().unwrap();
        assert_eq!(room(root.path()), isize::MAX as u64);
        for (file, text, expected) in [
            ("proc/meminfo", "MemAvailable: 900 kB\nSwapFree: 100 kB", 1_024_000),
            ("proc/self/status", "VmSize:\t10 kB\nVmData:\t5 kB", 1_024_000),
            (
                "proc/self/limits",
                "Max data size unlimited\nMax address space 910240 999999",
                900_000,
            ),
            ("proc/self/cgroup", "4:memory:/old\n0::/user/shell", 900_000),
            ("sys/fs/cgroup/user/shell/memory.max", "max", 900_000),
            ("sys/fs/cgroup/user/memory.max", "800000", 800_000),
            ("sys/fs/cgroup/user/memory.stat", "anon 100000\nfile 500000", 700_000),
            ("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "600000", 600_000),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
            assert_eq!(room(root.path()), expected, "{file}");
        }
    }
}
