//! The settings in effect: the configuration, with what has been saved laid over it.

mod checks;
mod file;
mod saved;

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use daemon_kit::{RowState, Snmp};
use serde::{Deserialize, Serialize};
use snmp_agent::RowStatus;
use snmp_agent::settings::Time;

pub(crate) use self::checks::check_group_name;
use self::file::{File, PeerOptions};
use self::saved::Saved;
use crate::speaker::{Config, Key, PeerConfig};
use crate::wire::Source;

const DEFAULT_SA_LIMIT: u32 = 100_000;

/// The configuration, with what has been saved laid over it. It has passed every check.
#[derive(Clone, Default)]
pub struct Settings {
    file: File,
    pub(crate) saved: Saved,
    /// Cache entries to drop when these settings take effect. They are not saved.
    pub(crate) doomed: Vec<Key>,
    /// Where in the file each of its peers is.
    positions: BTreeMap<Ipv4Addr, usize>,
    passwords: BTreeMap<Ipv4Addr, Option<String>>,
    snmp: Snmp,
}

/// The writable columns of msdpPeerTable, as far as one of the files sets them.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Columns {
    /// Whether a SET has made the peer. If not, it goes when it leaves the configuration, as its password does.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    created: bool,
    pub(crate) status: Option<RowState>,
    pub(crate) local_address: Option<Ipv4Addr>,
    pub(crate) connect_retry: Option<Time>,
    pub(crate) hold_time: Option<Time>,
    pub(crate) keepalive: Option<Time>,
    pub(crate) data_ttl: Option<u8>,
    pub(crate) encapsulation: Option<Encapsulation>,
}

/// The same, as they are in effect.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) status: RowStatus,
    pub(crate) local_address: Ipv4Addr,
    pub(crate) connect_retry: Time,
    pub(crate) hold_time: Time,
    pub(crate) keepalive: Time,
    pub(crate) data_ttl: u8,
    pub(crate) encapsulation: Encapsulation,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Encapsulation {
    None = 0,
    Tcp = 1,
}

fn status_of(state: RowState) -> Option<RowStatus> {
    match state {
        RowState::Active => Some(RowStatus::Active),
        RowState::NotInService => Some(RowStatus::NotInService),
        RowState::Destroyed => None,
    }
}

/// What must be saved for a row to have `status`, where the configuration gives it `configured`.
fn state_to_save(status: Option<RowStatus>, configured: Option<RowStatus>) -> Option<RowState> {
    (status != configured).then_some(match status {
        Some(RowStatus::Active) => RowState::Active,
        Some(_) => RowState::NotInService,
        None => RowState::Destroyed,
    })
}

impl Settings {
    /// The addresses to listen on, each with its peers' TCP MD5 keys. Whoever is no peer is so answered too, by a hang-up.
    pub fn listeners(&self) -> BTreeMap<Ipv4Addr, BTreeMap<Ipv4Addr, String>> {
        let mut listeners =
            BTreeMap::from_iter(self.file.local_address.map(|local| (local, BTreeMap::new())));
        for peer in self.peer_addresses() {
            if let Some((local, password)) = self.connection(peer) {
                listeners
                    .entry(local)
                    .or_default()
                    .extend(password.map(|password| (peer, password)));
            }
        }
        listeners.retain(|_, _| self.enabled());
        listeners
    }

    /// Our address towards a peer, and the TCP MD5 key.
    pub fn connection(&self, peer: Ipv4Addr) -> Option<(Ipv4Addr, Option<String>)> {
        Some((self.peer(peer)?.local_address, self.passwords.get(&peer).cloned().flatten()))
    }

    fn enabled(&self) -> bool {
        self.saved.enabled.or(self.file.enabled).unwrap_or(true)
    }

    fn rp_address(&self) -> Ipv4Addr {
        self.saved
            .rp_address
            .or(self.file.rp_address)
            .or(self.file.local_address)
            .unwrap_or(Ipv4Addr::UNSPECIFIED)
    }

    fn cache_lifetime(&self) -> Time {
        self.saved.cache_lifetime.or(self.file.cache_lifetime).unwrap_or(Time(150_000))
    }

    pub(crate) fn sources(&self) -> BTreeSet<Source> {
        self.file.source.iter().chain(&self.saved.source).copied().collect()
    }

    fn options(&self, address: Ipv4Addr) -> Option<&PeerOptions> {
        self.file.peer.get(*self.positions.get(&address)?)
    }

    fn configured_status(&self, address: Ipv4Addr) -> Option<RowStatus> {
        self.options(address).map(|peer| {
            if peer.enabled == Some(false) { RowStatus::NotInService } else { RowStatus::Active }
        })
    }

