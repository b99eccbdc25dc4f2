//! Reads the configuration, the secrets that it names, and the saved settings. It may block for
//! long.

use std::cell::RefCell;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};

use super::files::{read_secret, read_settings};
use super::state;
use crate::{Configuration, Parsed, ReadSecret};

/// Where a daemon has its files. A path that is not given follows from the daemon's name.
#[derive(Clone)]
pub struct Paths {
    /// The daemon's name.
    pub program: &'static str,
    /// The configuration file, if `--config` names one.
    pub config: Option<PathBuf>,
    /// The state directory, if `--state-dir` names one.
    pub state_dir: Option<PathBuf>,
}

/// The contents of a daemon's files.
pub struct Loaded<S> {
    /// The configuration, with the saved settings on top.
    pub settings: S,
    /// The file of saved settings as it was read, if there is one.
    pub(super) saved: Option<Vec<u8>>,
    /// A warning for each file with secrets in it that any user may read.
    pub warnings: Vec<String>,
}

impl Paths {
    /// The configuration file.
    pub fn configuration(&self) -> PathBuf {
        self.config.clone().unwrap_or_else(|| format!("/etc/{0}/{0}.toml", self.program).into())
    }

    pub(super) fn state(&self) -> PathBuf {
        self.state_dir.clone().unwrap_or_else(|| Path::new("/var/lib").join(self.program))
    }

    /// Reads the configuration, and applies the saved settings to it. `parse` is given the
    /// configuration's name and content, which is empty if the default file is missing.
    pub fn load<S: Configuration>(
        &self,
        parse: impl FnOnce(&str, &[u8], ReadSecret<'_>) -> Parsed<S>,
    ) -> anyhow::Result<Loaded<S>> {
        let path = self.configuration();
        let octets = match read_settings(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound && self.config.is_none() => {
                Vec::new()
            }
            other => other.with_context(|| format!("cannot read {}", path.display()))?,
        };
        let secret_files = RefCell::new(Vec::new());
        let read_and_remember = |name: &str| {
            let file = path.parent().unwrap_or(&path).join(name);
            let secret = read_secret(&file)?;
            secret_files.borrow_mut().push(file);
            Ok(secret)
        };
        let mut settings = parse(&path.to_string_lossy(), &octets, &read_and_remember)?;

        let mut secret_files = secret_files.into_inner();
        if settings.has_secrets() {
            secret_files.push(path);
        }
        let warnings = secret_files.iter().filter_map(|file| exposure_warning(file)).collect();

        let saved_path = self.state().join(state::SETTINGS);
        let saved = state::read(&saved_path)?;
        if let Some(octets) = &saved {
            settings = settings.with_saved(&saved_path.to_string_lossy(), octets).map_err(|error| {
        anyhow!("{error}. The saved settings are left as they are: mend that file, or move it away \
                     to go on from the configuration alone")
    })?;
        }
        Ok(Loaded { settings, saved, warnings })
    }
}

impl<S: Configuration> Loaded<S> {
    /// Prints what `--check` shows: the effective settings to `out`, and warnings to standard
    /// error.
    pub fn write_check(
        &self,
        out: &mut dyn Write,
        program: &str,
        advice: &[String],
    ) -> io::Result<()> {
        for warning in advice.iter().chain(&self.warnings).chain(&self.settings.overridden()) {
            let _ = writeln!(io::stderr(), "{program}: warning: {warning}");
        }
        out.write_all(self.settings.effective().as_bytes())
    }
}

/// A warning if any user may read this file, which has secrets.
fn exposure_warning(file: &Path) -> Option<String> {
    const READ_BY_OTHERS: u32 = 0o004;
    let mode = fs::metadata(file).ok()?.permissions().mode();
    if mode & READ_BY_OTHERS == 0 {
        return None;
    }
    Some(format!("{file:?} has secrets, and any user may read it: close it with chmod o-r"))
}
