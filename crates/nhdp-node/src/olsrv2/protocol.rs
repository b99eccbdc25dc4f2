//! What the node keeps for OLSRv2 beside the routers, and what it tells them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::ops::Bound::Unbounded;

use daemon_kit::ServedMib;
use ipnet::IpNet;
use nhdp_mib::InterfaceRow;
use nhdp_proto::{Address, Change, Instant, InterfaceId, Role};
use olsrv2_mib::Olsrv2Mib;
use olsrv2_proto::Parameters;

use super::events::{Recorder, report_route};
use super::settings::{Interface, Routing, TableLimits};
use super::site::Knowledge;
use super::wanted::Forwarding;
use crate::control::RoutingCounters;
use crate::host::{Family, Host, prefix};
use crate::nhdp::settings as nhdp;
use crate::radio::settings as radio;
use crate::reporter::Reporter;
use crate::settings::Settings;
use crate::stack::{Stack, Stacks, both};
use crate::store::Store;

const ADD_ADDRESS: &str = "put such an address on a MANET interface, or on one such as lo that has a section with manet = false";

pub(crate) const MIB: ServedMib =
    ServedMib { name: "OLSRv2-MIB", rfc: 7184, root: olsrv2_mib::ROOT, module: olsrv2_mib::module };

#[derive(Default)]
pub(crate) struct Olsrv2 {
    pub(crate) mib: Olsrv2Mib,
    /// Why the host would not let it change routes.
    pub(crate) objection: Option<String>,
    /// `None` while routing is off.
    pub(super) keys: Option<Routing>,
    /// As the settings give them, whatever the host allows.
    pub(super) parameters: Parameters,
    pub(super) forwarding: Forwarding,
    pub(super) logged_as_withheld: BTreeSet<IpNet>,
    pub(super) counters: RoutingCounters,
    /// The interfaces that it runs on, in each family.
    interfaces: BTreeSet<(InterfaceId, Family)>,
    /// The warnings that the last plan has called for.
    advice: Vec<String>,
    /// Whether [`Self::wanted`] may have changed since the host last asked.
    pub(crate) has_changed: bool,
}

impl Olsrv2 {
    pub(crate) fn is_on(&self) -> bool {
        cfg!(feature = "olsrv2") && self.keys.is_some()
    }

    pub(crate) fn counters(&self) -> Option<RoutingCounters> {
        self.is_on().then(|| self.counters.clone())
    }

    /// Fails if these settings route, and the host would not allow that.
    pub(crate) fn permit(&self, settings: &Settings) -> Result<(), String> {
        self.objection.clone().filter(|_| settings.routes()).map_or(Ok(()), Err)
    }

    /// Starts, stops or changes routing. What the settings say of interfaces waits for the next plan.
    pub(crate) fn apply(
        &mut self,
        stacks: &mut Stacks,
        settings: &Settings,
        reporter: &mut Reporter,
    ) {
        let was_on = self.is_on();
        let given = settings.store.given();
        self.keys = Some(Routing::of(&given)).filter(|keys| keys.enabled);
        self.has_changed |= was_on || self.is_on();
        if cfg!(feature = "olsrv2") {
            self.mib.configure(Routing::configuration(&given));
        }
        let Some(keys) = &self.keys else {
            if was_on {
                both!(stacks, |stack| stop(stack, reporter));
                reporter.notice("routing is off".into());
                self.advice.clear();
                self.interfaces.clear();
                self.logged_as_withheld.clear();
                if std::mem::take(&mut self.forwarding).site.knowledge != Knowledge::Assumed {
                    self.expect_host(stacks, reporter);
                }
            }
            return;
        };
        self.parameters = keys.parameters();
        self.parameters.limits = TableLimits::of(&given).limits();
        let accept = keys.accept.as_ref().map(|all| all.iter().map(|one| one.0).collect());
        self.forwarding.filter.configure(keys.route_table(), accept, settings.requires_key());
        both!(&mut *stacks, |stack| {
            stack.start_olsrv2();
            let mut fixed = keys.originators.iter().filter_map(|one| prefix(one.0.into()));
            let fixed = fixed.next().map(|one| one.address());
            stack.update_olsrv2(|_, olsrv2| olsrv2.set_originator(fixed))
        });
        self.follow_site(stacks, reporter);
    }

    /// Follows the interfaces that NHDP now runs on.
    pub(crate) fn follow_plan(
        &mut self,
        stacks: &mut Stacks,
        host: &Host,
        store: &Store,
        reporter: &mut Reporter,
    ) {
        if !self.is_on() {
            return;
        }
        self.interfaces.clear();
        both!(&mut *stacks, |stack| self.set_interfaces(stack, host, store));
        self.forwarding.filter.follow_host(host, store);
        self.forwarding.site.interfaces =
            host.0.iter().map(|one| (one.index, one.clone())).collect();
        self.forwarding.peers = self.global_ipv6_peers(host, store);
        self.follow_site(stacks, reporter);

        let mut advice = Vec::new();
        both!(&*stacks, |stack| advice.extend(self.advice(stack, host)));
        let has_originator = stacks.ipv4.olsrv2().is_some_and(|one| one.originator().is_some())
            || stacks.ipv6.olsrv2().is_some_and(|one| one.originator().is_some());
        if !has_originator && !self.interfaces.is_empty() {
            advice.push(format!("nothing is routed until this router has an address that is not link-local: {ADD_ADDRESS}"));
        }
        for new in advice.iter().filter(|new| !self.advice.contains(new)) {
            reporter.warn(new.clone());
        }
        self.advice = advice;
    }

