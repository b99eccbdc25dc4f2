//! Goes on from the hosts that have answered to the nodes that they know.
//!
//! Any of them may lie. So each address is checked against the prefixes just before it is queued,
//! and the hosts take turns, so that one with endless addresses keeps no other's neighbors waiting.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr};

use futures_util::future::join_all;
use indicatif::ProgressBar;
use ipnet::IpNet;

use super::addresses::is_link_local;
use super::asking::{Asker, Host, SNMP_PORT};
use super::earlier::Earlier;
use super::network::Network;
use super::view::View;

/// How many of one host's addresses of a kind are asked before the later kinds and the other hosts
/// have their turn.
const PER_TURN: usize = 32;

/// Why an address is to be asked. Addresses of an earlier kind go first, so that a node is mostly
/// read at one address, and has then told us its others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    /// A host has a link to this IPv4 address.
    Ipv4Link,
    /// A host has a link to this IPv6 address.
    Ipv6Link,
    /// A host knows of this IPv4 address in another way, or an earlier survey does.
    Ipv4Known,
    /// A host knows of this IPv6 address in another way, or an earlier survey does.
    Ipv6Known,
    /// The address is on a link, and a host that has answered says that it is its own. That claim
    /// could hide another node.
    Claimed,
}

impl Reason {
    fn link(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::Ipv4Link } else { Self::Ipv6Link }
    }

    fn known(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::Ipv4Known } else { Self::Ipv6Known }
    }
}

/// An address that waits to be asked. The order of the fields is that of the queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    turn: usize,
    reason: Reason,
    /// The address's place among those that the same host has given.
    place: usize,
    agent: SocketAddr,
}

/// The search for further hosts, round by round.
#[derive(Default)]
pub(super) struct Crawl<'a> {
    within: &'a [IpNet],
    max_hosts: usize,
    parallel: usize,
    waiting: BTreeSet<Candidate>,
    asked: BTreeSet<IpAddr>,
    /// For each address, the index of the first host that says it is its own.
    owners: BTreeMap<IpAddr, usize>,
    /// The single addresses that are attached networks, and no routers.
    attached: BTreeSet<IpAddr>,
}

impl<'a> Crawl<'a> {
    pub(super) fn new(within: &'a [IpNet], max_hosts: usize, parallel: usize) -> Self {
        Self { within, max_hosts, parallel, ..Self::default() }
    }

    /// Adds to the `hosts` that were named. Returns how many addresses there was no room for.
    pub(super) async fn run(
        mut self,
        asker: &Asker,
        hosts: &mut Vec<Host>,
        earlier: Option<&Earlier>,
        bar: &ProgressBar,
    ) -> usize {
        let named = Vec::from_iter(hosts.iter().filter_map(|host| host.agent));
        self.asked.extend(named.iter().map(SocketAddr::ip));
        if let Some(earlier) = earlier {
            let port = named.first().map_or(SNMP_PORT, SocketAddr::port);
            self.queue(earlier.addresses(), Reason::known, port);
        }

        let mut learned = 0;
        loop {
            for (index, host) in hosts.iter().enumerate().skip(learned) {
                self.learn(index, host);
            }
            learned = hosts.len();
            let room = self.max_hosts.saturating_sub(self.asked.len());
            let round = self.next_round(room.min(self.parallel));
            if round.is_empty() {
                break;
            }
            bar.inc_length(round.len() as u64);
            let visits = round.into_iter().map(|agent| self.visit(asker, hosts, agent));
            let found = join_all(visits).await;
            bar.inc(found.len() as u64);
            hosts.extend(found.into_iter().flatten());
        }
        drop_spare_hosts(hosts);

        let left = self.waiting.iter().map(|candidate| candidate.agent.ip());
        BTreeSet::from_iter(left.filter(|address| self.is_unknown(address))).len()
    }

    /// Asks an agent, unless it turns out to be one of the `hosts` under another address.
    async fn visit(&self, asker: &Asker, hosts: &[Host], agent: SocketAddr) -> Option<Host> {
        let owner = self.owners.get(&agent.ip()).map(|index| &hosts[*index]);
        if let Some(owner) = owner
            && let Ok(view) = &owner.view
            && asker.is_alias(agent, &view.identity, &owner.traffic).await
        {
            return None;
        }
        let name = match agent.port() {
            SNMP_PORT => agent.ip().to_string(),
            _ => agent.to_string(),
        };
        Some(Host { is_found: true, ..asker.ask(&name).await })
    }

    /// Notes a host's own addresses, and queues those that it knows of others, with its own port.
    fn learn(&mut self, index: usize, host: &Host) {
        let Some(agent) = host.agent else { return };
        let Ok(view) = &host.view else { return };
        for own in view.addresses.iter().copied().chain(view.originator()) {
            self.owners.entry(own).or_insert(index);
        }
        let mut known = view.known_addresses.clone();
        if let Some(olsrv2) = &view.olsrv2 {
            self.attached.extend(olsrv2.attached.iter().filter_map(single_address));
            known.extend(olsrv2.routes.keys().filter_map(|key| single_address(&key.destination)));
        }
        self.queue(self.one_address_for_each_link(view), Reason::link, agent.port());
        self.queue(known, Reason::known, agent.port());
    }

