//! What every daemon's configuration and saved settings have.

use std::io::{self, Read};

use serde::{Deserialize, Serialize};
use snmp_agent::smi::Module;

use super::document::{Parsed, VERSION};

/// Reads a file that holds a secret.
pub type ReadSecret<'a> = &'a dyn Fn(&str) -> io::Result<Vec<u8>>;

/// A daemon's settings in effect: its configuration, with what has been saved laid over it.
pub trait Configuration: Clone + Send + 'static {
    /// The program and its version.
    const DESCRIPTION: &'static str;

    /// The MIBs of the daemon's protocols.
    fn mibs() -> &'static [ServedMib];
    /// The `[snmp]` section.
    fn snmp(&self) -> &snmp_agent::settings::Settings;
    /// The embedded agent's configuration, on a host with this name.
    fn agent(&self, host_name: &str) -> snmp_agent::Config;
    /// Whether a password or a key stands in the configuration itself.
    fn has_secrets(&self) -> bool;
    /// The same, with the saved settings from the file called `name` laid over it.
    fn with_saved(self, name: &str, octets: &[u8]) -> Parsed<Self>;
    /// A warning for each value of the configuration that a saved one keeps from being used.
    fn overridden(&self) -> Vec<String>;
    /// The file for [`Self::with_saved`].
    fn saved_text(&self) -> String;
    /// A configuration that sets every key to the value that it has in effect. Secrets are masked.
    fn effective(&self) -> String;
}

/// A MIB that a daemon serves, by its own agent and under an AgentX master.
#[derive(Clone, Copy)]
pub struct ServedMib {
    /// The module's name.
    pub name: &'static str,
    /// The number of the RFC that defines it.
    pub rfc: u32,
    /// The OID that all its objects are under.
    pub root: &'static [u32],
    /// Its declarations.
    pub module: fn() -> Module,
}

/// Comes first in a saved file.
#[derive(Clone, Deserialize, Serialize)]
pub struct Version(u32);

impl Default for Version {
    fn default() -> Self {
        Self(VERSION)
    }
}

/// Comes last in a saved file. It is required, so that a file which is cut short is noticed.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct End {}

/// What a manager has made of a row.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "each is named for RFC 2579's value")]
pub enum RowState {
    Active,
    NotInService,
    Destroyed,
}

/// All of a file that may have at most `limit` octets.
pub fn read_at_most(file: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut octets = Vec::new();
    file.take(limit as u64 + 1).read_to_end(&mut octets)?;
    check_size(octets.len(), limit).map(|()| octets)
}

/// Fails with a message that names the limit.
pub fn check_size(size: usize, limit: usize) -> io::Result<()> {
    if size <= limit {
        return Ok(());
    }
    let limit = match limit >> 20 {
        0 => format!("{} KiB", limit >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    };
    let why = format!("it is larger than the limit of {limit}");
    Err(io::Error::new(io::ErrorKind::FileTooLarge, why))
}

/// A struct or map as TOML. Ours have nothing in them that TOML cannot hold.
pub fn to_table(value: &impl Serialize) -> toml::Table {
    toml::Table::try_from(value).unwrap_or_default()
}

/// A value as a file would spell it, on one line.
pub fn one_line(value: &toml::Value) -> String {
    let text = value.to_string();
    if text.contains('\n') { text.escape_debug().to_string() } else { text }
}

/// A warning for each key that has one value in the `file` and another in the `saved` settings.
/// `prefix` goes before the key's name, and `undo` gives the command that drops the saved value.
pub fn overridden(
    prefix: &str,
    file: &toml::Table,
    saved: &toml::Table,
    undo: &dyn Fn(&str) -> String,
) -> Vec<String> {
    let warning = |(key, value): (&String, &toml::Value)| {
        let saved = one_line(saved.get(key).filter(|saved| *saved != value)?);
        let (value, undo) = (one_line(value), undo(key));
        Some(format!(
            "the configuration has {prefix}{key} = {value}, but the saved {saved} overrides it: `{undo}` drops that"
        ))
    };
    file.iter().filter_map(warning).collect()
}
