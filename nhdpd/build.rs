//! Makes a release that has no debug information smaller, on disk and in memory, as far as the linker can.

use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

/// A release aborts on a panic, so only a debugger would read the unwind tables, an eighth of the
/// file. Under LTO rustc cannot be told to leave them out.
const NO_UNWIND: &str =
    "SECTIONS { /DISCARD/ : { *(.eh_frame .gcc_except_table*) } } INSERT AFTER .text;";

/// Does what each error does when `$RUST_BACKTRACE` is set.
const PROBE: &str = "fn main() { drop(std::backtrace::Backtrace::force_capture()) }";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if variable("PROFILE") != "release" || variable("DEBUG") != "false" {
        return Ok(());
    }
    let script = Path::new(&variable("OUT_DIR")).join("no-unwind.ld");
    fs::write(&script, NO_UNWIND)?;
    let is_native = variable("TARGET") == variable("HOST");
    // With musl that is the default, which Cargo does not always pass on.
    let is_static = variable("CARGO_CFG_TARGET_FEATURE").contains("crt-static")
        || variable("CARGO_CFG_TARGET_ENV") == "musl"
            && !variable("CARGO_ENCODED_RUSTFLAGS").contains("-crt-static");
    let wanted = [
        // An unwinder that is linked in aborts if it cannot find its own tables.
        (!is_static).then(|| format!("-T{}", script.display())),
        Some("-Wl,--icf=all".into()),
        // An old loader refuses these, and only a run shows that.
        is_native.then(|| "-Wl,-z,pack-relative-relocs".into()),
    ];
    for argument in wanted.into_iter().flatten() {
        if works_with(&argument, is_native)? {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
    Ok(())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Whether a program links with this argument and, if this machine can run it, ends well.
fn works_with(argument: &str, can_run: bool) -> io::Result<bool> {
    let probe = Path::new(&variable("OUT_DIR")).join("probe");
    let source = probe.with_extension("rs");
    fs::write(&source, PROBE)?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(source).args(["--target", &variable("TARGET"), "-o"]).arg(&probe);
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split_terminator('\x1f'));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    let links = rustc.arg(format!("-Clink-arg={argument}")).output()?.status.success();
    Ok(links && (!can_run || Command::new(probe).output().is_ok_and(|run| run.status.success())))
}
