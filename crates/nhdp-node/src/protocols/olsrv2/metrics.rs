//! OLSRv2's metrics. They exist only while routing is on.

use std::ops::Bound::Unbounded;

use nhdp_proto::Address;
use olsrv2_proto::{Discard, Neighbor, Table};

use super::forwarding::Installation;
use super::tables::RoutingView;
use crate::control::{FaultKind, RoutingCounters};
use crate::host::Family;
use crate::prometheus::{CounterNames, Page};
use crate::stack::{Stack, both};

/// The faults of a router as a whole, each with its label.
const FAULT_KINDS: [(FaultKind, &str); 5] = [
    (FaultKind::NotRelaying, "not_relaying"),
    (FaultKind::Leaf, "leaf"),
    (FaultKind::Waiting, "waiting"),
    (FaultKind::Sysctl, "sysctl"),
    (FaultKind::Duplicate, "duplicate"),
];

/// Adds the reasons for discarding a TC, and the limits on OLSRv2's tables.
pub(super) fn name_counters(names: &mut CounterNames) {
    let tables = [Table::Routers, Table::Topology, Table::RouterTopology, Table::Messages];
    names.discard_reasons.extend(Discard::NAMES);
    names.limits.extend(tables.map(Table::name));
}

impl RoutingView<'_> {
    pub(super) fn write_metrics(&self, counters: &RoutingCounters, page: &mut Page) {
        page.metric("routes", "Routing Tuples, by what has become of them in the kernel.");
        both!(self.stacks, |stack| self.count_routes(stack, page));

        let help = "What this router does not do, as `nhdpctl show routes` lists it.";
        page.metric("routing_faults", help);
        self.count_faults(page);

        page.metric("advertising_routers", "The routers whose TCs we hold.");
        both!(self.stacks, |stack| count_advertising_routers(stack, page));

        let help = "What those routers advertise, as limits.topology counts it.";
        page.metric("topology_tuples", help);
        both!(self.stacks, |stack| count_topology_tuples(stack, page));

        page.metric("mprs", "The neighbors that are our MPRs, and those that have selected us.");
        both!(self.stacks, |stack| count_mprs(stack, page));

        write_totals(counters, page);
    }

    fn count_routes<A: Address>(&self, stack: &Stack<A>, page: &mut Page) {
        let Some(olsrv2) = stack.olsrv2() else { return };
        let mut installed = 0;
        let mut withheld = 0;
        let mut refused = 0;
        for route in olsrv2.routes(Unbounded) {
            match self.forwarding.installation(route) {
                Installation::Installed => installed += 1,
                Installation::Withheld(_) => withheld += 1,
                Installation::Refused(_) => refused += 1,
            }
        }
        let family = ("family", stack.family.label());
        page.sample(&[family, ("state", "installed")], installed);
        page.sample(&[family, ("state", "filtered")], withheld);
        page.sample(&[family, ("state", "refused")], refused);
    }

    fn count_faults(&self, page: &mut Page) {
        let faults = self.forwarding.router_faults(self.stacks);
        for family in Family::ALL {
            for (kind, label) in FAULT_KINDS {
                let found =
                    faults.iter().filter(|fault| fault.family == family && fault.kind == kind);
                page.sample(&[("family", family.label()), ("kind", label)], found.count());
            }
        }
    }
}

fn count_advertising_routers<A: Address>(stack: &Stack<A>, page: &mut Page) {
    let Some(olsrv2) = stack.olsrv2() else { return };
    let count = olsrv2.advertising_routers(Unbounded).count();
    page.sample(&[("family", stack.family.label())], count);
}

fn count_topology_tuples<A: Address>(stack: &Stack<A>, page: &mut Page) {
    let Some(olsrv2) = stack.olsrv2() else { return };
    let mut count = 0;
    for router in olsrv2.advertising_routers(Unbounded) {
        count += router.routers().len() + router.addresses().len() + router.networks().len();
    }
    page.sample(&[("family", stack.family.label())], count);
}

fn count_mprs<A: Address>(stack: &Stack<A>, page: &mut Page) {
    let Some(olsrv2) = stack.olsrv2() else { return };
    let neighbors = Vec::from_iter(olsrv2.neighbors(stack.router()));
    let mut count = |role, has_role: fn(&Neighbor<A>) -> bool| {
        let count = neighbors.iter().filter(|neighbor| has_role(neighbor)).count();
        page.sample(&[("family", stack.family.label()), ("role", role)], count);
    };
    count("flooding_mpr", |neighbor| neighbor.flooding_mpr);
    count("routing_mpr", |neighbor| neighbor.routing_mpr);
    count("flooding_selector", |neighbor| neighbor.flooding_selector);
    count("routing_selector", |neighbor| neighbor.routing_selector);
}

fn write_totals(counters: &RoutingCounters, page: &mut Page) {
    page.metric("tcs_total", "TC messages, by what we did with them.");
    page.sample(&[("action", "sent")], counters.tcs_sent);
    page.sample(&[("action", "processed")], counters.tcs_processed);
    page.sample(&[("action", "forwarded")], counters.tcs_forwarded);

    let help = "TCs with no ICV that were accepted although there are keys.";
    page.metric("unsigned_tcs_accepted_total", help);
    page.sample(&[], counters.unsigned_tcs_accepted);

    page.metric("route_computations_total", "Computations of the Routing Set.");
    page.sample(&[], counters.route_computations);

    page.metric("route_changes_total", "Routing Tuples added, removed or changed.");
    page.sample(&[], counters.route_changes);

    page.metric("probes_total", "Probes of next hops that carry traffic.");
    page.sample(&[], counters.probes_sent);

    page.metric("routes_refused_total", "Routes that the kernel has refused.");
    page.sample(&[], counters.routes_refused);
}
