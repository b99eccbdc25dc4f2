//! The HELLOs of made-up neighbors.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use anyhow::Result;
use nhdp_rfc5444::icv::Key;
use nhdp_rfc5444::{INTERVAL_TIME, Message, MessageBuilder, PacketBuilder, TlvBuf, VALIDITY_TIME};
use rand::SeedableRng;
use rand::rngs::Xoshiro128PlusPlus;

/// The address of the node that they all list.
pub const OURS: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
/// How many 2-hop addresses each of [`Crowd::in_hundreds`] lists.
pub const LISTED: u32 = 100;

const LOCAL_IF: u8 = 2;
const LINK_STATUS: u8 = 3;
const MPR_WILLING: u8 = 7;
const LINK_METRIC: u8 = 7;

/// Packets, each with its source.
pub type Packets = Vec<(Ipv4Addr, Vec<u8>)>;

/// Neighbors that take turns in sending a HELLO, each one in 2 s.
pub struct Crowd {
    /// The VALIDITY_TIME of their HELLOs.
    pub validity: Duration,
    /// Whether they speak OLSRv2.
    pub routes: bool,
    /// What they sign with. The first HELLO is sent at the POSIX time 0.
    pub key: Option<Key>,
    /// For each neighbor, its 2-hop addresses.
    listed: Vec<Vec<Ipv4Addr>>,
    /// For each neighbor, whether it reports the last of those as lost.
    changed: Vec<bool>,
    /// Each HELLO, by its sender and that state, as encoding takes far longer than receiving.
    encoded: BTreeMap<(usize, bool), Vec<u8>>,
    sent: usize,
}

fn sender(neighbor: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 1, (neighbor / 250) as u8, (neighbor % 250 + 1) as u8)
}

fn far(number: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(Ipv4Addr::new(10, 2, 0, 1).to_bits() + number)
}

/// A LINK_METRIC TLV. `kinds` is its upper four bits, and `code` the other twelve.
pub fn link_metric(kinds: u16, code: u16) -> TlvBuf {
    TlvBuf::new(LINK_METRIC, (kinds << 12 | code).to_be_bytes())
}

impl Crowd {
    /// Neighbors that each list the node and these addresses.
    pub fn new(listed: Vec<Vec<Ipv4Addr>>) -> Self {
        let (validity, changed) = (Duration::from_secs(6), vec![false; listed.len()]);
        let (routes, key, encoded, sent) = Default::default();
        Self { validity, routes, key, listed, changed, encoded, sent }
    }

    /// Each lists [`LISTED`] addresses, and every hundredth the same ones.
    pub fn in_hundreds(neighbors: u32) -> Self {
        let listed = |neighbor| (0..LISTED).map(move |host| far(neighbor % 100 * 256 + host));
        Self::new((0..neighbors).map(|neighbor| listed(neighbor).collect()).collect())
    }

    /// Each of `n` lists `n` - 1 addresses, drawn from 4 `n`.
    pub fn overlapping(n: u32) -> Self {
        let mut random = Xoshiro128PlusPlus::seed_from_u64(1);
        let mut draw = || rand::seq::index::sample(&mut random, 4 * n as usize, n as usize - 1);
        Self::new((0..n).map(|_| draw().iter().map(|i| far(i as u32)).collect()).collect())
    }

    /// Each of `n` lists `n` - 1 addresses that no other does.
    pub fn distinct(n: u32) -> Self {
        Self::new((0..n).map(|one| (1..n).map(|i| far(one * n + i)).collect()).collect())
    }

    /// How many they are.
    pub fn neighbors(&self) -> u32 {
        self.listed.len() as u32
    }

    /// The next packets. One in `changing` differs from its sender's last.
    pub fn packets(&mut self, count: u32, changing: Option<usize>) -> Result<Packets> {
        (0..count).map(|_| self.next_packet(changing)).collect()
    }

    fn next_packet(&mut self, changing: Option<usize>) -> Result<(Ipv4Addr, Vec<u8>)> {
        let (round, neighbor) = (self.sent / self.changed.len(), self.sent % self.changed.len());
        self.changed[neighbor] ^= changing.is_some_and(|one_in| (neighbor + round) % one_in == 0);
        self.sent += 1;
        let (state, source) = ((neighbor, self.changed[neighbor]), sender(neighbor));
        if !self.encoded.contains_key(&state) {
            self.encoded.insert(state, self.hello(neighbor)?);
        }
        let mut hello = self.encoded[&state].clone();
        if let Some(key) = &self.key {
            hello = key.sign(&Message::first_of(&hello)?, Some(source.into()), 2 * round as u32)?;
        }
        Ok((source, PacketBuilder::new().seq_num(round as u16).message(&hello).encode()?))
    }

    fn hello(&self, neighbor: usize) -> Result<Vec<u8>> {
        let mut hello = MessageBuilder::new(0, 4);
        hello.originator(sender(neighbor)).address(sender(neighbor), [TlvBuf::new(LOCAL_IF, [0])]);
        hello.tlv(TlvBuf::time(INTERVAL_TIME, Duration::from_secs(2)));
        hello.tlv(TlvBuf::time(VALIDITY_TIME, self.validity));
        if self.routes {
            hello.tlv(TlvBuf::new(MPR_WILLING, [0x77]));
        }
        let listed = &self.listed[neighbor];
        let lost = listed.last().filter(|_| self.changed[neighbor]);
        for address in listed.iter().chain([&OURS]) {
            let is_symmetric = Some(address) != lost;
            let status = TlvBuf::new(LINK_STATUS, [is_symmetric.into()]);
            let metric = (self.routes && is_symmetric).then(|| link_metric(0xf, 0x326));
            hello.address(*address, [status].into_iter().chain(metric));
        }
        Ok(hello.encode(1280)?)
    }

    /// How many 2-hop tuples a node must hold by now.
    pub fn two_hop_tuples(&self) -> usize {
        let listed: usize = self.listed.iter().map(Vec::len).sum();
        listed - self.changed.iter().filter(|changed| **changed).count()
    }
}
