//! The findings that take more than the graph.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use super::Host;
use super::join::{Network, is_link_local};
use super::view::Timers;
use crate::map::{Finding, FindingKind, Map};

impl Network<'_> {
    pub(super) fn findings(&self, hosts: &[Host], map: &Map) -> Vec<Finding> {
        let silent = hosts.iter().zip(&self.of_host).filter_map(|(host, router)| {
            let why = host.view.as_ref().err()?;
            let is_heard = self.hearing.keys().any(|[sender, _]| sender == router);
            let message = format!(
                "{}: {why}{}",
                host.name,
                if is_heard { "; but its neighbors hear its HELLOs" } else { "" }
            );
            Some(Finding { kind: FindingKind::NoAnswer, nodes: vec![*router], message })
        });
        let repeated =
            self.owners.iter().filter(|(address, owners)| self.is_repeated(**address, owners)).map(
                |(address, owners)| Finding {
                    kind: FindingKind::RepeatedAddress,
                    nodes: owners.clone(),
                    message: format!("{address} is on each of {}", map.list(owners)),
                },
            );
        let mut findings = Vec::from_iter(
            silent
                .chain(repeated)
                .chain(self.short_hold_times(map))
                .chain(self.uneven_timers(map))
                .chain(map.findings()),
        );
        findings.sort_by_key(|finding| finding.kind);
        findings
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
        for (index, view) in self
            .routers
            .iter()
            .enumerate()
            .filter_map(|(index, router)| Some((index, router.view?)))
        {
            for timers in view
                .timers
                .values()
                .filter(|timers| timers.h_hold_time <= 2 * timers.refresh_interval)
            {
                groups.entry(*timers).or_default().insert(index);
            }
        }
        groups.into_iter().map(|(Timers { refresh_interval, h_hold_time, .. }, nodes)| {
            let nodes = Vec::from_iter(nodes);
            let message = format!("with h_hold_time {h_hold_time:?} and refresh_interval {refresh_interval:?}, one lost HELLO can break a link of {}", map.list(&nodes));
            Finding { kind: FindingKind::Timers, nodes, message }
        })
    }

    /// Each end of a link times it out by the other's H_HOLD_TIME, so with unlike timers the two disagree for long.
    fn uneven_timers(&self, map: &Map) -> impl Iterator<Item = Finding> {
        let timers = |sender: usize, listener: usize| {
            let link = self.hearing.get(&[sender, listener])?.first()?;
            self.routers[listener].view?.timers.get(&link.interface).copied()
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
            Finding { kind: FindingKind::Timers, nodes: ends.concat(), message }
        })
    }
}
