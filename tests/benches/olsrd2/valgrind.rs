//! Counts instructions and heap, by running this program again under valgrind.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// The instructions within [`counted`], in a run with `count` and these arguments.
///
/// If `NHDP_PROFILES` names a directory, the profile is left there for `callgrind_annotate`.
pub(crate) fn instructions(name: &str, arguments: &[&str]) -> Result<u64> {
    let scratch = tempfile::tempdir()?;
    let kept = env::var_os("NHDP_PROFILES").map(PathBuf::from);
    let profile = kept.as_deref().unwrap_or(scratch.path()).join(name);
    let status = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind", "--toggle-collect=*valgrind::counted*"])
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .arg(env::current_exe()?)
        .arg("count")
        .args(arguments)
        .status()
        .context("cannot run valgrind")?;
    ensure!(status.success(), "{name} has failed under callgrind");
    let text = fs::read_to_string(profile)?;
    let total = text.lines().find_map(|line| line.strip_prefix("totals: ")?.parse().ok());
    total.filter(|total| *total > 0).context("callgrind has counted nothing")
}

#[inline(never)]
pub(crate) fn counted(work: &mut dyn FnMut()) {
    std::hint::black_box(work)();
    // A tail call would end the count at once.
    std::hint::black_box(());
}

/// The bytes that a run with `count` and these arguments has allocated and not freed when it ends.
/// That leaves out the allocator's own overhead.
pub(crate) fn heap(arguments: &[&str]) -> Result<u64> {
    let output = Command::new("valgrind")
        .args(["--tool=memcheck", "--undef-value-errors=no", "--leak-check=no"])
        .arg(env::current_exe()?)
        .arg("count")
        .args(arguments)
        .output()
        .context("cannot run valgrind")?;
    let said = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "a run has failed under memcheck: {said}");
    let bytes = said.split_once("in use at exit: ").and_then(|(_, rest)| rest.split(' ').next());
    Ok(bytes.context("memcheck has given no figure")?.replace(',', "").parse()?)
}
