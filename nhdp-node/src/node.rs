//! The node: what its host calls, and what it polls.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use nhdp_mib::{InterfaceRow, NhdpMib, View};
use nhdp_proto::{Address, Event, Instant, InterfaceId, Router};
use snmp_agent::{Agent, System};

use crate::control::InterfaceState;
use crate::interfaces::{self, Managed, Open};
use crate::ledger::Ledger;
use crate::settings::{self, Settings};
use crate::{Datagram, Endpoint, Family, HostInterface, Report};

/// One NHDP node. It is driven like a [`Router`]: after each `handle_*` call, take all that
/// [`poll_transmit`](Self::poll_transmit) and [`poll_report`](Self::poll_report) have, and set a
/// timer for [`poll_timeout`](Self::poll_timeout).
pub struct Node {
    pub(crate) ipv4: Speaker<Ipv4Addr>,
    pub(crate) ipv6: Speaker<Ipv6Addr>,
    pub(crate) mib: NhdpMib,
    pub(crate) ledger: Ledger,
    pub(crate) managed: Vec<Managed>,
    /// The state of each interface, and of each section that has none yet, as last reported.
    pub(crate) states: BTreeMap<String, InterfaceState>,
    agent: Agent,
    settings: Settings,
    host: Vec<HostInterface>,
    open: Open,
    started: Instant,
}

/// The router of one family.
pub(crate) struct Speaker<A> {
    pub(crate) router: Router<A>,
    /// Kept for its capacity, so that a steady HELLO allocates nothing.
    events: Vec<Event<A>>,
}

impl<A: Address> Speaker<A> {
    fn new(now: Instant, settings: &Settings, seed: u64) -> Self {
        let mut router = Router::new(seed);
        router.set_parameters(now, settings.router());
        Self { router, events: Vec::new() }
    }

    fn drain(&mut self, now: Instant, mib: &mut NhdpMib, ledger: &mut Ledger) {
        self.events.extend(std::iter::from_fn(|| self.router.poll_event()));
        if !self.events.is_empty() {
            mib.observe(now, &self.router, &self.events);
            self.events.drain(..).for_each(|event| ledger.record(now, &self.router, &event));
            self.events.shrink_to(64);
        }
    }

    fn poll_transmit(&mut self) -> Option<Datagram> {
        let sent = self.router.poll_transmit()?;
        let (source, destination) = (sent.source.into(), sent.destination.into());
        Some(Datagram {
            interface: sent.interface.0,
            source,
            destination,
            packet: sent.packet,
            hello: sent.hello,
        })
    }
}

impl Node {
    /// A node that knows of no interface yet. `seed` decides its jitter.
    pub fn new(now: Instant, settings: Settings, host_name: &str, seed: u64) -> Self {
        let mut system = System::default();
        system.description = format!("nhdpd {}", env!("CARGO_PKG_VERSION"));
        system.name = host_name.into();
        system.modules = vec![(nhdp_mib::ROOT.into(), "NHDP-MIB (RFC 7939)".into())];
        Self {
            ipv4: Speaker::new(now, &settings, seed),
            ipv6: Speaker::new(now, &settings, !seed),
            mib: NhdpMib::new(now),
            ledger: Ledger::default(),
            managed: Vec::new(),
            states: BTreeMap::new(),
            agent: Agent::new(settings.snmp().config(system)),
            settings,
            host: Vec::new(),
            open: Open::new(),
            started: now,
        }
    }

    /// Takes note of all the host's interfaces, and returns the sockets that the node needs on
    /// them. It acts on them in [`Self::handle_sockets`].
    pub fn plan(&mut self, host: Vec<HostInterface>) -> Vec<Endpoint> {
        self.managed =
            host.iter().filter_map(|interface| Managed::new(interface, &self.settings)).collect();
        self.host = host;
        self.managed.iter().flat_map(Managed::endpoints).collect()
    }

