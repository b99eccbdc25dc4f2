//! What the node keeps for OLSRv2 beside the routers, and where each of the node's calls goes.

use std::collections::BTreeMap;
use std::ops::Bound::Unbounded;

use daemon_kit::{Instant, WantedHost};
use nhdp_mib::{Cause, InterfaceRow};
use nhdp_proto::{Address, Change, InterfaceId};
use olsrv2_mib::Olsrv2Mib;
use olsrv2_proto::Olsrv2;
use snmp_agent::{Mib, Notification, SetError, VarBind};

use super::events::{Recorder, report_route};
use super::forwarding::Forwarding;
use super::plan::AddressWarnings;
use super::settings::{Interface, Olsrv2Keys};
use super::tables::RoutingView;
use super::{metrics, plan, set};
use crate::control::{Counters, Explanation, RoutingCounters, RoutingFault};
use crate::prometheus::{CounterNames, Page};
use crate::protocols::protocol::{Context, HostNews, MibContext, Protocol, View};
use crate::reporter::Reporter;
use crate::slice::{Cursor, Slice};
use crate::stack::{Stack, Stacks, both};
use crate::store::Store;

/// OLSRv2's state in the node, for both families.
#[derive(Default)]
pub(super) struct Olsrv2Protocol {
    mib: Olsrv2Mib,
    counters: RoutingCounters,
    /// Whether the host is a real one that will be reported.
    expects_host: bool,
    /// Why the host cannot be made to agree at all.
    host_failure: Option<String>,
    /// Whether what is wanted of the host may have changed since the node last asked.
    has_changed: bool,
    /// `None` while routing is off.
    running: Option<Running>,
}

/// The state that exists only while routing is on.
struct Running {
    warnings: AddressWarnings,
    forwarding: Forwarding,
    /// The interfaces on which next hops are probed.
    probed: Vec<InterfaceId>,
}

impl Olsrv2Protocol {
    /// Starts routing with these keys, or changes the keys that it runs with.
    fn run(&mut self, node: &mut Context<'_>, keys: Olsrv2Keys) {
        both!(&mut *node.stacks, |stack| {
            stack.start_layer(Olsrv2::new);
            stack.update_olsrv2(|_, olsrv2| olsrv2.set_originator(keys.originator()));
        });
        let running = self.running.get_or_insert_with(|| Running {
            warnings: AddressWarnings::default(),
            forwarding: Forwarding::new(keys.clone()),
            probed: Vec::new(),
        });
        running.forwarding.configure(keys, node.store, node.signing);
        if self.expects_host {
            running.forwarding.expect_host();
        }
        running.forwarding.set_failure(self.host_failure.clone());
        self.reconsider(node);
    }

    fn stop(&mut self, node: &mut Context<'_>) {
        if self.running.take().is_some() {
            both!(&mut *node.stacks, |stack| stop_family(stack, node.reporter));
            node.reporter.notice("routing is off".into());
            self.host_failure = None;
            self.has_changed = true;
        }
    }

    /// Works out anew what the host allows, after a change to the host or the settings.
    fn reconsider(&mut self, node: &mut Context<'_>) {
        if let Some(running) = &mut self.running {
            running.forwarding.reconsider(node.stacks, node.reporter);
            self.has_changed = true;
        }
    }

    fn view<'a>(&'a self, node: &View<'a>) -> Option<RoutingView<'a>> {
        let forwarding = &self.running.as_ref()?.forwarding;
        let View { now, stacks, reporter } = *node;
        Some(RoutingView { now, stacks, reporter, forwarding })
    }

    fn mib_view<'a>(&'a self, node: MibContext<'a>) -> olsrv2_mib::View<'a> {
        let Stacks { ipv4, ipv6 } = node.stacks;
        let ipv4 = olsrv2_mib::Family::new(ipv4.router(), ipv4.olsrv2());
        let ipv6 = olsrv2_mib::Family::new(ipv6.router(), ipv6.olsrv2());
        self.mib.view(node.nhdp, ipv4, ipv6, node.epoch)
    }
}

impl Protocol for Olsrv2Protocol {
    fn is_on(&self) -> bool {
        self.running.is_some()
    }

    fn apply_settings(&mut self, node: &mut Context<'_>) {
        let given = node.store.given();
        self.mib.configure(Olsrv2Keys::mib_configuration(&given));
        let keys = Olsrv2Keys::of(&given);
        if keys.enabled { self.run(node, keys) } else { self.stop(node) }
    }

    fn follow_plan(&mut self, node: &mut Context<'_>) {
        let Some(Running { warnings, forwarding, probed }) = &mut self.running else { return };
        plan::set_interfaces(node);
        *probed = plan::probed_interfaces(node);
        forwarding.follow_interfaces(node.host, node.store, node.stacks);
        forwarding.reconsider(node.stacks, node.reporter);
        warnings.update(node, forwarding.keys());
        self.has_changed = true;
    }

