//! The `[snmp]` section, and the four keys of it that a manager can change.

use serde::{Deserialize, Serialize};
use snmp_agent::settings::{Settings, Surroundings};
use snmp_agent::smi::Module;
use snmp_agent::{Config, ErrorStatus, SetError, Value, VarBind};

use super::document::{Document, Parsed};
use super::files::{ReadSecret, ServedMib};
use super::values::Values;

crate::section! {
    /// What can be written in the agent's own MIB (RFC 3418).
    pub struct System in "snmp" {
        contact: DisplayString;
        name: DisplayString;
        location: DisplayString;
        authentication_traps: bool;
    }
}

/// Text that fits a DisplayString (RFC 2579).
#[derive(Clone, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct DisplayString(String);

impl TryFrom<String> for DisplayString {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.len() <= 255 { Ok(Self(text)) } else { Err("must be at most 255 octets") }
    }
}

impl From<DisplayString> for String {
    fn from(DisplayString(text): DisplayString) -> Self {
        text
    }
}

impl System {
    /// Saves the variables of a SET that are in none of the daemon's `mibs`. Outside those, only
    /// this section's four can be written.
    pub fn set(saved: &mut Values, set: &[VarBind], mibs: &[ServedMib]) -> Result<(), SetError> {
        for (position, variable) in set.iter().enumerate() {
            if !mibs.iter().any(|mib| variable.name.starts_with(mib.root)) {
                Self::set_one(saved, variable).map_err(|status| status.at(position))?;
            }
        }
        Ok(())
    }

    fn set_one(saved: &mut Values, variable: &VarBind) -> Result<(), ErrorStatus> {
        let assignment = snmp_agent::own_module().assignment(variable)?;
        let text = || match assignment.value {
            Value::OctetString(octets) => String::from_utf8(octets.clone())
                .map(DisplayString)
                .or(Err(ErrorStatus::WrongValue)),
            _ => Err(ErrorStatus::WrongType),
        };
        match (assignment.object, assignment.index) {
            ("sysContact", [0]) => saved.set(Self::contact, text()?),
            ("sysName", [0]) => saved.set(Self::name, text()?),
            ("sysLocation", [0]) => saved.set(Self::location, text()?),
            ("snmpEnableAuthenTraps", [0]) => {
                saved.set(Self::authentication_traps, *assignment.value == Value::truth(true))
            }
            _ => return Err(ErrorStatus::NoCreation),
        }
        Ok(())
    }
}

/// The `[snmp]` section.
#[derive(Clone, Default)]
pub struct Snmp {
    /// The section as the file has it.
    pub file: Settings,
    /// The agent's configuration, with secrets read and keys derived. It is empty until
    /// [`Self::resolve`] is called.
    pub resolved: Config,
}

impl Snmp {
    /// Checks the section, which is from `document`. Its views may name the objects of `modules`.
    pub fn resolve(
        &mut self,
        document: &Document<'_>,
        modules: impl IntoIterator<Item = Module>,
        read: ReadSecret<'_>,
    ) -> Parsed<()> {
        let modules = modules.into_iter().chain([snmp_agent::own_module()]);
        let names = Vec::from_iter(modules.flat_map(|module| module.names()));
        let resolved = self.file.resolve(&Surroundings { names: &names, read });
        self.resolved =
            resolved.map_err(|fault| document.blame("snmp", fault.path, &fault.message))?;
        Ok(())
    }

    /// The values that the section gives to [`System`]'s keys.
    pub fn system(&self) -> Values {
        let system = &self.resolved.system;
        let unless_empty = |text: &str| (!text.is_empty()).then(|| DisplayString(text.into()));
        let keys = System {
            contact: unless_empty(&system.contact),
            name: unless_empty(&system.name),
            location: unless_empty(&system.location),
            authentication_traps: self.file.authentication_traps(),
        };
        keys.values()
    }

    /// The agent's configuration, with the `saved` values in place of the section's.
    pub fn agent(&self, saved: &Values, host_name: &str) -> Config {
        let system = System::of(&saved.over(&self.system()));
        let mut config = self.resolved.clone();
        config.system.contact = system.contact.map(String::from).unwrap_or_default();
        config.system.name = system.name.map_or(host_name.into(), String::from);
        config.system.location = system.location.map(String::from).unwrap_or_default();
        config.authentication_traps = system.authentication_traps.unwrap_or(false);
        config
    }

    /// The section as it would be written with the `saved` values in it.
    pub fn with_saved(&self, saved: &Values) -> Settings {
        let System { contact, name, location, authentication_traps } = System::of(saved);
        let section = self.file.clone().with_system(
            contact.map(String::from),
            name.map(String::from),
            location.map(String::from),
        );
        section.with_authentication_traps(authentication_traps)
    }
}
