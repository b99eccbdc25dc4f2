//! Tells a shorthand, a graph and a scenario file apart.

use std::path::Path;

use super::files::{Options, Read, read_text, shown};
use super::scenario::Topology;
use super::{netjson, shorthand};

pub(super) enum Source {
    Topology(Topology),
    /// The text of a file that is not JSON.
    Other(String),
}

impl Source {
    pub(super) fn open(
        source: &str,
        directory: &Path,
        read: Read<'_>,
        options: Options,
    ) -> Result<Self, String> {
        if let Some(topology) = shorthand::parse(source) {
            return topology
                .map(|topology| Self::Topology(topology.without_costs(options)))
                .map_err(|why| format!("{}: {why}", source.escape_debug()));
        }
        let path = directory.join(source);
        let text = read_text(&path, read).map_err(|why| match source.contains(['.', '/']) {
            true => why,
            false => format!("{why}; nor is it a shorthand such as {}", shorthand::EXAMPLES),
        })?;
        // No TOML starts with a slash, so that is a comment in what is meant as JSON.
        match text.trim_start().starts_with(['{', '/']) {
            true => netjson::parse(&text, options)
                .map(Self::Topology)
                .map_err(|why| format!("{}:{why}", shown(&path))),
            false => Ok(Self::Other(text)),
        }
    }
}
