//! The configuration file, with what has been saved laid over it.

use daemon_kit::{
    Configuration, Document, Parsed, ReadSecret, RowState, ServedMib, SettingsError, Snmp, Table,
    VERSION, ZonedAddress, saved_file, to_table,
};

use super::schema::{Metrics, Quotas, SCHEMA};
use crate::control::{Change, Setting, Source};
use crate::host::Host;
use crate::if_mib;
use crate::mibs::MIBS;
use crate::nhdp::settings::{Interface, Policy, SavedAddresses, Signing};
use crate::protocols::DEFINITIONS;
use crate::store::{Store, interface_section, setting};

/// Where the configuration is unless a program is told otherwise.
pub const DEFAULT_PATH: &str = "/etc/nhdpd/nhdpd.toml";
/// Lines that olsrd2's configuration has, and TOML has not.
const OLSRD2_MARKS: [&str; 4] = ["[interface=", "[global]", "[domain", "config global"];
const NOTHING_SAVED: &str = "nothing is saved for that; `nhdpctl settings` shows what is";

/// Settings that have passed every check.
#[derive(Clone)]
pub struct Settings {
    pub(crate) store: Store,
    pub(crate) snmp: Snmp,
    pub(crate) signing: Signing,
    pub(crate) addresses: SavedAddresses,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            store: Store::new(&SCHEMA),
            snmp: Snmp::default(),
            signing: Signing::default(),
            addresses: SavedAddresses::default(),
        }
    }
}

impl Settings {
    /// Reads the configuration file called `name`. Each of `interfaces` is added as if it had an
    /// empty section. Without `read`, `[snmp]` and `[security]` are left unused.
    ///
    /// This may take long, as it derives SNMPv3 keys.
    pub fn parse(
        name: &str,
        octets: &[u8],
        interfaces: &[String],
        read: Option<ReadSecret<'_>>,
    ) -> Parsed<Self> {
        let document = Self::document(name, octets)?;
        let mut settings = Self::of(&document, interfaces)?;
        if let Some(read) = read {
            settings.read_keys(&document, read)?;
            let modules = Self::mibs().iter().map(|mib| (mib.module)()).chain([if_mib::module()]);
            settings.snmp.resolve(&document, modules, read)?;
            settings.store.file.global = settings.snmp.system().over(&settings.store.file.global);
        }
        Ok(settings)
    }

    /// Parses the configuration file called `name`, for [`Self::of`].
    pub fn document<'a>(name: &'a str, octets: &'a [u8]) -> Parsed<Document<'a>> {
        Document::parse(name, octets).map_err(|SettingsError(mut why)| {
            if OLSRD2_MARKS.iter().any(|mark| String::from_utf8_lossy(octets).contains(mark)) {
                why += ". olsrd2's configuration is not read: docs/olsrd2.md gives each of its settings in nhdpd's TOML";
            }
            SettingsError(why)
        })
    }

    /// The settings in a file that has been parsed. No secret is read.
    pub fn of(document: &Document<'_>, interfaces: &[String]) -> Parsed<Self> {
        let mut root = Table::root_of_configuration(document)?;
        let mut settings = Self::default();
        settings.store.read_configuration(&mut root, interfaces)?;
        settings.snmp.file = root.get("snmp")?;
        root.finish()?;
        Ok(settings)
    }

    /// Puts the `[security]` section of `document`, which these settings are from, to use.
    pub fn read_keys(&mut self, document: &Document<'_>, read: ReadSecret<'_>) -> Parsed<()> {
        self.signing = Signing::read(&self.store.given(), document, read)?;
        Ok(())
    }

    /// A warning for each thing that is allowed, and unwise.
    pub fn advice(&self) -> Vec<String> {
        let mut advice = self.signing.advice();
        for protocol in DEFINITIONS {
            advice.extend((protocol.advice)(&self.store, &self.signing));
        }
        advice
    }

    /// Where Prometheus is served.
    pub fn metrics_address(&self) -> Option<ZonedAddress> {
        self.metrics().listen
    }

    pub(crate) fn metrics(&self) -> Metrics {
        Metrics::of(&self.store.given())
    }

    pub(crate) fn quotas(&self) -> Quotas {
        Quotas::of(&self.store.given())
    }

    /// The names and patterns of the interfaces that NHDP is to run on.
    pub fn manet_interfaces(&self) -> impl Iterator<Item = &str> {
        self.store.sections().filter(|name| Interface::of(&self.store.given_for(name)).manet)
    }

    /// Each key of these interfaces. The same interfaces always give the same keys, in the same order.
    pub(crate) fn describe_interfaces(&self, interfaces: &[String]) -> Vec<Setting> {
        let mut rows = Vec::new();
        for name in interfaces {
            rows.extend(self.store.describe_interface(name));
            for (key, value) in self.addresses.describe(name) {
                rows.push(setting(&interface_section(name), key, &value, Source::Saved));
            }
        }
        rows
    }

