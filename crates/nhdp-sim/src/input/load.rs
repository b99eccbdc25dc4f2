//! Makes a scenario of whatever the user names.

use std::path::Path;

use nhdp_node::settings::Settings;

use super::files::{Options, Read};
use super::scenario::Scenario;
use super::scenario_file;
use super::source::Source;
use crate::limits::Error;
use crate::ports::FIRST_INTERFACE;

impl Scenario {
    /// From a shorthand such as `grid:3x3`, or the path of a NetJSON or scenario file.
    pub fn load(source: &str, read: Read<'_>) -> Result<Self, Error> {
        Self::load_with(source, read, Options::default())
    }

    /// The same, with options.
    pub fn load_with(source: &str, read: Read<'_>, options: Options) -> Result<Self, Error> {
        let load = || match Source::open(source, Path::new(""), read, options)? {
            Source::Topology(topology) => Settings::parse("", b"", &[FIRST_INTERFACE.into()], None)
                .map(|defaults| Self { settings: defaults, ..Self::of(topology) })
                .map_err(|error| error.to_string()),
            Source::Other(text) => scenario_file::parse(source, &text, read, options),
        };
        load().map_err(Error)
    }
}
