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
        let text = match read_text(&path, read) {
            Ok(text) => text,
            Err(why) if source.contains(['.', '/']) => return Err(why),
            Err(why) => {
                return Err(format!(
                    "{why}; nor is it a shorthand such as {}",
                    shorthand::EXAMPLES
                ));
            }
        };
        // No TOML starts with a slash, so that is a comment in what is meant as JSON.
        if !text.trim_start().starts_with(['{', '/']) {
            return Ok(Self::Other(text));
        }
        let topology =
            netjson::parse(&text, options).map_err(|why| format!("{}:{why}", shown(&path)))?;
        Ok(Self::Topology(topology))
    }
}
