//! Counts OLSRv2's events, and puts them into words.

use std::net::IpAddr;

use nhdp_proto::{Address, Change, Instant, InterfaceId, LinkId};
use olsrv2_mib::Olsrv2Mib;
use olsrv2_proto::{
    Conflict, Cost, Discard, Event, Metric, Olsrv2, OtherFamilyTc, Route, Standing,
};

use super::settings::TOO_MANY_NETWORKS;
use crate::control::{Addresses, NetworkAddress, Report, RoutingCounters, Way};
use crate::reporter::{Reporter, count};
use crate::stack::{Stack, Stacks};

/// A link's two metrics are taken to be on different scales if one is this many times the other.
/// Loss makes one direction up to 8 times dearer, and bit rates seldom differ by more than 12.
const OTHER_SCALE: u32 = 100;

/// Takes events to the MIB, the counters and the operator.
pub(super) struct Recorder<'a> {
    now: Instant,
    mib: &'a mut Olsrv2Mib,
    counters: &'a mut RoutingCounters,
    reporter: &'a mut Reporter,
    /// The TCs that one family's router has received for the other's.
    for_other_family: Vec<OtherFamilyTc>,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(
        now: Instant,
        mib: &'a mut Olsrv2Mib,
        counters: &'a mut RoutingCounters,
        reporter: &'a mut Reporter,
    ) -> Self {
        Self { now, mib, counters, reporter, for_other_family: Vec::new() }
    }

    /// Takes the events of both families.
    pub(super) fn record_all(mut self, stacks: &mut Stacks) {
        self.record_family(&mut stacks.ipv4);
        self.record_family(&mut stacks.ipv6);
        // IPv6 packets can carry IPv4 TCs, so drain IPv4 again.
        self.record_family(&mut stacks.ipv4);
    }

    /// Gives a stack the TCs that the other has received for it, and then takes its events.
    fn record_family<A: Address>(&mut self, stack: &mut Stack<A>) {
        if !self.for_other_family.is_empty() {
            // The packet has moved only the other router's clock.
            stack.handle_timeout(self.now);
            let tcs = std::mem::take(&mut self.for_other_family);
            stack.update_olsrv2(|router, olsrv2| {
                for tc in &tcs {
                    olsrv2.handle_other_family(router, tc);
                }
            });
        }
        for event in poll_events(stack) {
            if let Some(olsrv2) = stack.olsrv2() {
                self.mib.observe(self.now, olsrv2, &event);
            }
            self.record(stack, event);
        }
    }

    fn record<A: Address>(&mut self, stack: &Stack<A>, event: Event<A>) {
        let family = stack.family;
        match event {
            Event::OtherFamily(tc) => self.for_other_family.push(tc),
            Event::Route(change) => {
                self.counters.route_changes += 1;
                report_route(&change, self.reporter);
            }
            Event::RoutesComputed => self.counters.route_computations += 1,
            Event::Originator(Some(own)) => {
                self.reporter.notice(format!("routing {family} as {own}"));
            }
            Event::Originator(None) => {
                self.reporter.warn(format!("not routing {family}: no routable address is left"));
            }
            Event::Conflict(conflict) => self.reporter.warn(describe_conflict(&conflict)),
            Event::OutMetric(link) => self.compare_scales(stack, link),
            Event::TcSent { .. } => self.counters.tcs_sent += 1,
            Event::TcForwarded { .. } => self.counters.tcs_forwarded += 1,
            Event::TcProcessed { unsigned, .. } => {
                self.counters.tcs_processed += 1;
                self.counters.unsigned_tcs_accepted += u64::from(unsigned);
            }
            Event::TcTooLarge => {
                self.reporter.counters.send_errors += 1;
                let message =
                    format_args!("no TC can be sent, as an interface's MTU leaves no room for one");
                self.reporter.warn_seldom(self.now, None, "tc_too_large", message);
            }
            Event::TooMuchAdvertised { tuples, limit, .. } => {
                let message = format_args!(
                    "our {family} links and networks make {tuples} tuples, and other routers keep only {limit} unless their limits.router_topology is higher than ours: {TOO_MANY_NETWORKS}"
                );
                self.reporter.warn_seldom(self.now, None, "too_much_advertised", message);
            }
            Event::Discarded { interface, source, reason, .. } => {
                self.record_discard(interface, source, reason);
            }
            Event::TableFull { table, refused, .. } => {
                let what = "a table is full and leaves tuples out";
                self.reporter.refuse(self.now, table.name(), refused, what);
            }
            _ => {}
        }
    }

    fn record_discard(&mut self, interface: InterfaceId, source: IpAddr, reason: Discard) {
        let name = reason.name();
        count(&mut self.reporter.counters.discarded, name, 1);
        let is_normal = matches!(reason, Discard::Outdated | Discard::AddressLength);
        if !is_normal {
            let message = format_args!(
                "discarded a TC that came from {source}: {reason} (more like it are only counted, as {name})"
            );
            self.reporter.warn_seldom(self.now, Some(interface), name, message);
        }
    }

    /// Warns of a neighbor whose metrics make every path through it, or around it, the best.
    fn compare_scales<A: Address>(&mut self, stack: &Stack<A>, id: LinkId) {
        let Some(tuple) = stack.router().link(id) else { return };
        let Some(link) = stack.olsrv2().and_then(|olsrv2| olsrv2.link(id)) else { return };
        let Some(ours) = measured(link.in_metric()) else { return };
        let Some(theirs) = link.reported_metric().and_then(measured) else { return };
        // Loss alone can set the two far apart, unless it is left out of ours and allowed for in
        // theirs.
        let ours = link.cost().map_or(ours, |cost| cost.airtime().get());
        let by_loss = link.cost().map_or(0, |cost| Cost::new(cost.bit_rate, 1.0).metric().get());
        let is_far_above = theirs / ours >= OTHER_SCALE && theirs > by_loss;
        if is_far_above || ours / theirs >= OTHER_SCALE {
            let neighbor = Addresses::of(tuple.addresses());
            let message = format_args!(
                "{neighbor} gives our link the metric {theirs}, and we give it {ours}: set bit_rate or link_metric so that the scales match (olsrd2 assumes \"1024 bit/s\" where it knows no rate)"
            );
            self.reporter.warn_seldom(self.now, Some(tuple.interface()), "scale", message);
        }
    }
}

