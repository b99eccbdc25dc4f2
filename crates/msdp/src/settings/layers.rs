//! Which value each key has, and which peers and sources there are.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use daemon_kit::{RowState, Snmp, Values};
use snmp_agent::RowStatus;

use super::keys::{Globals, Identity, PeerColumns, PeerIdentity, PeerPolicy, SavedRow};
use crate::speaker::{Config, Key, PeerConfig};
use crate::wire::Source;

/// The configuration, with what has been saved laid over it. It has passed every check.
#[derive(Clone, Default)]
pub struct Settings {
    pub(crate) file: File,
    pub(crate) saved: Saved,
    pub(crate) snmp: Snmp,
    /// The cache entries that a SET has destroyed. They are dropped when these settings take
    /// effect, and are not saved.
    pub(crate) destroyed_entries: Vec<Key>,
}

/// What the configuration gives.
#[derive(Clone, Default)]
pub(crate) struct File {
    pub(crate) global: Values,
    pub(crate) peers: BTreeMap<Ipv4Addr, Values>,
    /// The TCP MD5 key of each peer that has one, also if it comes from a file of its own.
    pub(crate) passwords: BTreeMap<Ipv4Addr, String>,
    pub(crate) sources: BTreeSet<Source>,
}

/// What SETs and `msdpd announce` have changed.
#[derive(Clone, Default)]
pub(crate) struct Saved {
    pub(crate) global: Values,
    pub(crate) peers: BTreeMap<Ipv4Addr, Values>,
    /// The rows of msdpMeshGroupTable that are not as the configuration would have them, by peer
    /// and by the group's name.
    pub(crate) mesh: BTreeMap<Ipv4Addr, BTreeMap<String, RowState>>,
    pub(crate) sources: BTreeSet<Source>,
}

/// A peer's row of msdpPeerTable, as far as it can be written.
pub(crate) struct PeerSettings {
    pub(crate) status: RowStatus,
    pub(crate) columns: PeerColumns,
}

/// Our end of the TCP connection to a peer.
pub struct Connection {
    /// Our address towards the peer.
    pub local_address: Ipv4Addr,
    /// The TCP MD5 key.
    pub password: Option<String>,
}

/// The status of a row that is saved in this state. A destroyed row has none.
pub(crate) fn status_of(state: RowState) -> Option<RowStatus> {
    match state {
        RowState::Active => Some(RowStatus::Active),
        RowState::NotInService => Some(RowStatus::NotInService),
        RowState::Destroyed => None,
    }
}

impl Settings {
    /// The addresses to listen on, each with the TCP MD5 keys of its peers.
    ///
    /// `local_address` is among them even if no peer uses it, so a stranger gets a hang-up there.
    pub fn listeners(&self) -> BTreeMap<Ipv4Addr, BTreeMap<Ipv4Addr, String>> {
        let mut listeners = BTreeMap::new();
        if !self.globals().enabled {
            return listeners;
        }
        if let Some(local_address) = self.file.global.get(Identity::local_address) {
            listeners.insert(local_address, BTreeMap::new());
        }
        for peer in self.peer_addresses() {
            let Some(connection) = self.connection(peer) else { continue };
            let keys = listeners.entry(connection.local_address).or_default();
            if let Some(password) = connection.password {
                keys.insert(peer, password);
            }
        }
        listeners
    }

    /// How to connect to a peer. It is `None` if there is no such peer.
    pub fn connection(&self, peer: Ipv4Addr) -> Option<Connection> {
        Some(Connection {
            local_address: self.peer(peer)?.columns.local_address,
            password: self.file.passwords.get(&peer).cloned(),
        })
    }

    /// The values that either file gives to the global keys.
    pub(crate) fn given(&self) -> Values {
        self.saved.global.over(&self.file.global)
    }

    pub(crate) fn globals(&self) -> Globals {
        Globals::of(&self.given())
    }

    /// The values that either file gives to the keys of a peer.
    pub(crate) fn given_for(&self, address: Ipv4Addr) -> Values {
        let mut given = Values::default();
        given.set(PeerIdentity::address, address);
        given.set(PeerColumns::local_address, self.file.global.get(Identity::local_address));
        for layer in [self.file.peers.get(&address), self.saved_for(address)] {
            given.extend(layer.cloned().unwrap_or_default());
        }
        given
    }