    pub(crate) fn peer_addresses(&self) -> BTreeSet<Ipv4Addr> {
        let all = self
            .file
            .peer
            .iter()
            .filter_map(|peer| peer.address)
            .chain(self.saved.peer.keys().copied());
        all.filter(|address| self.peer(*address).is_some()).collect()
    }

    /// The defaults are the MIB's.
    pub(crate) fn peer(&self, address: Ipv4Addr) -> Option<Row> {
        let saved = self
            .saved
            .peer
            .get(&address)
            .copied()
            .filter(|saved| saved.created || self.options(address).is_some())
            .unwrap_or_default();
        let file = self.options(address).map(PeerOptions::columns).unwrap_or_default();
        let hold_time = saved.hold_time.or(file.hold_time).unwrap_or(Time(75_000));
        // 60 s goes with 75 s, and a shorter hold time takes it down in proportion.
        let keepalive = if hold_time.0 == 0 { 60 } else { (hold_time.0 / 1000 * 4 / 5).min(60) };
        Some(Row {
            status: saved.status.map_or(self.configured_status(address), status_of)?,
            local_address: saved
                .local_address
                .or(file.local_address)
                .or(self.file.local_address)
                .unwrap_or(Ipv4Addr::UNSPECIFIED),
            connect_retry: saved.connect_retry.or(file.connect_retry).unwrap_or(Time(30_000)),
            hold_time,
            keepalive: saved.keepalive.or(file.keepalive).unwrap_or(Time(keepalive * 1000)),
            data_ttl: saved.data_ttl.or(file.data_ttl).unwrap_or(1),
            encapsulation: saved
                .encapsulation
                .or(file.encapsulation)
                .unwrap_or(Encapsulation::None),
        })
    }

    /// A peer that is made or destroyed has no saved columns or mesh groups left.
    pub(crate) fn set_peer_status(&mut self, address: Ipv4Addr, status: Option<RowStatus>) {
        if status.is_none() || self.peer(address).is_none() {
            self.saved.peer.remove(&address);
            self.saved.mesh.remove(&address);
        }
        let configured = self.configured_status(address);
        let columns = self.saved.peer.entry(address).or_default();
        (columns.status, columns.created) =
            (state_to_save(status, configured), status.is_some() && configured.is_none());
        self.saved.peer.retain(|_, columns| *columns != Columns::default());
    }

    /// A peer's rows in msdpMeshGroupTable.
    pub(crate) fn groups(&self, address: Ipv4Addr) -> BTreeMap<String, RowStatus> {
        let configured = self
            .options(address)
            .into_iter()
            .flat_map(|peer| &peer.mesh_groups)
            .map(|name| (name, &RowState::Active));
        let all = BTreeMap::from_iter(
            configured.chain(self.saved.mesh.get(&address).into_iter().flatten()),
        );
        all.into_iter()
            .filter_map(|(name, state)| Some((name.clone(), status_of(*state)?)))
            .collect()
    }

    fn active_groups(&self, address: Ipv4Addr) -> BTreeSet<String> {
        self.groups(address)
            .into_iter()
            .filter(|(_, status)| *status == RowStatus::Active)
            .map(|(name, _)| name)
            .collect()
    }

    pub(crate) fn set_membership(
        &mut self,
        address: Ipv4Addr,
        name: String,
        status: Option<RowStatus>,
    ) {
        let configured = self
            .options(address)
            .filter(|peer| peer.mesh_groups.contains(&name))
            .map(|_| RowStatus::Active);
        let groups = self.saved.mesh.entry(address).or_default();
        match state_to_save(status, configured) {
            Some(state) => groups.insert(name, state),
            None => groups.remove(&name),
        };
        self.saved.mesh.retain(|_, groups| !groups.is_empty());
    }

    pub(crate) fn speaker(&self) -> Config {
        let peer = |address| {
            let (row, options) =
                (self.peer(address)?, self.options(address).cloned().unwrap_or_default());
            let config = PeerConfig {
                local_address: row.local_address,
                password: self.passwords.get(&address).cloned().flatten(),
                in_service: row.status == RowStatus::Active,
                connect_retry: row.connect_retry.duration(),
                hold_time: row.hold_time.duration(),
                keepalive: row.keepalive.duration(),
                mesh_groups: self.active_groups(address),
                rpf_for: options.rpf_for.iter().map(|range| range.0).collect(),
                sa_limit: options.sa_limit.unwrap_or(DEFAULT_SA_LIMIT) as usize,
                import: options.import,
                export: options.export,
            };
            Some((address, config))
        };
        Config {
            enabled: self.enabled(),
            rp_address: self.rp_address(),
            cache_lifetime: self.cache_lifetime().duration(),
            peers: self.peer_addresses().into_iter().filter_map(peer).collect(),
            sources: self.sources(),
        }
    }
}
