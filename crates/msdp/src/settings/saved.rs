//! The two files as a whole: what is saved over the configuration, and what the two come to.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use daemon_kit::{
    Configuration, Document, End, RowState, ServedMib, SettingsError, System, Table, VERSION,
    Values, Version, overridden, to_table,
};
use serde::{Deserialize, Serialize};
use snmp_agent::RowStatus;
use snmp_agent::settings::Time;

use super::file::{File, PeerOptions};
use super::{Columns, DEFAULT_SA_LIMIT, Settings, check_group_name, status_of};
use crate::mib;
use crate::wire::Source;

const UNDO: &str = "msdpd unset --all";

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Saved {
    version: Version,
    pub(crate) enabled: Option<bool>,
    pub(crate) rp_address: Option<Ipv4Addr>,
    pub(crate) cache_lifetime: Option<Time>,
    /// The keys of [`System`], which stand beside those above.
    #[serde(skip)]
    pub(crate) system: Values,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) peer: BTreeMap<Ipv4Addr, Columns>,
    /// The rows of msdpMeshGroupTable that are not as the configuration would have them, by peer and name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) mesh: BTreeMap<Ipv4Addr, BTreeMap<String, RowState>>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) source: BTreeSet<Source>,
    end: End,
}

impl Configuration for Settings {
    const DESCRIPTION: &'static str = concat!("msdpd ", env!("CARGO_PKG_VERSION"));

    fn mibs() -> &'static [ServedMib] {
        &[ServedMib { name: "MSDP-MIB", rfc: 4624, root: mib::ROOT, module: mib::module }]
    }

    fn snmp(&self) -> &snmp_agent::settings::Settings {
        &self.file.snmp
    }

    fn agent(&self, host_name: &str) -> snmp_agent::Config {
        self.snmp.agent(&self.saved.system, host_name)
    }

    fn has_secrets(&self) -> bool {
        self.file.snmp.has_passwords() || self.file.peer.iter().any(|peer| peer.password.is_some())
    }

    fn with_saved(mut self, name: &str, octets: &[u8]) -> Result<Self, SettingsError> {
        let mut document = Document::parse(name, octets)?;
        document.check_version()?;
        let system =
            document.split_off(&Vec::from_iter(System::SECTION.keys.iter().map(|key| key.name)));
        self.saved = document.deserialize()?;
        self.saved.system = Table::root(&system).values([&System::SECTION])?;
        self.check_scalars().map_err(|(key, why)| document.error(&[vec![key.into()]], why))?;
        for address in self.peer_addresses() {
            self.check_peer(address).map_err(|(key, why)| {
                document.blame("peer", vec![address.to_string(), key.into()], why)
            })?;
        }
        let mut names = self.saved.mesh.values().flat_map(BTreeMap::keys);
        names
            .try_for_each(|name| check_group_name(name))
            .map_err(|why| document.error(&[vec!["mesh".into()]], why))?;
        if !self.saved.source.iter().all(Source::is_valid) {
            return Err(document.error(
                &[vec!["source".into()]],
                "each needs a host as its source, and a multicast group",
            ));
        }
        Ok(self)
    }

    fn overridden(&self) -> Vec<String> {
        let mut all = clashes("", &self.saved, &self.file);
        all.extend(clashes("snmp.", &System::SECTION.table(&self.saved.system), &self.file.snmp));
        for (address, columns) in &self.saved.peer {
            let Some(options) = self.options(*address) else { continue };
            all.extend(clashes(&format!("peer.{address}."), columns, &options.columns()));
            if columns
                .status
                .is_some_and(|state| status_of(state) != self.configured_status(*address))
            {
                all.push(format!(
                    "a SET has given peer {address} another status than the configuration does: `{UNDO}` undoes that"
                ));
            }
        }
        all
    }

    fn saved_text(&self) -> String {
        let preface = "# Written by msdpd: what has been changed while it ran. It overrides the configuration.\n";
        let mut file = to_table(&self.saved);
        file.extend(System::SECTION.table(&self.saved.system));
        format!("{preface}{file}")
    }

    fn effective(&self) -> String {
        let spelled_out = |address| {
            let (row, options) =
                (self.peer(address)?, self.options(address).cloned().unwrap_or_default());
            Some(PeerOptions {
                address: Some(address),
                enabled: Some(row.status == RowStatus::Active),
                local_address: Some(row.local_address),
                connect_retry: Some(row.connect_retry),
                hold_time: Some(row.hold_time),
                keepalive: Some(row.keepalive),
                data_ttl: Some(row.data_ttl),
                encapsulation: Some(row.encapsulation),
                mesh_groups: self.active_groups(address).into_iter().collect(),
                sa_limit: options.sa_limit.or(Some(DEFAULT_SA_LIMIT)),
                ..options
            })
        };
        to_table(&File {
            version: Some(VERSION),
            enabled: Some(self.enabled()),
            local_address: self.file.local_address,
            rp_address: Some(self.rp_address()),
            cache_lifetime: Some(self.cache_lifetime()),
            peer: self.peer_addresses().into_iter().filter_map(spelled_out).collect(),
            source: self.sources().into_iter().collect(),
            snmp: self.snmp.with_saved(&self.saved.system),
        })
        .to_string()
    }
}

/// A warning for each key that both have with different values. Lists add up, and so never clash.
fn clashes(prefix: &str, saved: &impl Serialize, file: &impl Serialize) -> Vec<String> {
    let mut file = to_table(file);
    file.retain(|_, value| !value.is_array());
    overridden(prefix, &file, &to_table(saved), &|_| UNDO.into())
}
