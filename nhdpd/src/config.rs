//! Reads the configuration file.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::Context;
use nhdp_node::settings::Settings;

use crate::Arguments;

const DEFAULT_PATH: &str = "/etc/nhdpd/nhdpd.toml";

pub(crate) fn load(arguments: &Arguments) -> anyhow::Result<Settings> {
    let path = arguments.config.as_deref().unwrap_or(Path::new(DEFAULT_PATH));
    let octets = match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound && arguments.config.is_none() => {
            Vec::new()
        }
        other => other.with_context(|| format!("cannot read {}", path.display()))?,
    };
    Ok(Settings::parse(&path.to_string_lossy(), &octets, &arguments.interfaces)?)
}
