//! Reads the limit on memory from a setting, or else from the container or the machine.

use std::path::Path;

use crate::base::memory::{MIB, SMALLEST_LIMIT};

const UNITS: [(&str, f64); 6] = [
    ("MiB", MIB as f64),
    ("GiB", 1024.0 * MIB as f64),
    ("Mi", MIB as f64),
    ("Gi", 1024.0 * MIB as f64),
    ("MB", 1e6),
    ("GB", 1e9),
];

/// A size such as `512MiB` or `1.5GiB`, in bytes.
pub fn parse(text: &str) -> Result<usize, String> {
    let in_unit = |(unit, size): (&str, f64)| {
        Some(size * text.strip_suffix(unit)?.trim().parse::<f64>().ok()?)
    };
    let bytes = UNITS.into_iter().find_map(in_unit);
    let bytes = bytes.ok_or("give a number and a unit, such as 512MiB or 4GiB")?;
    if !(SMALLEST_LIMIT as f64..=1e15).contains(&bytes) {
        return Err(format!(
            "the limit must be from {}MiB to 1000000GB",
            SMALLEST_LIMIT / MIB
        ));
    }
    Ok(bytes as usize)
}

/// The lowest limit of this process's control group and those above it, in either version of Linux's.
fn of_container(groups: &str, root: &Path) -> Option<usize> {
    let mut limits = vec![];
    for line in groups.lines() {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", "memory.max", group),
            [_, "memory", group] => ("memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            // A group without a limit has no such file, or holds the word `max`.
            let text = std::fs::read_to_string(root.join(folder).join(group).join(file));
            limits.extend(text.ok().and_then(|text| text.trim().parse::<usize>().ok()));
        }
    }
    limits.into_iter().min()
}

fn of_machine() -> Option<usize> {
    if let Ok(table) = std::fs::read_to_string("/proc/meminfo") {
        let mut words = table
            .split_whitespace()
            .skip_while(|word| *word != "MemTotal:");
        return Some(1024 * words.nth(1)?.parse::<usize>().ok()?);
    }
    // As macOS gives it.
    let output = std::process::Command::new("sysctl")
        .args(["-n", "hw.memsize"])
        .output()
        .ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

/// Three quarters of what the container or the machine has, if either can be read.
pub fn by_default() -> Option<usize> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        of_container(&groups, Path::new("/sys/fs/cgroup")),
        of_machine(),
    ];
    Some(limits.into_iter().flatten().min()? / 4 * 3)
}

/// Huge pages hold tens of mebibytes that the allocator does not count, which a small limit has no room for.
pub fn shun_huge_pages_under(limit: usize) {
    if limit < 2 << 30 {
        // A kernel that refuses has none.
        #[cfg(target_os = "linux")]
        let _ = nix::sys::prctl::set_thp_disable(true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_needs_a_unit_and_must_be_enough() {
        assert_eq!(parse("512MiB"), Ok(512 << 20));
        assert_eq!(parse("1.5 Gi"), Ok(3 << 29));
        assert_eq!(parse("2GB"), Ok(2_000_000_000));
        for wrong in ["512", "MiB", "64MiB", "-1GiB", "NaNGiB", "infGB", "4TB"] {
            assert!(parse(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn a_container_has_the_lowest_limit_of_its_groups() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("pod/memory.max", "1000\n"),
            ("pod/app/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ];
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(of_container("0::/pod/app\n", root.path()), Some(1000));
        assert_eq!(
            of_container("5:cpu:/a\n4:memory:/docker/abc\n", root.path()),
            Some(700)
        );
        assert_eq!(of_container("0::/\n", root.path()), None);
    }
}
