//! The file that `decode` and `replay` read, and what the user is told of the rest of it.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::Path;

use anyhow::{Context, anyhow};
use nhdp_capture::{Input, PassedOver};

/// A capture or hex text that has been opened.
pub(crate) struct Opened {
    pub(crate) input: Input<'static>,
    /// Whether it is a capture from a pipe, whose next packet may be long in coming.
    pub(crate) is_live: bool,
}

/// Opens a file, or standard input for `-`.
pub(crate) fn open(path: &Path) -> anyhow::Result<Opened> {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
    let file = if is_stdin {
        io::stdin().as_fd().try_clone_to_owned().map(File::from)
    } else {
        File::open(path)
    };
    let file = file.with_context(|| format!("cannot read {name}"))?;
    let is_stream = !file.metadata().is_ok_and(|metadata| metadata.is_file());
    let mut input = Input::new(file, name)?;
    let is_live = is_stream && input.is_capture();
    if is_live {
        input.passed_over().announce_with(print_note);
    }
    Ok(Opened { input, is_live })
}

/// Says in one line what was passed over. If the command has failed, that is the failure's line.
pub(crate) fn report(passed_over: &PassedOver, outcome: anyhow::Result<()>) -> anyhow::Result<()> {
    let Some(summary) = passed_over.summary() else { return outcome };
    if let Err(error) = outcome {
        return Err(anyhow!("{error:#}; {summary}"));
    }
    print_note(&summary);
    Ok(())
}

fn print_note(line: &str) {
    // A closed standard error is no reason to stop reading.
    let _ = writeln!(io::stderr(), "nhdpctl: {line}");
}
