//! Joins the hosts' views into one network.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use nhdp_node::Family;

use super::addresses::{is_link_local, telling};
use super::asking::Host;
use super::view::{Heard, View};
use crate::map::{self, Link, LinkState, Map, Node, NodeState, Plain};

/// One router, however many hosts and neighbors have told of it.
pub(super) struct Router<'a> {
    /// The first host that is it.
    pub(super) host: Option<&'a Host>,
    pub(super) view: Option<&'a View>,
    pub(super) addresses: BTreeSet<IpAddr>,
}

#[derive(Default)]
pub(super) struct Network<'a> {
    pub(super) routers: Vec<Router<'a>>,
    /// The router that each host is.
    pub(super) of_host: Vec<usize>,
    /// The routers that have each address.
    pub(super) owners: BTreeMap<IpAddr, Vec<usize>>,
    /// The links on which the second hears the first.
    pub(super) hearing: BTreeMap<[usize; 2], Vec<&'a Heard>>,
    /// Each router's originator addresses. Its MIB shows one, and its neighbors know the other.
    pub(super) originators: BTreeSet<(IpAddr, usize)>,
    /// The routers that are WILL_NEVER for routing in a family, by a neighbor's word or their own.
    pub(super) unwilling: BTreeSet<(usize, Family)>,
    /// The IPv6 addresses of neighbors that stand here by their IPv4 side alone.
    pub(super) left_out: BTreeSet<IpAddr>,
}

/// A neighbor that is not one of the hosts that answered.
#[derive(Default)]
struct Stranger<'a> {
    addresses: BTreeSet<IpAddr>,
    heard_by: Vec<(usize, &'a Heard)>,
}

impl<'a> Network<'a> {
    pub(super) fn join(hosts: &'a [Host]) -> Self {
        let mut network = Self::default();
        for host in hosts {
            let view = host.view.as_ref().ok();
            let twin = network.routers.iter().position(|router| {
                view.zip(router.view).is_some_and(|(a, b)| a.is_of_same_node(b))
            });
            let addresses = view.map(|view| view.addresses.clone()).unwrap_or_default();
            let router =
                twin.unwrap_or_else(|| network.add(Router { host: Some(host), view, addresses }));
            network.of_host.push(router);
        }
        let mut strangers = Vec::new();
        for listener in 0..network.routers.len() {
            let mut unknown = BTreeMap::<u32, Stranger<'a>>::new();
            for link in network.routers[listener].view.iter().copied().flat_map(|view| &view.links)
            {
                if let Some(sender) = network.sender(listener, link) {
                    network.hearing.entry([sender, listener]).or_default().push(link);
                } else {
                    let stranger = unknown.entry(link.router).or_default();
                    stranger.addresses.extend(link.addresses.iter().chain(&link.router_addresses));
                    stranger.heard_by.push((listener, link));
                }
            }
            unknown.into_values().for_each(|stranger| merge(&mut strangers, stranger));
        }
        for stranger in pair_families(strangers, &mut network.left_out) {
            network.admit(stranger);
        }
        network.originators = network.gather_originators();
        network.unwilling = network.gather_unwilling();
        network
    }

    fn gather_originators(&self) -> BTreeSet<(IpAddr, usize)> {
        let routing = |router: usize| self.routers[router].view?.routing.as_ref();
        let own = (0..self.routers.len()).filter_map(|one| Some((routing(one)?.originator?, one)));
        let told = self.hearing.iter().flat_map(|(&[sender, listener], links)| {
            let known = move |link: &&Heard| routing(listener)?.neighbors.get(&link.router);
            links.iter().filter_map(known).map(move |originator| (*originator, sender))
        });
        own.chain(told).collect()
    }

    fn add(&mut self, router: Router<'a>) -> usize {
        router
            .addresses
            .iter()
            .for_each(|address| self.owners.entry(*address).or_default().push(self.routers.len()));
        self.routers.push(router);
        self.routers.len() - 1
    }

    /// Where an address is repeated, the link is from the owner that fits best, hears us too, and
    /// is not another of our neighbors already.
    fn sender(&self, listener: usize, link: &Heard) -> Option<usize> {
        let ours = &self.routers[listener].addresses;
        let fit = |candidate: &usize| {
            let Router { view, addresses, .. } = &self.routers[*candidate];
            let heard = view.iter().flat_map(|view| &view.links);
            let heard = heard.flat_map(|link| link.addresses.iter().chain(&link.router_addresses));
            // A link-local address of ours may be somebody else's, so any other one counts for more.
            let hears_us = heard.filter(|a| ours.contains(a)).map(|a| !is_link_local(a)).max();
            let shared =
                link.addresses.iter().filter(|address| addresses.contains(address)).count();
            let mut taken = self.hearing.get(&[*candidate, listener]).into_iter().flatten();
            let is_free =
                taken.all(|other| other.router == link.router || other.addresses != link.addresses);
            (shared, hears_us, is_free)
        };
        let known_by = telling(link.addresses.iter().chain(&link.router_addresses));
        let candidates = known_by.iter().filter_map(|address| self.owners.get(address)).flatten();
        let candidates =
            BTreeSet::from_iter(candidates.copied().filter(|owner| *owner != listener));
        if candidates.len() < 2 {
            candidates.first().copied()
        } else {
            candidates.into_iter().max_by_key(fit)
        }
    }