    /// Sets keys as `nhdpctl set` would for a node that has these interfaces.
    pub fn set(&mut self, interfaces: &[String], pairs: &[(String, String)]) -> Result<(), String> {
        self.set_keys(interfaces, false, pairs)
    }

    /// Saves values for keys. `is_named` is true if the command has named an interface.
    fn set_keys(
        &mut self,
        interfaces: &[String],
        is_named: bool,
        pairs: &[(String, String)],
    ) -> Result<(), String> {
        let before = self.store.given();
        self.store.set(interfaces, is_named, pairs)?;
        for protocol in DEFINITIONS {
            (protocol.complete_set)(&before, &mut self.store.saved.global);
        }
        Ok(())
    }

    /// The settings that a client's change would leave.
    pub(crate) fn after(&self, change: &Change, host: &Host) -> Result<Self, String> {
        match change {
            Change::Set { interface, pairs } => self.after_set(interface.as_deref(), pairs, host),
            Change::Unset { interface, keys } => {
                self.after_unset(interface.as_deref().map(|name| host.kernel_name(name)), keys)
            }
            Change::Reload => Err("a reload must come as Input::Reload".into()),
        }
    }

    fn after_set(
        &self,
        interface: Option<&str>,
        pairs: &[(String, String)],
        host: &Host,
    ) -> Result<Self, String> {
        let mut new = self.clone();
        let names = self.store.interfaces_named(host, interface)?;
        // To set a key of an interface that the node does not use takes that interface into use.
        if let Some(device) = interface.and_then(|name| host.called(name))
            && !self.store.has_row(device)
        {
            new.store.set_row_state(device, RowState::Active);
        }
        new.set_keys(&names, interface.is_some(), pairs)?;
        Ok(new)
    }

    fn after_unset(&self, interface: Option<&str>, keys: &[String]) -> Result<Self, String> {
        let mut new = self.clone();
        new.store.unset(interface, keys)?;
        // With no key named, all that is saved goes, also the addresses that managers have made.
        if keys.is_empty() {
            match interface {
                Some(name) => new.addresses.forget(name),
                None => new.addresses = SavedAddresses::default(),
            }
        }
        if new.saved_text() == self.saved_text() {
            return Err(NOTHING_SAVED.into());
        }
        Ok(new)
    }
}

impl Configuration for Settings {
    const DESCRIPTION: &'static str = concat!("nhdpd ", env!("CARGO_PKG_VERSION"));

    fn mibs() -> &'static [ServedMib] {
        &MIBS
    }

    fn snmp(&self) -> &snmp_agent::settings::Settings {
        &self.snmp.file
    }

    fn agent(&self, host_name: &str) -> snmp_agent::Config {
        self.snmp.agent(&self.store.saved.global, host_name)
    }

    fn has_secrets(&self) -> bool {
        self.snmp.file.has_passwords() || Policy::of(&self.store.given()).has_secrets()
    }

    fn with_saved(mut self, name: &str, octets: &[u8]) -> Parsed<Self> {
        let document = Document::parse(name, octets)?;
        let mut root = Table::root_of_saved(&document)?;
        self.store.read_saved(&mut root)?;
        self.addresses = SavedAddresses::read(&mut root)?;
        root.finish()?;
        Ok(self)
    }

    fn overridden(&self) -> Vec<String> {
        let mut warnings = self.store.overridden();
        for protocol in DEFINITIONS {
            warnings.extend((protocol.overridden)(&self.store));
        }
        warnings
    }

    fn saved_text(&self) -> String {
        let mut file = self.store.saved_tables();
        file.extend(to_table(&self.addresses));
        let comment = "Written by nhdpd: what SNMP SET and `nhdpctl set` have changed. It overrides the configuration.";
        saved_file(comment, file)
    }

    fn effective(&self) -> String {
        let mut file = self.store.effective_tables();
        file.insert("version".into(), VERSION.into());
        let snmp = self.snmp.with_saved(&self.store.saved.global);
        file.insert("snmp".into(), to_table(&snmp).into());
        if Policy::of(&self.store.given()).key.is_empty() {
            file.retain(|section, _| section != Policy::SECTION.name);
        }
        // A section that has its protocol's switch turns that on just by being there.
        for section in SCHEMA.global.0 {
            if let Some(switch) = section.needs
                && section.keys.iter().any(|key| key.name == switch.name)
                && !self.store.given().has(switch.name)
            {
                file.retain(|name, _| name != section.name);
            }
        }
        file.to_string()
    }
}