/// All that has happened in one family's OLSRv2 since the last call.
fn poll_events<A: Address>(stack: &mut Stack<A>) -> Vec<Event<A>> {
    let mut events = Vec::new();
    // OLSRv2 settles after each update, which may make more events.
    while stack.olsrv2().is_some_and(Olsrv2::has_events) {
        stack.update_olsrv2(|_, olsrv2| events.extend(std::iter::from_fn(|| olsrv2.poll_event())));
    }
    events
}

/// The value of a metric, unless it is the maximum, which says that the link is not measured yet.
fn measured(metric: Metric) -> Option<u32> {
    (metric != Metric::MAXIMUM).then_some(metric.get())
}

/// Says which address another router has too, what follows from that, and what to do.
pub(super) fn describe_conflict<A: Address>(conflict: &Conflict<A>) -> String {
    let address = conflict.address;
    let other = match conflict.beside {
        Some(neighbor) => format!("another router, a neighbor of {neighbor},"),
        None => "another router".into(),
    };
    match conflict.standing {
        Standing::Set => format!(
            "{other} also has our originator address {address}, so packets for either router and its networks may be lost: set originators to an address that only this router has"
        ),
        Standing::OnlyAddress => format!(
            "{other} also has our originator address {address}, so packets for either router and its networks may be lost: give this router an address that no other has"
        ),
        _ => format!(
            "{other} also has our address {address}, so we route under another originator address: take {address} off one of the two, or leave it out with addresses"
        ),
    }
}

/// A route's next hop and cost, as the operator sees them.
pub(super) fn way<A: Address>(route: &Route<A>, reporter: &Reporter) -> Way {
    let Route { next_hop, interface, hops, metric, .. } = *route;
    Way { via: next_hop.into(), interface: reporter.name(interface), hops, metric }
}

/// Tells the operator that a route has come, gone or changed.
pub(super) fn report_route<A: Address>(change: &Change<Route<A>>, reporter: &mut Reporter) {
    let report = Report::Route {
        destination: NetworkAddress::of(change.latest().destination),
        old: change.before().map(|route| way(route, reporter)),
        new: change.after().map(|route| way(route, reporter)),
    };
    reporter.reports.push_back(report);
}
