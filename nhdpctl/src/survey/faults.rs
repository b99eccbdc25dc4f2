//! The findings of a survey, and those of them that are about whole nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use super::addresses::is_link_local;
use super::asking::Host;
use super::join::Network;
use super::view::{Interface, Stopped, Timers, View};
use crate::map::{Finding, FindingKind, Map};

impl Network<'_> {
    /// All but those of routes.
    pub(super) fn findings(&self, hosts: &[Host], map: &Map) -> Vec<Finding> {
        let mut findings = Vec::from_iter(self.silent_hosts(hosts));
        findings.extend(self.interface_faults(map));
        findings.extend(self.repeated_addresses(map));
        findings.extend(self.short_hold_times(map).chain(self.uneven_timers(map)));
        findings.extend(self.link_faults(map));
        findings.extend(map.weak_points().into_iter().filter_map(|one| self.explained(one)));
        findings
    }

    pub(super) fn views(&self) -> impl Iterator<Item = (usize, &View)> {
        self.routers.iter().enumerate().filter_map(|(index, router)| Some((index, router.view?)))
    }

    fn silent_hosts(&self, hosts: &[Host]) -> impl Iterator<Item = Finding> {
        hosts.iter().zip(&self.of_host).filter_map(|(host, router)| {
            let why = host.view.as_ref().err()?;
            let is_heard = self.hearing.keys().any(|[sender, _]| sender == router);
            let rest = if is_heard { "; but its neighbors hear its HELLOs" } else { "" };
            let message = format!("{}: {why}{rest}", host.name);
            Some(Finding::new(FindingKind::NoAnswer, vec![*router], message))
        })
    }

    fn interface_faults(&self, map: &Map) -> impl Iterator<Item = Finding> {
        let fault = |router: usize, Interface { name, stopped, rejects, .. }: &Interface| {
            let node = &map.nodes[router].label;
            let (kind, message) = match stopped {
                Some(cause) => {
                    let state = match cause {
                        Stopped::SetDown => "is set down",
                        Stopped::NoCarrier => "has no carrier",
                        Stopped::NoAddress => "is down, or has lost its addresses",
                    };
                    (FindingKind::InterfaceDown, format!("{name} of {node} {state}"))
                }
                None if *rejects => (
                    FindingKind::NotAccepted,
                    format!(
                        "{node} receives HELLOs on {name} and accepts none: check its keys and clock"
                    ),
                ),
                None => return None,
            };
            Some(Finding::new(kind, vec![router], message).at(Some(name.clone()), None))
        };
        self.views().flat_map(move |(router, view)| {
            view.interfaces.values().filter_map(move |one| fault(router, one))
        })
    }

    /// A node that is cut off by itself has that told as its cause, if one is known.
    fn explained(&self, mut finding: Finding) -> Option<Finding> {
        if let (FindingKind::Partition, &[alone]) = (finding.kind, &finding.nodes[..])
            && let Some(view) = self.routers[alone].view.filter(|view| view.links.is_empty())
        {
            let mut running = view.interfaces.values().filter(|one| one.timers.is_some());
            let is_down = view.interfaces.values().any(|one| one.stopped.is_some());
            if running.clone().any(|one| one.rejects) || is_down && running.clone().count() == 0 {
                return None;
            }
            if running.any(|one| one.received_alone.is_some()) {
                finding.message += "; it receives no HELLOs, as when it is out of range";
            }
        }
        Some(finding)
    }

    fn repeated_addresses(&self, map: &Map) -> impl Iterator<Item = Finding> {
        let mut owners = self.owners.clone();
        for (router, view) in self.views() {
            let originator = view.routing.as_ref().and_then(|routing| routing.originator);
            if let Some(own) = originator.filter(|own| !view.addresses.contains(own)) {
                owners.entry(own).or_default().push(router);
            }
        }
        let repeated = owners.into_iter().filter(|(one, owners)| self.is_repeated(*one, owners));
        repeated.map(|(address, mut owners)| {
            owners.sort_unstable();
            let message = format!("{address} is on each of {}", map.list(&owners));
            Finding::new(FindingKind::RepeatedAddress, owners, message)
        })
    }

    /// A link-local address may be used again on another link. It is repeated only where one
    /// interface has it or hears it, and hears it from another router too.
    fn is_repeated(&self, address: IpAddr, owners: &[usize]) -> bool {
        let places = |owner: &usize| {
            let placed = self.routers[*owner].view.into_iter().flat_map(|view| &view.placed);
            let own = placed.filter(|(own, _)| *own == address).map(|(_, on)| (*owner, *on));
            let heard = self.hearing.range([*owner, 0]..=[*owner, usize::MAX]).flat_map(
                |([_, listener], links)| {
                    let with_it = links.iter().filter(|link| link.addresses.contains(&address));
                    with_it.map(|link| (*listener, link.interface))
                },
            );
            BTreeSet::from_iter(own.chain(heard))
        };
        let mut seen = BTreeSet::new();
        owners.len() > 1
            && (!is_link_local(&address)
                || owners.iter().flat_map(places).any(|place| !seen.insert(place)))
    }

    /// RFC 6130 §5.3.2 asks for an H_HOLD_TIME well above REFRESH_INTERVAL where HELLOs can be lost.
    fn short_hold_times(&self, map: &Map) -> impl Iterator<Item = Finding> {
        let mut groups = BTreeMap::<Timers, BTreeSet<usize>>::new();
        for (index, view) in self.views() {
            for timers in view
                .interfaces
                .values()
                .filter_map(|one| one.timers)
                .filter(|timers| timers.h_hold_time <= 2 * timers.refresh_interval)
            {
                groups.entry(timers).or_default().insert(index);
            }
        }
        groups.into_iter().map(|(Timers { refresh_interval, h_hold_time, .. }, nodes)| {
            let nodes = Vec::from_iter(nodes);
            let message = format!("with h_hold_time {h_hold_time:?} and refresh_interval {refresh_interval:?}, one lost HELLO can break a link of {}", map.list(&nodes));
            Finding::new(FindingKind::Timers, nodes, message)
        })
    }

    /// Each end of a link times it out by the other's H_HOLD_TIME, so with unlike timers the two disagree for long.
    fn uneven_timers(&self, map: &Map) -> impl Iterator<Item = Finding> {
        let timers = |sender: usize, listener: usize| {
            let link = self.hearing.get(&[sender, listener])?.first()?;
            self.routers[listener].view?.interfaces.get(&link.interface)?.timers
        };
        let mut groups = BTreeMap::<[Timers; 2], [BTreeSet<usize>; 2]>::new();
        for &[a, b] in self.hearing.keys() {
            if let Some((slow, fast)) = timers(b, a).zip(timers(a, b))
                && (slow.hello_interval > 2 * fast.hello_interval
                    || slow.h_hold_time > 2 * fast.h_hold_time
                        && slow.hello_interval * 2 >= fast.hello_interval)
            {
                let [slow_ones, fast_ones] = groups.entry([slow, fast]).or_default();
                slow_ones.insert(a);
                fast_ones.insert(b);
            }
        }
        groups.into_iter().map(|([slow, fast], ends)| {
            let ends = ends.map(Vec::from_iter);
            let side = |timers: Timers, nodes| format!("{:?} and {:?} on {}", timers.hello_interval, timers.h_hold_time, map.list(nodes));
            let message = format!(
                "hello_interval and h_hold_time are {}, but {} next to that, so the two ends notice a break far apart",
                side(slow, &ends[0]),
                side(fast, &ends[1])
            );
            Finding::new(FindingKind::Timers, ends.concat(), message)
        })
    }
}
