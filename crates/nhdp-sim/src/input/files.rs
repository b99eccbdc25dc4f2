//! What the readers of all formats share.

use std::io;
use std::path::Path;

/// Ends the error for a file that may be of some other format.
pub(super) const FORMATS: &str = "The formats that are read are NetJSON's NetworkGraph, node-link JSON with \
    `id`, `source` and `target`, and a scenario in TOML, which may name an ns-2 trace";
pub(super) const NO_COSTS: &str = "ETX is asked for, but no link has a `cost`";

/// How a topology is to be read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether a link's `cost` is its ETX, and so gives its loss.
    pub etx: bool,
}

/// Reads a file.
pub type Read<'a> = &'a dyn Fn(&Path) -> io::Result<Vec<u8>>;

pub(super) fn read_text(path: &Path, read: Read<'_>) -> Result<String, String> {
    let octets = read(path).map_err(|error| format!("cannot read {}: {error}", shown(path)))?;
    let text = String::from_utf8(octets)
        .map_err(|_| format!("{} is not UTF-8; save it in that encoding", shown(path)))?;
    Ok(text.trim_start_matches('\u{feff}').into())
}

/// A path that a file gave, made safe for a terminal.
pub(super) fn shown(path: &Path) -> String {
    let spelled = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.into() };
    path.to_string_lossy().chars().map(spelled).collect()
}
