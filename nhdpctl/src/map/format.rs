//! The formats in which a map is printed.

use std::io::{self, Write};

use daemon_kit::host::write_json;

use super::findings::Finding;
use super::model::Map;
use super::{dot, svg};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Format {
    Netjson,
    Dot,
    Svg,
}

impl Map {
    /// Prints the map. Only SVG shows the `findings`.
    pub(crate) fn write(
        &self,
        out: &mut dyn Write,
        format: Format,
        findings: &[Finding],
    ) -> io::Result<()> {
        match format {
            Format::Netjson => write_json(out, &self.netjson()),
            Format::Dot => dot::write(out, self),
            Format::Svg => writeln!(out, "{}", svg::picture(self, findings).into_string()),
        }
    }
}
