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
    /// Loads a scenario from a shorthand such as `grid:3x3`, or from the path of a NetJSON or
    /// scenario file.
    pub fn load(source: &str, read: Read<'_>) -> Result<Self, Error> {
        Self::load_with(source, read, Options::default())
    }

    /// Loads a scenario as [`Self::load`] does, and reads its topology with these options.
    pub fn load_with(source: &str, read: Read<'_>, options: Options) -> Result<Self, Error> {
        match Source::open(source, Path::new(""), read, options).map_err(Error)? {
            Source::Topology(topology) => {
                let defaults = Settings::parse("", b"", &[FIRST_INTERFACE.into()], None);
                let settings = defaults.map_err(|error| Error(error.to_string()))?;
                Ok(Self { settings, ..Self::of(topology) })
            }
            Source::Other(text) => {
                scenario_file::parse(source, &text, read, options).map_err(Error)
            }
        }
    }
}