    /// Carries out the plan, with those of its sockets that could be opened. The host keeps the
    /// sockets that it no longer needs until it has sent the goodbyes that this may cause.
    pub fn handle_sockets<'a>(
        &mut self,
        now: Instant,
        open: impl IntoIterator<Item = &'a Endpoint>,
    ) {
        self.open = open
            .into_iter()
            .map(|endpoint| (endpoint.index, endpoint.family, endpoint.passive))
            .collect();
        let Self { managed, host, open, .. } = self;
        self.ledger
            .names
            .extend(managed.iter().map(|m| (m.id(), m.host.name.escape_debug().to_string())));
        interfaces::apply(&mut self.ipv4.router, Family::Ipv4, now, managed, host, open);
        interfaces::apply(&mut self.ipv6.router, Family::Ipv6, now, managed, host, open);
        let row = |m: &Managed| {
            InterfaceRow::new(&m.host.name, m.state(open).is_running(), m.settings.parameters)
        };
        self.mib.set_interfaces(now, managed.iter().map(|m| (m.id(), row(m))));
        self.report_states();
        self.drain(now);
        self.ledger.names.retain(|id, _| self.managed.iter().any(|m| m.id() == *id));
    }

    fn report_states(&mut self) {
        let unmet =
            |section: &&str| !self.managed.iter().any(|m| settings::matches(section, &m.host.name));
        let missing = self
            .settings
            .sections()
            .filter(unmet)
            .map(|name| (name.to_string(), InterfaceState::Missing));
        let present = self.managed.iter().map(|m| (self.ledger.name(m.id()), m.state(&self.open)));
        let states: BTreeMap<_, _> = missing.chain(present).collect();
        for (name, state) in &states {
            if self.states.get(name) != Some(state) {
                self.ledger
                    .reports
                    .push_back(Report::Interface { interface: name.clone(), state: *state });
            }
        }
        self.states = states;
    }

    /// Processes the payload of a datagram that came to UDP port 269.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        interface: u32,
        source: IpAddr,
        destination: IpAddr,
        octets: &[u8],
    ) {
        let interface = InterfaceId(interface);
        match (source, destination) {
            (IpAddr::V4(from), IpAddr::V4(to)) => {
                self.ipv4.router.handle_packet(now, interface, from, to, octets)
            }
            (IpAddr::V6(from), IpAddr::V6(to)) => {
                self.ipv6.router.handle_packet(now, interface, from, to, octets)
            }
            _ => {}
        }
        self.drain(now);
    }

    /// Does whatever is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.ipv4.router.handle_timeout(now);
        self.ipv6.router.handle_timeout(now);
        self.drain(now);
    }

    /// The answer to an SNMP request, if it gets one.
    pub fn handle_snmp(&mut self, now: Instant, source: IpAddr, request: &[u8]) -> Option<Vec<u8>> {
        self.handle_timeout(now);
        let view = self.mib.view(&self.ipv4.router, &self.ipv6.router, self.started);
        self.agent.handle(now - self.started, source, request, &view)
    }

    /// Counts a datagram from [`Self::poll_transmit`] as sent, or says why it was not.
    pub fn handle_sent(&mut self, now: Instant, datagram: &Datagram, result: Result<(), String>) {
        let (interface, family) = (InterfaceId(datagram.interface), Family::of(datagram.source));
        match (result, &datagram.hello) {
            (Ok(()), Some(hello)) => {
                self.ledger.counters.hellos_sent += 1;
                self.mib.count_sent(interface, hello);
            }
            (Ok(()), None) => {}
            (Err(cause), _) => {
                self.ledger.counters.send_errors += 1;
                let kind = if family == Family::Ipv4 { "send_ipv4" } else { "send_ipv6" };
                self.ledger.warn(now, Some(interface), kind, || {
                    format!("cannot send over {family}: {cause}")
                });
            }
        }
    }

    /// Says goodbye on every interface. Only the sending of that is left to do.
    pub fn shut_down(&mut self, now: Instant) {
        self.ipv4.router.shut_down(now);
        self.ipv6.router.shut_down(now);
    }

    /// When [`Self::handle_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Option<Instant> {
        [self.ipv4.router.poll_timeout(), self.ipv6.router.poll_timeout()]
            .into_iter()
            .flatten()
            .min()
    }

    /// The next packet to send.
    pub fn poll_transmit(&mut self) -> Option<Datagram> {
        self.ipv4.poll_transmit().or_else(|| self.ipv6.poll_transmit())
    }

    /// The next change to tell the operator of.
    pub fn poll_report(&mut self) -> Option<Report> {
        self.ledger.reports.pop_front()
    }

    pub(crate) fn view(&self) -> View<'_> {
        self.mib.view(&self.ipv4.router, &self.ipv6.router, self.started)
    }

    fn drain(&mut self, now: Instant) {
        self.ipv4.drain(now, &mut self.mib, &mut self.ledger);
        self.ipv6.drain(now, &mut self.mib, &mut self.ledger);
    }
}
