//! Goes on from the hosts that have answered to the nodes that they know.
//!
//! Any of them may lie. So each address is checked against the prefixes just before it is queued, and
//! the hosts take turns, so that one with endless addresses keeps no other's neighbors waiting.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr};

use futures_util::future::join_all;
use indicatif::ProgressBar;
use ipnet::IpNet;

use super::addresses::is_link_local;
use super::asking::{Asker, Host, PORT};
use super::earlier::Earlier;
use super::join::Network;
use super::view::View;

/// After so many of one host's addresses of a kind, the later kinds and the other hosts have their turn.
const PER_TURN: usize = 32;

/// Why an address is to be asked. Those of an earlier kind go first, so that a node is mostly read at
/// one address, and has then told us its others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Ipv4Link,
    Ipv6Link,
    /// A host knows of it in another way, or an earlier survey does.
    Ipv4Known,
    Ipv6Known,
    /// It is on a link, and a host that has answered says that it is its own. That could hide another node.
    Claimed,
}

pub(super) struct Crawl<'a> {
    within: &'a [IpNet],
    max_hosts: usize,
    parallel: usize,
    /// Each with its turn, and its place among the addresses that the same host has given.
    waiting: BTreeSet<(usize, Reason, usize, SocketAddr)>,
    asked: BTreeSet<IpAddr>,
    /// The host that says it has each address.
    owners: BTreeMap<IpAddr, usize>,
    /// The single addresses that are attached networks, and no routers.
    attached: BTreeSet<IpAddr>,
}

impl<'a> Crawl<'a> {
    pub(super) fn new(within: &'a [IpNet], max_hosts: usize, parallel: usize) -> Self {
        let (waiting, asked, owners, attached) = Default::default();
        Self { within, max_hosts, parallel, waiting, asked, owners, attached }
    }

    /// Adds to the `hosts` that were named. Returns how many addresses there was no room for.
    pub(super) async fn run(
        mut self,
        asker: &Asker,
        hosts: &mut Vec<Host>,
        earlier: Option<&Earlier>,
        bar: &ProgressBar,
    ) -> usize {
        self.asked.extend(hosts.iter().filter_map(|host| Some(host.agent?.ip())));
        let port = hosts.iter().find_map(|host| host.agent).map_or(PORT, |agent| agent.port());
        self.offer(false, earlier.into_iter().flat_map(Earlier::addresses), port);
        let mut learned = 0;
        loop {
            (learned..hosts.len()).for_each(|index| self.learn(index, &hosts[index]));
            learned = hosts.len();
            let room = self.max_hosts.saturating_sub(self.asked.len());
            let round = self.next_round(room.min(self.parallel));
            if round.is_empty() {
                break;
            }
            bar.inc_length(round.len() as u64);
            let found =
                join_all(round.into_iter().map(|agent| self.visit(asker, hosts, agent))).await;
            bar.inc(found.len() as u64);
            hosts.extend(found.into_iter().flatten());
        }
        drop_spare_addresses(hosts);
        let left = self.waiting.iter().map(|(.., agent)| agent.ip());
        BTreeSet::from_iter(left.filter(|address| self.is_unknown(address))).len()
    }

    async fn visit(&self, asker: &Asker, hosts: &[Host], agent: SocketAddr) -> Option<Host> {
        if let Some(owner) = self.owners.get(&agent.ip()).map(|owner| &hosts[*owner])
            && let Ok(view) = &owner.view
            && asker.is_alias(agent, &view.identity, &owner.traffic).await
        {
            return None;
        }
        let name = if agent.port() == PORT { agent.ip().to_string() } else { agent.to_string() };
        Some(Host { is_found: true, ..asker.ask(&name).await })
    }