    fn one_address_for_each_link(&self, view: &View) -> Vec<IpAddr> {
        let mut addresses = Vec::new();
        for link in &view.links {
            addresses.extend(link.all_addresses().find(|address| self.may_ask(address)));
        }
        addresses
    }

    /// Queues each of one host's `addresses` that may be asked and has not been.
    fn queue(
        &mut self,
        addresses: impl IntoIterator<Item = IpAddr>,
        reason_for: fn(IpAddr) -> Reason,
        port: u16,
    ) {
        let is_new = |address: &IpAddr| self.may_ask(address) && !self.asked.contains(address);
        let new = BTreeSet::from_iter(addresses.into_iter().filter(is_new));
        for (place, address) in new.into_iter().enumerate() {
            self.waiting.insert(Candidate {
                turn: place / PER_TURN,
                reason: reason_for(address),
                place,
                agent: SocketAddr::new(address, port),
            });
        }
    }

    /// Whether an address is within the prefixes, and is that of one other host. Even `0.0.0.0/0`
    /// and `::/0` let in none that would reach our own host, many hosts, or the other family.
    fn may_ask(&self, address: &IpAddr) -> bool {
        let is_one_host = !address.is_multicast()
            && !address.is_unspecified()
            && !is_link_local(address)
            && *address == address.to_canonical()
            && !matches!(address, IpAddr::V4(ip) if ip.is_broadcast() || ip.octets()[0] == 0);
        let admits = |prefix: &IpNet| {
            prefix.contains(address) && address.is_loopback() == prefix.network().is_loopback()
        };
        is_one_host && self.within.iter().any(admits)
    }

    /// Whether an address may still be that of a node which has not been asked.
    fn is_unknown(&self, address: &IpAddr) -> bool {
        !self.asked.contains(address)
            && !self.owners.contains_key(address)
            && !self.attached.contains(address)
    }

    /// Takes up to `most` addresses from the queue, all with the same reason.
    fn next_round(&mut self, most: usize) -> Vec<SocketAddr> {
        let mut round = Vec::new();
        let mut round_reason = None;
        while let Some(&candidate) = self.waiting.first()
            && round.len() < most
            && round_reason.is_none_or(|reason| reason == candidate.reason)
        {
            self.waiting.pop_first();
            let address = candidate.agent.ip();
            if self.is_unknown(&address) || candidate.reason == Reason::Claimed {
                if self.asked.insert(address) {
                    round.push(candidate.agent);
                    round_reason = Some(candidate.reason);
                }
            } else if matches!(candidate.reason, Reason::Ipv4Link | Reason::Ipv6Link) {
                self.waiting.insert(Candidate { reason: Reason::Claimed, ..candidate });
            }
        }
        round
    }
}

/// The address of a /32 or /128.
fn single_address(prefix: &IpNet) -> Option<IpAddr> {
    (prefix.prefix_len() == prefix.max_prefix_len()).then(|| prefix.addr())
}

/// Drops the hosts that are spare, but keeps their bytes in the totals.
fn drop_spare_hosts(hosts: &mut Vec<Host>) {
    let are_spare = find_spare_hosts(hosts);
    for (host, is_spare) in std::mem::take(hosts).into_iter().zip(are_spare) {
        if !is_spare {
            hosts.push(host);
        } else if let Some(named) = hosts.first() {
            named.traffic.add(host.traffic.bytes());
        }
    }
}

/// For each host, whether it was found, is silent, and is no node of its own. It is none if its
/// address is another host's. Nor is it if every node that is heard has answered, as its address
/// is then stale.
fn find_spare_hosts(hosts: &[Host]) -> Vec<bool> {
    let network = Network::join(hosts);
    let all_have_answered = network.heard.keys().all(|way| network.view(way.sender).is_some());
    let mut owners = BTreeMap::new();
    for (index, router) in network.routers.iter().enumerate() {
        if router.host.is_some() {
            owners.extend(router.addresses.iter().map(|address| (*address, index)));
        }
    }

    let mut are_spare = Vec::new();
    for (host, router) in hosts.iter().zip(&network.router_of_host) {
        let is_of_another = host.agent.is_some_and(|agent| {
            owners.get(&agent.ip()).is_some_and(|owner| owner != router)
                || network.unpaired_ipv6.contains(&agent.ip())
        });
        are_spare.push(host.is_found && host.view.is_err() && (all_have_answered || is_of_another));
    }
    are_spare
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_the_widest_prefixes_let_in_only_other_single_hosts() {
        let asks = |within: &[&str], address: &str| {
            let within = Vec::from_iter(within.iter().map(|prefix| prefix.parse().unwrap()));
            Crawl::new(&within, 1, 1).may_ask(&address.parse().unwrap())
        };
        let all = ["0.0.0.0/0", "::/0"];
        assert!(asks(&all, "192.0.2.1") && asks(&all, "2001:db8::1"));
        let never = "0.0.0.0 0.0.0.1 127.0.0.1 169.254.1.1 224.0.0.109 255.255.255.255 :: ::1 fe80::1 ff02::1 ::ffff:192.0.2.1";
        for address in never.split(' ') {
            assert!(!asks(&all, address), "{address}");
        }
        assert!(asks(&["127.0.0.0/24"], "127.0.0.9") && !asks(&["192.0.2.0/25"], "192.0.2.128"));
    }
}
