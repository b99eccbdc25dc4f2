//! How each of our programs starts and ends, and what it asks of the host as it starts.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::anyhow;
use rand::TryRng;

/// How long a daemon that stops waits for a file that is being saved. If the save hangs for longer,
/// the file is still replaced whole or not at all.
const SAVE_GRACE: Duration = Duration::from_secs(2);

/// Reads the command line, or exits as clap does.
pub fn parse_arguments<A: clap::Parser>() -> A {
    #[cfg(feature = "manual")]
    if let Some(directory) = std::env::var_os("WRITE_MANUAL_TO") {
        if let Err(error) = write_manual(A::command(), directory.as_ref()) {
            eprintln!("cannot write the manual: {error}");
            std::process::exit(1);
        }
        std::process::exit(0);
    }
    A::parse()
}

#[cfg(feature = "manual")]
fn write_manual(mut command: clap::Command, directory: &std::path::Path) -> io::Result<()> {
    use clap_complete::Shell;
    let name = command.get_name().to_string();
    for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
        clap_complete::generate_to(shell, &mut command.clone(), &name, directory)?;
    }
    command = command.disable_help_subcommand(true);
    command.build();
    let mut pages = vec![command];
    while let Some(page) = pages.pop() {
        pages.extend(page.get_subcommands().cloned());
        clap_mangen::Man::new(page)
            .section("8")
            .source(concat!("nhdpd ", env!("CARGO_PKG_VERSION")))
            .generate_to(directory)?;
    }
    Ok(())
}

/// Gives `run` standard output, and prints its error if it fails. A closed pipe is no failure.
pub fn run_program(name: &str, run: impl FnOnce(&mut dyn Write) -> anyhow::Result<()>) -> ExitCode {
    let mut out = BufWriter::new(io::stdout().lock());
    let result = run(&mut out);
    // What was printed before an error goes out too.
    let flushed = out.flush();
    let Err(error) = result.and_then(|()| Ok(flushed?)) else { return ExitCode::SUCCESS };
    if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(io::stderr(), "{name}: {error:#}");
    ExitCode::FAILURE
}

/// Writes one JSON document, indented and with a newline at its end.
pub fn write_json(out: &mut dyn Write, document: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, document)?;
    writeln!(out)
}

/// Runs a daemon's one task to its end.
pub fn run_daemon(daemon: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    abort_at_a_panic();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    // Boxed, so that a future this large is not copied about on the stack.
    let result = runtime.block_on(Box::pin(daemon));
    runtime.shutdown_timeout(SAVE_GRACE);
    result
}

/// Makes any panic end the process. In a build that unwinds, a panic would end only one task or
/// thread, and the daemon would run on without it.
fn abort_at_a_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
}

/// Random octets from the kernel's generator.
pub fn random<const N: usize>() -> anyhow::Result<[u8; N]> {
    let mut octets = [0; N];
    rand::rngs::SysRng
        .try_fill_bytes(&mut octets)
        .map_err(|error| anyhow!("no random numbers: {error}"))?;
    Ok(octets)
}

/// The host's name, for sysName.
pub fn host_name() -> String {
    nix::unistd::gethostname().unwrap_or_default().to_string_lossy().into()
}

#[cfg(test)]
mod tests {
    use std::env;
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    /// The test runs itself again, as the daemon.
    #[test]
    fn a_panic_in_any_task_ends_the_daemon() {
        if env::var_os("BE_THE_DAEMON").is_some() {
            let daemon = async {
                tokio::spawn(async { panic!("a lost task") }).await.ok();
                Ok(())
            };
            return super::run_daemon(daemon).unwrap();
        }
        let output = Command::new("sh")
            .args(["-c", "ulimit -c 0; exec \"$0\" --nocapture a_panic_in_any_task"])
            .arg(env::current_exe().unwrap())
            .env("BE_THE_DAEMON", "yes")
            .output()
            .unwrap();
        assert_eq!(output.status.signal(), Some(nix::libc::SIGABRT));
        assert!(String::from_utf8_lossy(&output.stderr).contains("a lost task"));
    }
}
