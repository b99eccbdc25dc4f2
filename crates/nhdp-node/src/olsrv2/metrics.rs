//! OLSRv2's metrics. They exist only while routing is on.

use std::ops::Bound::Unbounded;

use nhdp_proto::Address;
use olsrv2_proto::{Discard, Table};

use super::tables::View;
use super::wanted::kernel_route;
use crate::control::FaultKind;
use crate::host::Family;
use crate::prometheus::Page;
use crate::stack::{Stack, both};

impl View<'_> {
    /// The reasons and the limits that it adds to NHDP's counters.
    pub(crate) fn counted(&self) -> [Vec<&'static str>; 2] {
        let limits = [Table::Routers, Table::Topology, Table::RouterTopology, Table::Messages]
            .map(Table::name);
        if self.olsrv2.is_on() {
            [Discard::NAMES.into(), limits.into()]
        } else {
            Default::default()
        }
    }

    pub(crate) fn metrics(&self) -> Page {
        let mut page = Page::default();
        let Some(counters) = self.olsrv2.counters() else { return page };
        page.metric("routes", "Routing Tuples, by what has become of them in the kernel.");
        both!(self.stacks, |stack| self.route_counts(&mut page, stack));
        self.fault_counts(&mut page);
        page.metric("advertising_routers", "The routers whose TCs we hold.");
        both!(self.stacks, |stack| if let Some(olsrv2) = stack.olsrv2() {
            page.sample(
                &[("family", stack.family.label())],
                olsrv2.advertising_routers(Unbounded).count(),
            )
        });
        page.metric(
            "topology_tuples",
            "What those routers advertise, as limits.topology counts it.",
        );
        both!(self.stacks, |stack| if let Some(olsrv2) = stack.olsrv2() {
            let each = olsrv2
                .advertising_routers(Unbounded)
                .map(|one| one.routers().len() + one.addresses().len() + one.networks().len());
            page.sample(&[("family", stack.family.label())], each.sum::<usize>())
        });
        page.metric("mprs", "The neighbors that are our MPRs, and those that have selected us.");
        both!(self.stacks, |stack| mpr_counts(&mut page, stack));
        page.metric("tcs_total", "TC messages, by what we did with them.");
        page.sample(&[("action", "sent")], counters.tcs_sent);
        page.sample(&[("action", "processed")], counters.tcs_processed);
        page.sample(&[("action", "forwarded")], counters.tcs_forwarded);
        for (name, help, value) in [
            (
                "unsigned_tcs_accepted_total",
                "TCs with no ICV that were accepted although there are keys.",
                counters.unsigned_tcs_accepted,
            ),
            (
                "route_computations_total",
                "Computations of the Routing Set.",
                counters.route_computations,
            ),
            (
                "route_changes_total",
                "Routing Tuples added, removed or changed.",
                counters.route_changes,
            ),
            (
                "routes_refused_total",
                "Routes that the kernel has refused.",
                counters.routes_refused,
            ),
        ] {
            page.metric(name, help);
            page.sample(&[], value);
        }
        page
    }

    fn fault_counts(&self, page: &mut Page) {
        let faults = self.olsrv2.own_faults(self.stacks);
        page.metric(
            "routing_faults",
            "What this router does not do, as `nhdpctl show routes` lists it.",
        );
        for family in Family::ALL {
            for (kind, name) in [
                (FaultKind::NotRelaying, "not_relaying"),
                (FaultKind::Leaf, "leaf"),
                (FaultKind::Waiting, "waiting"),
                (FaultKind::Sysctl, "sysctl"),
                (FaultKind::Duplicate, "duplicate"),
            ] {
                let found = faults.iter().filter(|one| (one.family, one.kind) == (family, kind));
                page.sample(&[("family", family.label()), ("kind", name)], found.count());
            }
        }
    }

    fn route_counts<A: Address>(&self, page: &mut Page, stack: &Stack<A>) {
        let [mut installed, mut filtered, mut refused] = [0; 3];
        for route in stack.olsrv2().into_iter().flat_map(|olsrv2| olsrv2.routes(Unbounded)) {
            match kernel_route(route, None) {
                route if self.olsrv2.objection(&route).is_some() => filtered += 1,
                route if self.olsrv2.refusal(route.key).is_some() => refused += 1,
                _ => installed += 1,
            }
        }
        for (state, count) in
            [("installed", installed), ("filtered", filtered), ("refused", refused)]
        {
            page.sample(&[("family", stack.family.label()), ("state", state)], count);
        }
    }
}

fn mpr_counts<A: Address>(page: &mut Page, stack: &Stack<A>) {
    let mut counts = [0; 4];
    for one in stack.olsrv2().into_iter().flat_map(|olsrv2| olsrv2.neighbors(stack.router())) {
        let roles =
            [one.flooding_mpr, one.routing_mpr, one.flooding_selector, one.routing_selector];
        counts.iter_mut().zip(roles).for_each(|(count, has)| *count += usize::from(has));
    }
    for (role, count) in ["flooding_mpr", "routing_mpr", "flooding_selector", "routing_selector"]
        .into_iter()
        .zip(counts)
    {
        page.sample(&[("family", stack.family.label()), ("role", role)], count);
    }
}
