//! Counts OLSRv2's events, and puts them into words.

use nhdp_proto::{Address, Change, Instant, LinkId};
use olsrv2_mib::Olsrv2Mib;
use olsrv2_proto::{Conflict, Discard, Event, Metric, OtherFamilyTc, Route, Standing};

use super::settings::TOO_MANY_NETWORKS;
use crate::control::{Addresses, NetworkAddress, Report, RoutingCounters, Way};
use crate::reporter::{Reporter, count};
use crate::stack::Stack;

/// Loss makes one direction of a link up to 8 times dearer than the other, and bit rates seldom differ by more than 12.
const OTHER_SCALE: u32 = 100;

pub(super) struct Recorder<'a> {
    pub(super) now: Instant,
    pub(super) mib: &'a mut Olsrv2Mib,
    pub(super) counters: &'a mut RoutingCounters,
    pub(super) reporter: &'a mut Reporter,
    /// What the stack that was recorded last has received for the other.
    pub(super) other_family: Vec<OtherFamilyTc>,
}

impl Recorder<'_> {
    /// Gives a stack the TCs that the other has received for it, and then takes its events.
    pub(super) fn record<A: Address>(&mut self, stack: &mut Stack<A>) {
        if !self.other_family.is_empty() {
            stack.handle_timeout(self.now);
            let tcs = std::mem::take(&mut self.other_family);
            stack.update_olsrv2(|router, olsrv2| {
                tcs.iter().for_each(|tc| olsrv2.handle_other_family(router, tc))
            });
        }
        for event in stack.poll_olsrv2_events() {
            if let Some(olsrv2) = stack.olsrv2() {
                self.mib.observe(self.now, olsrv2, &event);
            }
            self.record_one(stack, event);
        }
    }

    fn record_one<A: Address>(&mut self, stack: &Stack<A>, event: Event<A>) {
        let Self { now, counters, reporter, .. } = self;
        match event {
            Event::OtherFamily(tc) => self.other_family.push(tc),
            Event::Route(change) => {
                counters.route_changes += 1;
                report_route(&change, reporter);
            }
            Event::RoutesComputed => counters.route_computations += 1,
            Event::Originator(Some(own)) => {
                reporter.notice(format!("routing {} as {own}", stack.family))
            }
            Event::Originator(None) => {
                reporter.warn(format!("not routing {}: no routable address is left", stack.family))
            }
            Event::Conflict(conflict) => reporter.warn(describe_conflict(&conflict)),
            Event::OutMetric(link) => drop(self.compare_scales(stack, link)),
            Event::TcSent { .. } => counters.tcs_sent += 1,
            Event::TcForwarded { .. } => counters.tcs_forwarded += 1,
            Event::TcProcessed { unsigned, .. } => {
                counters.tcs_processed += 1;
                counters.unsigned_tcs_accepted += u64::from(unsigned);
            }
            Event::TcTooLarge => {
                reporter.counters.send_errors += 1;
                let message =
                    format_args!("no TC can be sent, as an interface's MTU leaves no room for one");
                reporter.warn_seldom(*now, None, "tc_too_large", message);
            }
            Event::TooMuchAdvertised { tuples, limit, .. } => {
                let family = stack.family;
                reporter.warn_seldom(*now, None, "too_much_advertised", format_args!(
                    "our {family} links and networks make {tuples} tuples, and other routers keep only {limit} unless their limits.router_topology is higher than ours: {TOO_MANY_NETWORKS}"
                ));
            }
            Event::Discarded { interface, source, reason, .. } => {
                let name = reason.name();
                count(&mut reporter.counters.discarded, name, 1);
                // These two are part of normal running.
                if !matches!(reason, Discard::Outdated | Discard::AddressLength) {
                    reporter.warn_seldom(*now, Some(interface), name, format_args!(
                        "discarded a TC that came from {source}: {reason} (more like it are only counted, as {name})"
                    ));
                }
            }
            Event::TableFull { table, refused, .. } => reporter.refuse(
                *now,
                table.name(),
                refused,
                "a table is full and leaves tuples out",
            ),
            _ => {}
        }
    }

    /// Warns of a neighbor whose metrics make every path through it, or around it, the best.
    fn compare_scales<A: Address>(&mut self, stack: &Stack<A>, id: LinkId) -> Option<()> {
        let (link, tuple) = (stack.olsrv2()?.link(id)?, stack.router().link(id)?);
        // The maximum only says that a link has not been measured.
        let measured = |metric: Metric| (metric != Metric::MAXIMUM).then_some(metric.get());
        let (ours, theirs) = (measured(link.in_metric())?, measured(link.out_metric()?)?);
        if ours.max(theirs) / ours.min(theirs) >= OTHER_SCALE {
            let neighbor = Addresses::of(tuple.addresses());
            self.reporter.warn_seldom(self.now, Some(tuple.interface()), "scale", format_args!(
                "{neighbor} gives our link the metric {theirs}, and we give it {ours}: set bit_rate or link_metric so that the scales match (olsrd2 assumes \"1024 bit/s\" where it knows no rate)"
            ));
        }
        Some(())
    }
}

/// Says which address another router has too, what follows from that, and what to do.
pub(super) fn describe_conflict<A: Address>(conflict: &Conflict<A>) -> String {
    let address = conflict.address;
    let place = conflict.beside.map(|neighbor| format!(", a neighbor of {neighbor},"));
    let other = format!("another router{}", place.unwrap_or_default());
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

pub(super) fn way<A: Address>(route: &Route<A>, reporter: &Reporter) -> Way {
    let Route { next_hop, interface, hops, metric, .. } = *route;
    Way { via: next_hop.into(), interface: reporter.name(interface), hops, metric }
}

pub(super) fn report_route<A: Address>(change: &Change<Route<A>>, reporter: &mut Reporter) {
    let [old, new] =
        [change.before(), change.after()].map(|route| route.map(|route| way(route, reporter)));
    let destination = NetworkAddress::of(change.latest().destination);
    reporter.reports.push_back(Report::Route { destination, old, new });
}
