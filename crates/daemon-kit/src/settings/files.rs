//! What every daemon's configuration and saved settings have.

use std::io::{self, Read};

use serde::{Deserialize, Serialize};
use snmp_agent::smi::Module;

use super::document::{Parsed, VERSION};

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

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
    /// Lays the saved settings from the file called `name` over these.
    fn with_saved(self, name: &str, octets: &[u8]) -> Parsed<Self>;
    /// A warning for each value of the configuration that a saved one keeps from being used.
    fn overridden(&self) -> Vec<String>;
    /// The text of the file that [`Self::with_saved`] reads.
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
    /// The module's LAST-UPDATED in that RFC.
    pub revision: &'static str,
    /// The OID that all its objects are under.
    pub root: &'static [u32],
    /// Returns the module's declarations.
    pub module: fn() -> Module,
}

/// What a manager has made of a row.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "each is named for RFC 2579's value")]
pub enum RowState {
    Active,
    NotInService,
    Destroyed,
}

/// Reads all of a file that may have at most `limit` octets.
pub fn read_at_most(file: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut octets = Vec::new();
    file.take(limit as u64 + 1).read_to_end(&mut octets)?;
    check_size(octets.len(), limit)?;
    Ok(octets)
}

/// Fails if `size` is over `limit`, with a message that names the limit.
pub fn check_size(size: usize, limit: usize) -> io::Result<()> {
    if size <= limit {
        return Ok(());
    }
    let limit =
        if limit < MIB { format!("{} KiB", limit / KIB) } else { format!("{} MiB", limit / MIB) };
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

/// The text of a file of saved settings: a comment, the version, `content`, and the `[end]` that
/// shows it to be whole.
pub fn saved_file(comment: &str, content: toml::Table) -> String {
    let mut file = toml::Table::new();
    file.insert("version".into(), VERSION.into());
    file.extend(content);
    format!("# {comment}\n{file}\n[end]\n")
}