    /// Gives the MIB the rows of nhdpInterfaceTable, which it augments.
    pub(crate) fn update_rows(
        &mut self,
        now: Instant,
        rows: &BTreeMap<InterfaceId, InterfaceRow>,
        store: &Store,
    ) {
        if cfg!(feature = "olsrv2") {
            let is_allowed = |name| Interface::of(&store.given_for(name)).route;
            self.mib.set_interfaces(
                now,
                rows.iter().map(|(id, row)| (*id, row, is_allowed(&row.name))),
            );
        }
    }

    fn set_interfaces<A: Address>(&mut self, stack: &mut Stack<A>, host: &Host, store: &Store) {
        let sending = stack.router().interfaces().filter(|one| one.config().role == Role::Manet);
        let routed = Vec::from_iter(sending.filter_map(|one| {
            let device = host.get(one.id())?;
            let given = store.given_for(&device.name);
            let wire_speed = radio::Interface::of(&given).wire_speed(device);
            Some((one.id(), Interface::of(&given).metric(wire_speed)?))
        }));
        self.interfaces.extend(routed.iter().map(|(id, _)| (*id, stack.family)));
        stack.update_olsrv2(|_, olsrv2| olsrv2.set_interfaces(routed));
    }

    /// What keeps a family from being routed as the settings ask.
    fn advice<A: Address>(&self, stack: &Stack<A>, host: &Host) -> Option<String> {
        let (keys, family) = (self.keys.as_ref()?, stack.family);
        let runs = self.interfaces.iter().any(|(_, one)| *one == family);
        let has_networks =
            keys.attached.iter().any(|one| Family::of(one.network.0.addr()) == family);
        // Routers two hops away know of us only by the addresses in HELLOs, and link-local ones do not get so far.
        let is_known = routable_addresses(stack).next().is_some();
        match stack.olsrv2().filter(|_| runs)?.originator() {
            Some(own) if !host.has(own.into()) => Some(format!(
                "the originator address {own} is on no interface, so packets for it are lost: {ADD_ADDRESS}"
            )),
            Some(own) if !is_known => Some(format!(
                "the originator address {own} is in no HELLO, so routers that are two hops away may not find us: give its interface a section with manet = false"
            )),
            None if has_networks => Some(format!(
                "no {family} network is announced, as this router has no routable {family} address: {ADD_ADDRESS}"
            )),
            _ => None,
        }
    }

    /// Each such address in `peers`, and the interfaces that route and send to it.
    fn global_ipv6_peers(&self, host: &Host, store: &Store) -> BTreeMap<IpAddr, Vec<u32>> {
        let mut all = BTreeMap::<_, Vec<_>>::new();
        let routing = self.interfaces.iter().filter(|(_, family)| *family == Family::Ipv6);
        for device in routing.filter_map(|(id, _)| host.get(*id)) {
            for peer in nhdp::Interface::of(&store.given_for(&device.name)).peers {
                if matches!(peer.0, IpAddr::V6(address) if !address.is_unicast_link_local()) {
                    all.entry(peer.0).or_default().push(device.index);
                }
            }
        }
        all
    }

    /// Takes both families' events to the MIB and the operator, and each TC that has come in the other family to its own.
    pub(crate) fn take_events(
        &mut self,
        now: Instant,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        let computations = self.counters.route_computations;
        let changes = self.counters.route_changes;
        let Self { mib, counters, .. } = self;
        let mut recorder = Recorder { now, mib, counters, reporter, other_family: Vec::new() };
        recorder.record(&mut stacks.ipv4);
        recorder.record(&mut stacks.ipv6);
        recorder.record(&mut stacks.ipv4);
        self.has_changed |= self.counters.route_changes != changes;
        // A new originator address or neighbor need not change a route.
        if !self.has_changed && self.counters.route_computations != computations {
            self.has_changed = self.has_other_part_in_mesh(stacks);
        }
    }
}

/// Those in our HELLOs.
pub(super) fn routable_addresses<A: Address>(stack: &Stack<A>) -> impl Iterator<Item = A> {
    let all = stack.router().interfaces().flat_map(|one| &one.config().addresses).copied();
    all.filter(|address| olsrv2_proto::is_routable((*address).into()))
}

fn stop<A: Address>(stack: &mut Stack<A>, reporter: &mut Reporter) {
    for route in stack.olsrv2().into_iter().flat_map(|olsrv2| olsrv2.routes(Unbounded)) {
        report_route(&Change::Removed(*route), reporter);
    }
    stack.stop_olsrv2();
}