    /// It is a host that did not answer, if it has the address at which that was asked.
    fn admit(&mut self, Stranger { addresses, heard_by }: Stranger<'a>) {
        let is_it = |router: &Router<'_>| {
            router.view.is_none()
                && router
                    .host
                    .and_then(|host| host.agent)
                    .is_some_and(|asked| addresses.contains(&asked.ip()))
        };
        let silent = self.routers.iter().position(is_it);
        let sender = silent.unwrap_or_else(|| {
            self.add(Router { host: None, view: None, addresses: BTreeSet::new() })
        });
        self.routers[sender].addresses.extend(addresses);
        heard_by.into_iter().for_each(|(listener, link)| {
            self.hearing.entry([sender, listener]).or_default().push(link)
        });
    }

    pub(super) fn map(&self) -> Map {
        let mut names = BTreeMap::<&Plain, usize>::new();
        self.routers
            .iter()
            .filter_map(|router| router.view)
            .for_each(|view| *names.entry(&view.identity.name).or_default() += 1);
        let mut ids = BTreeSet::new();
        let node = |router: &Router<'_>| {
            let first = router
                .addresses
                .first()
                .map(ToString::to_string)
                .or(router.host.map(|host| host.name.to_string()))
                .unwrap_or_default();
            let id = (1..)
                .map(|n| if n == 1 { first.clone() } else { format!("{first} ({n})") })
                .find(|id| ids.insert(id.clone()))
                .unwrap_or_default();
            // Fresh routers all have their firmware's name, which so tells nothing.
            let name = router
                .view
                .map(|view| &view.identity.name)
                .filter(|name| !name.as_str().is_empty() && names[name] == 1);
            let state = match router {
                Router { view: Some(_), .. } => NodeState::Up,
                Router { host: Some(_), .. } => NodeState::Silent,
                _ => NodeState::Reported,
            };
            let addresses = router.addresses.iter().map(ToString::to_string).collect();
            Node::new(
                id.clone(),
                name.cloned().unwrap_or_else(|| Plain::new(&id)),
                addresses,
                state,
            )
        };
        let pairs =
            self.hearing.keys().filter(|[a, b]| a < b || !self.hearing.contains_key(&[*b, *a]));
        Map {
            nodes: self.routers.iter().map(node).collect(),
            links: pairs.map(|ends| self.link(*ends, self.both_ways(*ends))).collect(),
        }
    }

    /// The links on which the second of `ends` hears the first, and those the other way.
    pub(super) fn both_ways(&self, [a, b]: [usize; 2]) -> [&[&'a Heard]; 2] {
        [[a, b], [b, a]].map(|way| self.hearing.get(&way).map_or(&[][..], Vec::as_slice))
    }

    /// What some of those come to.
    pub(super) fn link(&self, ends @ [a, b]: [usize; 2], [there, back]: [&[&Heard]; 2]) -> Link {
        if there.is_empty() && !back.is_empty() {
            return self.link([b, a], [back, there]);
        }
        let loss = [there, back].map(|links| {
            let [received, missed] = packets(links);
            map::loss(received, missed)
        });
        let is_refused =
            |links: &[&Heard]| !links.is_empty() && links.iter().all(|link| link.refused);
        // A router that we could not ask shows that it hears a neighbor only if that one accepts the link.
        let may_hear = self.routers[a].view.is_none() && is_refused(there);
        if back.is_empty() && !may_hear && !there.iter().any(|link| link.symmetric) {
            Link::one_way(ends, loss)
        } else if is_refused(there) || is_refused(back) {
            Link { state: LinkState::Weak, refused: true, ..Link::two_way(ends, loss) }
        } else {
            Link::two_way(ends, loss)
        }
    }
}

/// Those received and those missed over all these links.
pub(super) fn packets(links: &[&Heard]) -> [u64; 2] {
    [0, 1].map(|i| links.iter().map(|link| u64::from(link.packets[i])).sum())
}

/// Adds a stranger, as one with all that have an address in common with it.
fn merge<'a>(strangers: &mut Vec<Stranger<'a>>, mut new: Stranger<'a>) {
    let addresses = telling(&new.addresses);
    // One listener's two routers with the same link-local address are on two of its links.
    let listener = new.heard_by.first().map(|(listener, _)| *listener);
    let is_same = |known: &mut Stranger<'_>| {
        !telling(&known.addresses).is_disjoint(&addresses)
            && known.heard_by.iter().all(|(other, _)| Some(*other) != listener)
    };
    for same in strangers.extract_if(.., is_same) {
        new.addresses.extend(same.addresses);
        new.heard_by.extend(same.heard_by);
    }
    strangers.push(new);
}

/// Nothing in the MIB joins a neighbor's two families. So an IPv4 and an IPv6 stranger that the very same
/// routers hear are taken for one. Where there are several such pairs, their IPv6 addresses are left out.
fn pair_families<'a>(
    strangers: Vec<Stranger<'a>>,
    left_out: &mut BTreeSet<IpAddr>,
) -> Vec<Stranger<'a>> {
    let mut groups = BTreeMap::<BTreeSet<usize>, [Vec<Stranger<'_>>; 2]>::new();
    for stranger in strangers {
        let is_ipv6 = stranger.addresses.iter().all(IpAddr::is_ipv6);
        groups
            .entry(stranger.heard_by.iter().map(|(listener, _)| *listener).collect())
            .or_default()[usize::from(is_ipv6)]
        .push(stranger);
    }
    let mut paired = Vec::new();
    for [mut ipv4, mut ipv6] in groups.into_values() {
        if let ([one], [other]) = (&mut ipv4[..], &mut ipv6[..]) {
            one.addresses.append(&mut other.addresses);
            one.heard_by.append(&mut other.heard_by);
        }
        if ipv4.len() != ipv6.len() {
            paired.append(&mut ipv6);
        }
        left_out.extend(ipv6.into_iter().flat_map(|stranger| stranger.addresses));
        paired.append(&mut ipv4);
    }
    paired.sort_by(|a, b| a.addresses.cmp(&b.addresses));
    paired
}
