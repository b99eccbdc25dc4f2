use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::Instant;
use msdp::control::PeerRow;
use msdp::speaker::Ports;
use msdp::wire::{self, Message, Source};
use msdp::{Node, Output, Settings};
use snmp_agent::Engine;

pub(crate) fn ip(host: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, host)
}

pub(crate) fn seconds(count: u64) -> Instant {
    Instant::ZERO + Duration::from_secs(count)
}

pub(crate) fn source(number: u32) -> Source {
    Source {
        group: Ipv4Addr::from_bits(0xe100_0000 + number),
        source: Ipv4Addr::new(198, 51, 100, 1),
    }
}

pub(crate) fn sa(rp: u8, numbers: std::ops::Range<u32>) -> Vec<u8> {
    let mut octets = Vec::new();
    wire::write_source_active(&mut octets, ip(rp), &Vec::from_iter(numbers.map(source)));
    octets
}

pub(crate) fn parse(text: &str) -> Result<Settings, String> {
    let read = |name: &str| {
        if name == "secret" {
            Ok("\u{feff}word\r\n".into())
        } else {
            Err(std::io::ErrorKind::NotFound.into())
        }
    };
    Settings::parse("f", text.as_bytes(), &read).map_err(|error| error.to_string())
}

/// The configuration of 192.0.2.5. Each peer is its last number and its other keys.
pub(crate) fn config(peers: &[(u8, &str)]) -> String {
    let peers =
        peers.iter().map(|(host, keys)| format!("[[peer]]\naddress = '{}'\n{keys}\n", ip(*host)));
    format!("local_address = '192.0.2.5'\n{}", String::from_iter(peers))
}

/// One speaker, whose peers the test plays. Its route to 192.0.2.100 is through 192.0.2.2.
pub(crate) struct Host {
    pub(crate) node: Node,
    pub(crate) now: Instant,
}

impl Host {
    pub(crate) fn new(config: &str) -> Self {
        Self::with(parse(config).unwrap())
    }

    pub(crate) fn with(settings: Settings) -> Self {
        let routes = Box::new(|address| (address == ip(100)).then(|| ip(2)));
        Self {
            node: Node::new(seconds(0), settings, routes, "host".into(), Engine::fresh([0; 12]), 0),
            now: seconds(0),
        }
    }

    /// With all its sessions up, and their first messages sent.
    pub(crate) fn established(config: &str) -> Self {
        let mut host = Self::new(config);
        for row in host.node.peer_rows(host.now) {
            host.node.speaker.handle_connected(
                host.now,
                row.address,
                Ports { local: 639, remote: 1024 },
            );
        }
        host.sent();
        host.outputs();
        host
    }

    pub(crate) fn receive(&mut self, from: u8, octets: &[u8]) {
        self.node.speaker.handle_octets(self.now, ip(from), octets);
    }

    /// Lets time pass up to this moment, waking only when the node asks to be.
    pub(crate) fn run_to(&mut self, time: u64) {
        while self.node.poll_timeout() <= seconds(time) {
            self.now = self.now.max(self.node.poll_timeout());
            self.node.handle_timeout(self.now);
        }
        self.now = seconds(time);
    }

    pub(crate) fn octets_for(&mut self, to: u8) -> Vec<u8> {
        std::iter::from_fn(|| self.node.speaker.poll_transmit(self.now, ip(to))).flatten().collect()
    }

    /// The sources that each peer is sent now, by number. Those that get none are left out.
    pub(crate) fn sent(&mut self) -> BTreeMap<u8, Vec<u32>> {
        let mut all = BTreeMap::<_, Vec<_>>::new();
        for to in self.node.peer_rows(self.now).iter().map(|row| row.address.octets()[3]) {
            let octets = self.octets_for(to);
            let mut rest = &octets[..];
            while let Some(message) = wire::parse(&mut rest).unwrap() {
                if let Message::SourceActive(announcement) = message {
                    all.entry(to).or_default().extend(
                        announcement
                            .entries()
                            .map(|entry| entry.unwrap().group.to_bits() - 0xe100_0000),
                    );
                }
            }
        }
        all
    }

    pub(crate) fn outputs(&mut self) -> Vec<Output> {
        std::iter::from_fn(|| self.node.poll(self.now)).collect()
    }

    pub(crate) fn peer(&self, host: u8) -> PeerRow {
        self.node.peer_rows(self.now).into_iter().find(|row| row.address == ip(host)).unwrap()
    }

    pub(crate) fn reload(&mut self, config: &str) {
        self.node.apply(self.now, parse(config).unwrap());
    }
}
