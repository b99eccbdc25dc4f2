//! What every daemon's configuration and saved settings have.

use std::io::{self, Read};

use serde::{Deserialize, Serialize};
use snmp_agent::{ErrorStatus, Value, VarBind};

use crate::SettingsError;

/// The version of each format that this release writes and understands.
pub const VERSION: u32 = 1;

/// Reads a file that holds a secret.
pub type ReadSecret<'a> = &'a dyn Fn(&str) -> io::Result<Vec<u8>>;

/// A daemon's settings in effect: its configuration, with what has been saved laid over it.
pub trait Configuration: Clone + Send + 'static {
    /// The `[snmp]` section.
    fn snmp(&self) -> &snmp_agent::settings::Settings;
    /// Whether a password or a key stands in the configuration itself.
    fn has_secrets(&self) -> bool;
    /// The same, with the saved settings from the file called `name` laid over it.
    fn with_saved(self, name: &str, octets: &[u8]) -> Result<Self, SettingsError>;
    /// A warning for each value of the configuration that a saved one keeps from being used.
    fn overridden(&self) -> Vec<String>;
    /// The file for [`Self::with_saved`].
    fn saved_text(&self) -> String;
    /// A configuration that sets every key to the value that it has in effect. Secrets are masked.
    fn effective(&self) -> String;
}

/// First in a saved file.
#[derive(Clone, Deserialize, Serialize)]
pub struct Version(u32);

impl Default for Version {
    fn default() -> Self {
        Self(VERSION)
    }
}

/// Last in a saved file, and required, so that one which is cut short is not taken for whole.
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

pub(crate) fn check_size(size: usize, limit: usize) -> io::Result<()> {
    if size <= limit {
        return Ok(());
    }
    let limit = match limit >> 20 {
        0 => format!("{} KiB", limit >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    };
    Err(io::Error::new(
        io::ErrorKind::FileTooLarge,
        format!("it is larger than the limit of {limit}"),
    ))
}

/// For types that have nothing in them which TOML cannot hold.
pub fn to_toml(file: &impl Serialize) -> String {
    toml::to_string(file).unwrap_or_else(|error| format!("# {error}\n"))
}

/// The warning that the configuration's value for `key` is not used, with the command to `undo` that.
pub fn overridden(key: &str, configured: &str, saved: &str, undo: &str) -> String {
    format!(
        "the configuration has {key} = {configured}, but the saved {saved} overrides it: `{undo}` drops that"
    )
}

/// Takes a SET of one of the four objects that can be written in the agent's own MIB.
pub fn set_agent_object(
    variable: &VarBind,
    [contact, name, location]: [&mut Option<String>; 3],
    authentication_traps: &mut Option<bool>,
) -> Result<(), ErrorStatus> {
    let assignment = snmp_agent::own_module().assignment(variable)?;
    let text = || match assignment.value {
        Value::OctetString(octets) => {
            String::from_utf8(octets.clone()).or(Err(ErrorStatus::WrongValue))
        }
        _ => Err(ErrorStatus::WrongType),
    };
    match (assignment.object, assignment.index) {
        ("sysContact", [0]) => *contact = Some(text()?),
        ("sysName", [0]) => *name = Some(text()?),
        ("sysLocation", [0]) => *location = Some(text()?),
        ("snmpEnableAuthenTraps", [0]) => {
            *authentication_traps = Some(*assignment.value == Value::Integer(1))
        }
        _ => return Err(ErrorStatus::NoCreation),
    }
    Ok(())
}
