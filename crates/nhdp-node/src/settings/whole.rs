//! The configuration file, with what has been saved laid over it.

use daemon_kit::{
    Configuration, Document, End, Parsed, ReadSecret, RouteTable, RowState, ServedMib,
    SettingsError, Snmp, Table, VERSION, Version, ZonedAddress, to_table,
};

use super::schema::{Metrics, Quotas, SCHEMA};
use crate::control::{Change, Setting, Source};
use crate::host::Host;
use crate::if_mib;
use crate::nhdp::settings::{Interface, Policy, SavedAddresses, Signing};
use crate::olsrv2::settings::Routing;
use crate::store::{Store, interface_section, setting};

/// Where the configuration is unless a program is told otherwise.
pub const DEFAULT_PATH: &str = "/etc/nhdpd/nhdpd.toml";
/// Lines that olsrd2's configuration has, and TOML has not.
const OLSRD2_MARKS: [&str; 4] = ["[interface=", "[global]", "[domain", "config global"];
const SAVED_ROUTING: &str = "the configuration has no [olsrv2], but the saved settings keep routing on: `nhdpctl unset olsrv2.enabled` ends that";
const NO_KEY: &str = "routing is on and there is no [[security.key]], so anyone on the medium can attract this host's traffic";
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
        let (snmp, signing, addresses) = Default::default();
        Self { store: Store::new(&SCHEMA), snmp, signing, addresses }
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
        document.check_version()?;
        let (mut settings, mut root) = (Self::default(), Table::root(document));
        root.get::<Version>("version")?;
        settings.store.read_configuration(&mut root, interfaces)?;
        settings.snmp.file = root.get("snmp")?;
        root.finish().map(|()| settings)
    }

    /// Puts the `[security]` section of `document`, which these settings are from, to use.
    pub fn read_keys(&mut self, document: &Document<'_>, read: ReadSecret<'_>) -> Parsed<()> {
        self.signing = Signing::read(&self.store.given(), document, read)?;
        Ok(())
    }

    /// A warning for each thing that is allowed, and unwise.
    pub fn advice(&self) -> Vec<String> {
        let is_open = self.routes() && self.signing.security.is_none();
        let routing = if self.routes() { Routing::advice(&self.store.given()) } else { Vec::new() };
        [self.signing.advice(), routing, Vec::from_iter(is_open.then(|| NO_KEY.into()))].concat()
    }

    /// Whether only routers that have a key are believed.
    pub(crate) fn requires_key(&self) -> bool {
        self.signing.security.is_some() && Policy::of(&self.store.given()).require
    }

    /// Where the routes go while routing is on.
    pub fn route_table(&self) -> RouteTable {
        self.routing().route_table()
    }

    /// Does what `--route` does: the same as an empty `[olsrv2]` section.
    pub fn route(&mut self) -> Parsed<()> {
        self.store.switch_on(Routing::enabled);
        self.store.check_change().map_err(SettingsError)
    }

    /// Whether routing is on.
    pub fn routes(&self) -> bool {
        self.store.given().get(Routing::enabled) == Some(true)
    }

    /// Whether the configuration has `[olsrv2]`, so that a manager may turn routing on.
    pub fn allows_routing(&self) -> bool {
        self.store.file.global.has(Routing::enabled.name)
    }

    pub(crate) fn routing(&self) -> Routing {
        Routing::of(&self.store.given())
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

    /// Each key of `interfaces`, and with `all` each other key too. The same arguments always give the same keys.
    pub(crate) fn describe(&self, interfaces: &[String], all: bool) -> Vec<Setting> {
        let mut rows = if all { self.store.describe() } else { Vec::new() };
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

    /// `is_named` is true if the command named an interface.
    fn set_keys(
        &mut self,
        interfaces: &[String],
        is_named: bool,
        pairs: &[(String, String)],
    ) -> Result<(), String> {
        let before = self.routing();
        self.store.set(interfaces, is_named, pairs)?;
        before.keep_keys_of_networks(&mut self.store.saved.global);
        Ok(())
    }

    /// The settings that a client's change would leave.
    pub(crate) fn after(&self, change: &Change, host: &Host) -> Result<Self, String> {
        let mut new = self.clone();
        match change {
            Change::Set { interface, pairs } => {
                let names = self.store.interfaces_named(host, interface.as_deref())?;
                let named = interface.as_deref().and_then(|name| host.called(name));
                if let Some(unused) = named.filter(|named| !self.store.has_row(named)) {
                    new.store.set_row_state(unused, RowState::Active);
                }
                new.set_keys(&names, interface.is_some(), pairs)?;
            }
            Change::Unset { interface, keys } => {
                let interface = interface.as_deref().map(|name| host.kernel_name(name));
                new.store.unset(interface, keys)?;
                match interface {
                    _ if !keys.is_empty() => {}
                    Some(name) => new.addresses.forget(name),
                    None => new.addresses = SavedAddresses::default(),
                }
                if new.saved_text() == self.saved_text() {
                    return Err(NOTHING_SAVED.into());
                }
            }
            Change::Reload => return Err("a reload must come as Input::Reload".into()),
        }
        Ok(new)
    }
}

impl Configuration for Settings {
    const DESCRIPTION: &'static str = concat!("nhdpd ", env!("CARGO_PKG_VERSION"));

    fn mibs() -> &'static [ServedMib] {
        crate::mibs::MIBS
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
        document.check_version()?;
        let mut root = Table::root(&document);
        root.require::<Version>("version")?;
        root.require::<End>("end")?;
        self.store.read_saved(&mut root)?;
        self.addresses = SavedAddresses::read(&mut root)?;
        root.finish().map(|()| self)
    }

    fn overridden(&self) -> Vec<String> {
        let is_saved_only = self.routes() && !self.allows_routing();
        self.store
            .overridden()
            .into_iter()
            .chain(is_saved_only.then(|| SAVED_ROUTING.into()))
            .collect()
    }

    fn saved_text(&self) -> String {
        let mut file = self.store.saved_tables();
        file.extend(to_table(&self.addresses));
        file.insert("version".into(), VERSION.into());
        format!(
            "# Written by nhdpd: what SNMP SET and `nhdpctl set` have changed. It overrides the configuration.\n{file}\n[end]\n"
        )
    }

    fn effective(&self) -> String {
        let mut file = self.store.effective_tables();
        file.insert("version".into(), VERSION.into());
        let snmp = self.snmp.with_saved(&self.store.saved.global);
        file.insert("snmp".into(), to_table(&snmp).into());
        if Policy::of(&self.store.given()).key.is_empty() {
            file.retain(|section, _| section != Policy::SECTION.name);
        }
        // To print the section would switch routing on.
        if !self.store.given().has(Routing::enabled.name) {
            file.retain(|section, _| section != Routing::SECTION.name);
        }
        file.to_string()
    }
}
