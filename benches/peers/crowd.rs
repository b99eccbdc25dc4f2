//! Neighbors on `lo`. Each sends from an ordinary socket that is bound to its own address in 127.0.0.0/8.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, UdpSocket};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nhdp_rfc5444::{
    INTERVAL_TIME, MANET_PORT, MessageBuilder, PacketBuilder, TimeCode, TlvBuf, VALIDITY_TIME,
};

use crate::process::{udp_queue, wait_for};

/// How many 2-hop addresses each lists. Every hundredth neighbor lists the same ones.
pub(crate) const LISTED: u32 = 100;
/// So that each HELLO finds the daemon asleep, as on a radio.
const PACE: Duration = Duration::from_micros(500);

/// The size of the large tables.
pub(crate) fn many() -> Result<u32> {
    let links = std::env::var("NHDP_LINKS").map_or(Ok(10), |text| text.parse());
    links.ok().filter(|links| (10..=1000).contains(links)).context("NHDP_LINKS is from 10 to 1000")
}

/// Symmetric links, and 2-hop addresses with the link that each is reached over.
pub(crate) type Tables = (BTreeSet<String>, BTreeSet<(String, String)>);

pub(crate) struct Crowd {
    /// For each neighbor, whether it reports its last 2-hop address as lost.
    changed: Vec<bool>,
    /// Each HELLO, by its sender and that state, as encoding takes far longer than receiving.
    encoded: BTreeMap<(usize, bool), Vec<u8>>,
    sent: usize,
    /// In seconds.
    validity: u64,
}

fn sender(neighbor: usize) -> Ipv4Addr {
    Ipv4Addr::new(127, 1, (neighbor / 250) as u8, (neighbor % 250 + 1) as u8)
}

fn listed(neighbor: usize) -> impl Iterator<Item = Ipv4Addr> {
    (1..=LISTED as u8).map(move |host| Ipv4Addr::new(127, 2, (neighbor % 100) as u8, host))
}

impl Crowd {
    /// Neighbors that have each sent two HELLOs, valid for longer than any run.
    pub(crate) fn gather(neighbors: u32) -> Result<Self> {
        let mut crowd = Self::silent(neighbors, 900);
        crowd.send(2 * crowd.changed.len(), None)?;
        Ok(crowd)
    }

    pub(crate) fn silent(neighbors: u32, validity: u64) -> Self {
        Self {
            changed: vec![false; neighbors as usize],
            encoded: BTreeMap::new(),
            sent: 0,
            validity,
        }
    }

    /// The next packet and its source, the neighbors taking turns. One in `changing` differs from its sender's last.
    pub(crate) fn next_packet(&mut self, changing: Option<usize>) -> Result<(Ipv4Addr, Vec<u8>)> {
        let (round, neighbor) = (self.sent / self.changed.len(), self.sent % self.changed.len());
        self.changed[neighbor] ^= changing.is_some_and(|one_in| (neighbor + round) % one_in == 0);
        self.sent += 1;
        let key = (neighbor, self.changed[neighbor]);
        if !self.encoded.contains_key(&key) {
            self.encoded.insert(key, self.hello(neighbor)?);
        }
        let packet =
            PacketBuilder::new().seq_num(round as u16).message(&self.encoded[&key]).encode()?;
        Ok((sender(neighbor), packet))
    }

    /// Sends packets, and waits until each is read.
    pub(crate) fn send(&mut self, count: usize, changing: Option<usize>) -> Result<()> {
        for _ in 0..count {
            let (source, packet) = self.next_packet(changing)?;
            UdpSocket::bind((source, 0))?.send_to(&packet, (Ipv4Addr::LOCALHOST, MANET_PORT))?;
            thread::sleep(PACE);
            wait_for("the daemon to read", || {
                let (waiting, dropped) = udp_queue(MANET_PORT)?.context("the daemon has gone")?;
                ensure!(dropped == 0, "the daemon has dropped packets");
                Ok(waiting == 0)
            })?;
        }
        Ok(())
    }

    fn hello(&self, neighbor: usize) -> Result<Vec<u8>> {
        let time = |tlv_type, seconds| {
            Some(TlvBuf::new(tlv_type, [TimeCode::at_least(Duration::from_secs(seconds))?.0]))
        };
        let mut hello = MessageBuilder::new(0, 4);
        hello.originator(sender(neighbor)).address(sender(neighbor), [TlvBuf::new(2, [0])]);
        for tlv in [time(INTERVAL_TIME, 2), time(VALIDITY_TIME, self.validity)] {
            hello.tlv(tlv.context("too long")?);
        }
        for address in listed(neighbor).chain([Ipv4Addr::LOCALHOST]) {
            hello.address(
                address,
                [TlvBuf::new(3, [u8::from(self.is_symmetric(neighbor, address))])],
            );
        }
        Ok(hello.encode(1280)?)
    }

    fn is_symmetric(&self, neighbor: usize, address: Ipv4Addr) -> bool {
        !self.changed[neighbor] || u32::from(address.octets()[3]) != LISTED
    }

    /// What a daemon must hold by now.
    pub(crate) fn tables(&self) -> Tables {
        let neighbors = 0..self.changed.len();
        let paths = neighbors
            .clone()
            .flat_map(|neighbor| listed(neighbor).map(move |address| (neighbor, address)));
        let usable = paths.filter(|(neighbor, address)| self.is_symmetric(*neighbor, *address));
        (
            neighbors.map(|neighbor| sender(neighbor).to_string()).collect(),
            usable
                .map(|(neighbor, address)| (address.to_string(), sender(neighbor).to_string()))
                .collect(),
        )
    }
}