    fn take_events(&mut self, node: &mut Context<'_>) {
        let Some(running) = &self.running else { return };
        let changes_before = self.counters.route_changes;
        let computations_before = self.counters.route_computations;

        Recorder::new(node.now, &mut self.mib, &mut self.counters, node.reporter)
            .record_all(node.stacks);

        self.has_changed |= self.counters.route_changes != changes_before;
        // A new originator address or neighbor changes what the host needs, but maybe no route.
        if !self.has_changed && self.counters.route_computations != computations_before {
            self.has_changed = running.forwarding.has_mesh_changed(node.stacks);
        }
    }

    fn fill_table(&self, node: &View<'_>, table: &str, cursor: &mut Cursor, slice: &mut Slice) {
        if let Some(view) = self.view(node) {
            view.fill_table(table, cursor, slice);
        }
    }

    fn write_metrics(&self, node: &View<'_>, page: &mut Page) {
        if let Some(view) = self.view(node) {
            view.write_metrics(&self.counters, page);
        }
    }

    fn name_counters(&self, names: &mut CounterNames) {
        metrics::name_counters(names);
    }

    fn add_counters(&self, counters: &mut Counters) {
        counters.routing = Some(self.counters.clone());
    }

    fn explain(&self, node: &View<'_>, explanation: &mut Explanation) {
        explanation.routing = self.view(node).and_then(|view| view.explain(explanation.address));
    }

    fn mib<'a>(&'a self, node: MibContext<'a>) -> Option<Box<dyn Mib + 'a>> {
        Some(Box::new(self.mib_view(node)))
    }

    fn follow_interface_rows(
        &mut self,
        now: Instant,
        rows: &BTreeMap<InterfaceId, InterfaceRow>,
        store: &Store,
    ) {
        let may_route = |row: &InterfaceRow| Interface::of(&store.given_for(&row.name)).route;
        self.mib.set_interfaces(now, rows.iter().map(|(id, row)| (*id, row, may_route(row))));
    }

    fn test_set(
        &self,
        node: MibContext<'_>,
        variables: &[VarBind],
        store: &mut Store,
    ) -> Result<(), SetError> {
        set::test_set(&self.mib_view(node), variables, node.host, store)
    }

    fn is_switch(&self, variable: &[u32]) -> bool {
        set::is_admin_status(variable)
    }

    fn poll_notification(&mut self) -> Option<(Cause, Notification)> {
        self.mib.poll_notification()
    }

    fn handle_host(&mut self, node: &mut Context<'_>, news: &HostNews) {
        let forwarding = self.running.as_mut().map(|running| &mut running.forwarding);
        match news {
            HostNews::Expected => {
                self.expects_host = true;
                let Some(forwarding) = forwarding else { return };
                forwarding.expect_host();
            }
            HostNews::State(state) => {
                self.expects_host = true;
                let Some(forwarding) = forwarding else { return };
                self.counters.routes_refused += forwarding.take_state(state, node.reporter);
            }
            HostNews::Failure(failure) if *failure == self.host_failure => return,
            HostNews::Failure(failure) => {
                self.host_failure.clone_from(failure);
                let Some(forwarding) = forwarding else { return };
                forwarding.set_failure(failure.clone());
            }
        }
        self.reconsider(node);
    }

    fn poll_route_change(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }

    fn wanted_host(&mut self, node: &mut Context<'_>) -> Option<WantedHost> {
        if self.running.as_ref()?.forwarding.has_mesh_changed(node.stacks) {
            self.reconsider(node);
        }
        Some(self.running.as_mut()?.forwarding.wanted_host(node.stacks, node.reporter))
    }

    fn probed_interfaces(&self) -> Vec<InterfaceId> {
        self.running.as_ref().map(|running| running.probed.clone()).unwrap_or_default()
    }

    fn count_probes(&mut self, more: u64) {
        self.counters.probes_sent += more;
    }

    fn faults(&self, stacks: &Stacks, most: usize) -> Vec<RoutingFault> {
        let Some(Running { forwarding, .. }) = &self.running else { return Vec::new() };
        let of_router = forwarding.router_faults(stacks).into_iter();
        of_router.chain(forwarding.route_faults(stacks)).take(most).collect()
    }
}

/// Stops OLSRv2 in one family, and reports each of its routes as gone.
fn stop_family<A: Address>(stack: &mut Stack<A>, reporter: &mut Reporter) {
    if let Some(olsrv2) = stack.olsrv2() {
        for route in olsrv2.routes(Unbounded) {
            report_route(&Change::Removed(*route), reporter);
        }
    }
    stack.stop_olsrv2();
}