    /// A peer's saved values. They lie unused while a peer that no SET has made is out of the
    /// configuration.
    fn saved_for(&self, address: Ipv4Addr) -> Option<&Values> {
        let saved = self.saved.peers.get(&address)?;
        let was_created = saved.get(SavedRow::created) == Some(true);
        (was_created || self.file.peers.contains_key(&address)).then_some(saved)
    }

    /// The local sources, from both files.
    pub(crate) fn sources(&self) -> BTreeSet<Source> {
        self.file.sources.union(&self.saved.sources).copied().collect()
    }

    /// The status that the configuration alone gives to a peer's row, if it has the peer.
    pub(crate) fn configured_status(&self, address: Ipv4Addr) -> Option<RowStatus> {
        let is_enabled = PeerIdentity::of(self.file.peers.get(&address)?).enabled;
        Some(if is_enabled { RowStatus::Active } else { RowStatus::NotInService })
    }

    /// The status of a peer's row. It is `None` if there is no such peer.
    pub(crate) fn peer_status(&self, address: Ipv4Addr) -> Option<RowStatus> {
        match self.saved_for(address).and_then(|saved| saved.get(SavedRow::status)) {
            Some(state) => status_of(state),
            None => self.configured_status(address),
        }
    }

    /// The address of each peer, in service or not.
    pub(crate) fn peer_addresses(&self) -> BTreeSet<Ipv4Addr> {
        let mentioned = self.file.peers.keys().chain(self.saved.peers.keys()).copied();
        mentioned.filter(|address| self.peer_status(*address).is_some()).collect()
    }

    pub(crate) fn peer(&self, address: Ipv4Addr) -> Option<PeerSettings> {
        let status = self.peer_status(address)?;
        Some(PeerSettings { status, columns: PeerColumns::of(&self.given_for(address)) })
    }

    /// The names of the mesh groups that the configuration puts a peer into.
    pub(super) fn configured_groups(&self, address: Ipv4Addr) -> Vec<String> {
        let peer = self.file.peers.get(&address);
        peer.and_then(|peer| peer.get(PeerPolicy::mesh_groups)).unwrap_or_default()
    }

    /// A peer's rows in msdpMeshGroupTable, by the group's name.
    pub(crate) fn groups(&self, address: Ipv4Addr) -> BTreeMap<String, RowStatus> {
        let mut groups = BTreeMap::new();
        for name in self.configured_groups(address) {
            groups.insert(name, RowStatus::Active);
        }
        for (name, state) in self.saved.mesh.get(&address).into_iter().flatten() {
            match status_of(*state) {
                Some(status) => groups.insert(name.clone(), status),
                None => groups.remove(name),
            };
        }
        groups
    }

    /// The names of the mesh groups in which a peer's row is active.
    pub(crate) fn active_groups(&self, address: Ipv4Addr) -> BTreeSet<String> {
        let mut groups = self.groups(address);
        groups.retain(|_, status| *status == RowStatus::Active);
        groups.into_keys().collect()
    }

    /// These settings as the speaker takes them.
    pub(crate) fn speaker(&self) -> Config {
        let globals = self.globals();
        let peers = self.peer_addresses().into_iter();
        Config {
            enabled: globals.enabled,
            rp_address: globals.rp_address,
            cache_lifetime: globals.cache_lifetime.duration(),
            peers: peers.map(|address| (address, self.peer_config(address))).collect(),
            sources: self.sources(),
        }
    }

    fn peer_config(&self, address: Ipv4Addr) -> PeerConfig {
        let given = self.given_for(address);
        let columns = PeerColumns::of(&given);
        let policy = PeerPolicy::of(&given);
        PeerConfig {
            local_address: columns.local_address,
            password: self.file.passwords.get(&address).cloned(),
            in_service: self.peer_status(address) == Some(RowStatus::Active),
            connect_retry: columns.connect_retry.duration(),
            hold_time: columns.hold_time.duration(),
            keepalive: columns.keepalive.duration(),
            mesh_groups: self.active_groups(address),
            rpf_for: policy.rpf_for,
            sa_limit: policy.sa_limit as usize,
            import: policy.import,
            export: policy.export,
        }
    }
}
