//! The protocol: peerings, the SA cache, and the flooding between them.

mod advertisement;
mod cache;
mod config;
mod outbox;
mod peer;
mod receive;
mod send;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::Instant;

use self::advertisement::Advertisement;
pub(crate) use self::advertisement::PERIOD;
use self::cache::Cache;
pub(crate) use self::cache::{Entry, HOLD_DOWN, Key};
use self::config::passes;
pub(crate) use self::config::{Config, PeerConfig, Range, Rule};
pub use self::peer::{Counters, Ports, State};
pub(crate) use self::peer::{Event, Peer};
use crate::wire::Source;

/// Looks up the gateway of the route to an address, if it has one. This is the MRIB (§10.1.1).
pub type NextHop = Box<dyn Fn(Ipv4Addr) -> Option<Ipv4Addr>>;

/// One MSDP speaker. Its host tells it what happens to connections with the `handle_*` methods, and
/// asks it what to write to them with [`Self::poll_transmit`].
pub struct Speaker {
    pub(crate) peers: BTreeMap<Ipv4Addr, Peer>,
    pub(crate) cache: Cache,
    pub(crate) events: VecDeque<Event>,
    pub(crate) rp_address: Ipv4Addr,
    pub(crate) cache_lifetime: Duration,
    pub(crate) enabled: bool,
    /// Our own entries in the cache.
    sources: BTreeSet<Key>,
    advertisement: Advertisement,
    next_hop: NextHop,
}

impl Speaker {
    pub(crate) fn new(now: Instant, config: Config, next_hop: NextHop) -> Self {
        let mut speaker = Self {
            peers: BTreeMap::new(),
            cache: Cache::default(),
            events: VecDeque::new(),
            rp_address: config.rp_address,
            cache_lifetime: config.cache_lifetime,
            enabled: config.enabled,
            sources: BTreeSet::new(),
            advertisement: Advertisement::new(now),
            next_hop,
        };
        speaker.configure(now, config);
        speaker
    }

    /// Puts a new configuration into effect. Sessions go on, unless their peer is gone or disabled,
    /// or needs another connection.
    pub(crate) fn configure(&mut self, now: Instant, config: Config) {
        self.enabled = config.enabled;
        self.rp_address = config.rp_address;
        self.cache_lifetime = config.cache_lifetime;
        self.configure_peers(now, config.peers);
        self.configure_sources(now, &config.sources);
    }

    fn configure_peers(&mut self, now: Instant, configs: BTreeMap<Ipv4Addr, PeerConfig>) {
        for (_, mut gone) in self.peers.extract_if(.., |address, _| !configs.contains_key(address))
        {
            gone.leave(now, State::Disabled, "it was removed", &mut self.events);
        }
        for (address, config) in configs {
            let new_peer = || Peer::new(address, config.clone(), now);
            let peer = self.peers.entry(address).or_insert_with(new_peer);
            peer.configure(now, config, self.enabled, &mut self.events);
        }
    }

    /// Makes the cache hold these local sources, and announces the new ones at once.
    fn configure_sources(&mut self, now: Instant, sources: &BTreeSet<Source>) {
        let rp = self.rp_address;
        self.sources.clear();
        if self.enabled && !rp.is_unspecified() {
            self.sources.extend(sources.iter().map(|source| Key { source: *source, rp }));
        }
        self.drop_disallowed_entries();
        let is_new = |key: &Key| self.cache.get(key).is_none();
        let new_keys = Vec::from_iter(self.sources.iter().copied().filter(is_new));
        for key in &new_keys {
            self.cache.originate(now, *key);
        }
        self.advertise(&new_keys);
    }

    /// Drops each cache entry that would not have been made under the present configuration.
    fn drop_disallowed_entries(&mut self) {
        let mut kept_per_peer = BTreeMap::<Ipv4Addr, usize>::new();
        self.cache.retain(|key, entry| {
            let Some(from) = entry.peer() else { return self.sources.contains(key) };
            let Some(peer) = self.peers.get(&from) else { return false };
            let kept = kept_per_peer.entry(from).or_default();
            let stays = self.enabled
                && key.rp != self.rp_address
                && passes(&peer.config.import, key.source)
                && *kept < peer.config.sa_limit;
            if stays {
                *kept += 1;
            }
            stays
        });
    }

    /// Drops an entry of the cache.
    pub(crate) fn forget(&mut self, key: &Key) {
        self.cache.remove(key);
    }

    /// Whether to keep a connection that has come `from` one address `to` one of ours.
    pub fn accepts(&self, from: Ipv4Addr, to: Ipv4Addr) -> bool {
        self.peers.get(&from).is_some_and(|peer| {
            peer.state != State::Disabled && peer.is_passive() && peer.config.local_address == to
        })
    }

    /// Starts a session on a connection that has come up.
    pub fn handle_connected(&mut self, now: Instant, address: Ipv4Addr, ports: Ports) {
        let Some(peer) = self.peers.get_mut(&address) else { return };
        if peer.state == State::Disabled {
            return;
        }
        // A peer calls again only when it has lost its session, so any that we still have is over.
        if peer.state == State::Established {
            peer.reset(now, "it has connected anew", &mut self.events);
            // The host has closed the old connection already, and must not close the new one.
            self.events.retain(|event| *event != Event::Close(address));
        }
        peer.establish(now, ports, &mut self.events);
    }

    /// Notes that a connection has ended, or could not be made.
    pub fn handle_closed(&mut self, now: Instant, address: Ipv4Addr, why: &str) {
        if let Some(peer) = self.peers.get_mut(&address) {
            peer.handle_closed(now, why, &mut self.events);
        }
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant) {
        self.cache.expire(now);
        for peer in self.peers.values_mut() {
            peer.handle_timeout(now, &mut self.events);
        }
        let due = self.advertisement.take_due(now, &self.sources);
        self.advertise(&due);
    }

    pub(crate) fn poll_timeout(&self) -> Instant {
        let peer_deadlines = self.peers.values().filter_map(Peer::deadline);
        let deadlines = peer_deadlines.chain(self.cache.deadline());
        deadlines.fold(self.advertisement.deadline(), Instant::min)
    }

    /// Queues entries for every session. Which peer may have which is decided when they are sent.
    fn advertise(&mut self, keys: &[Key]) {
        for session in self.peers.values_mut().filter_map(|peer| peer.session.as_mut()) {
            for key in keys {
                session.outbox.push(*key);
            }
        }
    }
}