    fn learn(&mut self, index: usize, host: &Host) {
        let (Some(agent), Ok(view)) = (host.agent, &host.view) else { return };
        let originator = view.routing.as_ref().and_then(|routing| routing.originator);
        for own in view.addresses.iter().chain(&originator) {
            self.owners.entry(*own).or_insert(index);
        }
        let attached = view.routing.iter().flat_map(|routing| &routing.attached);
        self.attached.extend(attached.filter_map(single_address));
        self.offer(true, self.one_for_each_link(view), agent.port());
        let routes = view.routing.iter().flat_map(|routing| routing.routes.keys());
        let known = view.known.iter().copied().chain(routes.filter_map(single_address));
        self.offer(false, known, agent.port());
    }

    fn one_for_each_link(&self, view: &View) -> Vec<IpAddr> {
        let first = view.links.iter().filter_map(|link| {
            link.addresses.iter().chain(&link.router_addresses).find(|one| self.may_ask(one))
        });
        first.copied().collect()
    }

    fn offer(&mut self, is_link: bool, addresses: impl IntoIterator<Item = IpAddr>, port: u16) {
        let is_new = |address: &IpAddr| self.may_ask(address) && !self.asked.contains(address);
        for (place, address) in
            BTreeSet::from_iter(addresses.into_iter().filter(is_new)).into_iter().enumerate()
        {
            let reason = match (is_link, address.is_ipv4()) {
                (true, true) => Reason::Ipv4Link,
                (true, false) => Reason::Ipv6Link,
                (false, true) => Reason::Ipv4Known,
                (false, false) => Reason::Ipv6Known,
            };
            self.waiting.insert((place / PER_TURN, reason, place, SocketAddr::new(address, port)));
        }
    }

    /// A wide prefix lets in no address that would reach the manager's own host, many hosts, or the other family.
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

    fn is_unknown(&self, address: &IpAddr) -> bool {
        !self.asked.contains(address)
            && !self.owners.contains_key(address)
            && !self.attached.contains(address)
    }

    /// Up to `most` addresses, all for the same reason.
    fn next_round(&mut self, most: usize) -> Vec<SocketAddr> {
        let (mut round, mut last) = (Vec::new(), None);
        while let Some(&(turn, reason, place, agent)) = self.waiting.first()
            && round.len() < most
            && last.is_none_or(|last| last == reason)
        {
            self.waiting.pop_first();
            if self.is_unknown(&agent.ip()) || reason == Reason::Claimed {
                if self.asked.insert(agent.ip()) {
                    round.push(agent);
                    last = Some(reason);
                }
            } else if reason <= Reason::Ipv6Link {
                self.waiting.insert((turn, Reason::Claimed, place, agent));
            }
        }
        round
    }
}

fn single_address(prefix: &IpNet) -> Option<IpAddr> {
    (prefix.prefix_len() == prefix.max_prefix_len()).then(|| prefix.addr())
}

/// Drops each host that was found and is silent, unless it may be a node of its own. It is none if its
/// address is another host's, or if every node that is heard has answered, so that the address is stale.
fn drop_spare_addresses(hosts: &mut Vec<Host>) {
    let network = Network::join(hosts);
    let is_whole =
        network.hearing.keys().all(|[sender, _]| network.routers[*sender].view.is_some());
    let mut owners = BTreeMap::new();
    for (index, router) in network.routers.iter().enumerate().filter(|(_, one)| one.host.is_some())
    {
        owners.extend(router.addresses.iter().map(|address| (*address, index)));
    }
    let is_spare = |(host, own): (&Host, &usize)| {
        let is_others = host.agent.map(|agent| agent.ip()).is_some_and(|asked| {
            owners.get(&asked).is_some_and(|owner| owner != own)
                || network.left_out.contains(&asked)
        });
        host.is_found && host.view.is_err() && (is_whole || is_others)
    };
    let mut spare = Vec::from_iter(hosts.iter().zip(&network.of_host).map(is_spare)).into_iter();
    let dropped = Vec::from_iter(hosts.extract_if(.., |_| spare.next() == Some(true)));
    // The first host is one that was named. The totals must have these bytes too.
    if let Some(first) = hosts.first() {
        dropped.iter().for_each(|host| first.traffic.add(&host.traffic));
    }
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
