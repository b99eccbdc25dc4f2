//! The HELLOs of made-up neighbors, which are only ever handed to a node in this process.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use anyhow::{Context, Result};
use nhdp_rfc5444::{INTERVAL_TIME, MessageBuilder, PacketBuilder, TimeCode, TlvBuf, VALIDITY_TIME};

/// How many 2-hop addresses each lists. Every hundredth neighbor lists the same ones.
pub(crate) const LISTED: u32 = 100;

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
    pub(crate) fn new(neighbors: u32, validity: u64) -> Self {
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

    /// How many 2-hop tuples a node must hold by now.
    pub(crate) fn two_hop_tuples(&self) -> usize {
        self.changed.iter().map(|changed| LISTED as usize - usize::from(*changed)).sum()
    }
}
