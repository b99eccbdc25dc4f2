//! The protocol.

mod cache;
mod config;
mod peer;
mod receive;
mod send;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::Instant;

use self::cache::Cache;
pub(crate) use self::cache::{Entry, HOLD_DOWN, Key};
use self::config::passes;
pub(crate) use self::config::{Config, PeerConfig, Range, Rule};
pub(crate) use self::peer::Peer;
pub use self::peer::{Counters, State};
use self::send::Advertisement;
pub(crate) use self::send::PERIOD;

/// The gateway of the route to an address, if it has one: the MRIB (§10.1.1).
pub type NextHop = Box<dyn Fn(Ipv4Addr) -> Option<Ipv4Addr>>;

#[derive(Debug)]
pub(crate) enum Event {
    Connect(Ipv4Addr),
    Close(Ipv4Addr),
    Established(Ipv4Addr),
    Down {
        peer: Ipv4Addr,
        state: State,
        why: String,
    },
    /// For another reason than the last time.
    CannotConnect {
        peer: Ipv4Addr,
        why: String,
    },
    /// For the first time in this session.
    OverLimit(Ipv4Addr),
}

/// One MSDP speaker. Its host tells it what happens to connections, and asks it what to write to them.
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
        let peers = config
            .peers
            .iter()
            .map(|(address, peer)| (*address, Peer::new(*address, peer.clone(), now)));
        let mut speaker = Self {
            peers: peers.collect(),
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

    /// Sessions go on, unless their peer is gone or disabled, or needs another connection.
    pub(crate) fn configure(
        &mut self,
        now: Instant,
        Config { enabled, rp_address, cache_lifetime, peers, mut sources }: Config,
    ) {
        (self.enabled, self.rp_address, self.cache_lifetime) =
            (enabled, rp_address, cache_lifetime);
        for (_, mut gone) in self.peers.extract_if(.., |address, _| !peers.contains_key(address)) {
            gone.leave(now, State::Disabled, "it was removed", &mut self.events);
        }
        for (address, config) in peers {
            let peer = self
                .peers
                .entry(address)
                .or_insert_with(|| Peer::new(address, config.clone(), now));
            peer.configure(now, config, enabled, &mut self.events);
        }

        sources.retain(|_| enabled && !rp_address.is_unspecified());
        self.sources =
            sources.iter().map(|source| Key { source: *source, rp: rp_address }).collect();
        let mut kept = BTreeMap::<Ipv4Addr, usize>::new();
        self.cache.retain(|key, entry| match entry.learned {
            None => key.rp == rp_address && sources.remove(&key.source),
            Some((from, _)) => self.peers.get(&from).is_some_and(|peer| {
                let count = kept.entry(from).or_default();
                let stays = enabled
                    && key.rp != rp_address
                    && passes(&peer.config.import, key.source)
                    && *count < peer.config.sa_limit;
                *count += usize::from(stays);
                stays
            }),
        });
        let new = Vec::from_iter(sources.into_iter().map(|source| Key { source, rp: rp_address }));
        new.iter().for_each(|key| _ = self.cache.put(now, *key, None, false));
        self.advertise(&new);
    }

    pub(crate) fn forget(&mut self, key: &Key) {
        self.cache.remove(key);
    }

    /// Whether a connection that has come is one to keep.
    pub fn accepts(&self, from: Ipv4Addr, to: Ipv4Addr) -> bool {
        self.peers.get(&from).is_some_and(|peer| {
            peer.state != State::Disabled && peer.is_passive() && peer.config.local_address == to
        })
    }

    /// A connection is up, with our port and the peer's. A peer calls again only when it has lost its
    /// session, so any that we still have is over, and the host has closed it.
    pub fn handle_connected(&mut self, now: Instant, address: Ipv4Addr, ports: [u16; 2]) {
        let Some(peer) = self.peers.get_mut(&address).filter(|peer| peer.state != State::Disabled)
        else {
            return;
        };
        if peer.state == State::Established {
            peer.reset(now, "it has connected anew", &mut self.events);
            self.events
                .retain(|event| !matches!(event, Event::Close(closed) if *closed == address));
        }
        peer.establish(now, ports, &mut self.events);
    }

    /// A connection has ended, or could not be made.
    pub fn handle_closed(&mut self, now: Instant, address: Ipv4Addr, why: &str) {
        match self.peers.get_mut(&address) {
            Some(peer) if peer.state == State::Established => {
                peer.reset(now, why, &mut self.events)
            }
            Some(peer)
                if peer.state == State::Connecting && peer.last_error.as_deref() != Some(why) =>
            {
                peer.last_error = Some(why.into());
                self.events.push_back(Event::CannotConnect { peer: address, why: why.into() });
            }
            _ => {}
        }
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant) {
        self.cache.expire(now);
        self.peers.values_mut().for_each(|peer| peer.handle_timeout(now, &mut self.events));
        self.advertise_due(now);
    }

    pub(crate) fn poll_timeout(&self) -> Instant {
        self.peers
            .values()
            .filter_map(Peer::deadline)
            .chain(self.cache.deadline())
            .fold(self.advertisement.deadline(), Instant::min)
    }
}
