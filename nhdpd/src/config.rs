//! Reads the configuration, the secrets that it names, and the saved settings. It may block for long.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, anyhow};
use nhdp_node::settings::{DEFAULT_PATH, Settings};

use crate::{Arguments, state};

pub(crate) struct Loaded {
    pub(crate) settings: Settings,
    /// The file of saved settings as it was read, if there is one.
    pub(crate) saved: Option<Vec<u8>>,
}

pub(crate) fn load(arguments: &Arguments) -> anyhow::Result<Loaded> {
    let path = arguments.config.as_deref().unwrap_or(Path::new(DEFAULT_PATH));
    let octets = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound && arguments.config.is_none() => {
            Vec::new()
        }
        other => other.with_context(|| format!("cannot read {}", path.display()))?,
    };
    let read_secret = |name: &str| fs::read(path.parent().unwrap_or(path).join(name));
    let mut settings = Settings::parse(
        &path.to_string_lossy(),
        &octets,
        &arguments.interfaces,
        Some(&read_secret),
    )?;

    let path = arguments.state_dir.join(state::SETTINGS);
    let saved = state::read(&path)?;
    if let Some(octets) = &saved {
        settings = settings.with_saved(&path.to_string_lossy(), octets).map_err(|error| {
            anyhow!("{error}. The saved settings are left as they are: mend that file, or move it away to go on from the configuration alone")
        })?;
    }
    Ok(Loaded { settings, saved })
}
