//! The node: what its host calls, and what it polls.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use daemon_kit::{Configuration, Management, Serve};
use nhdp_mib::{InterfaceRow, NhdpMib, View};
use nhdp_proto::{Address, Event, Instant, InterfaceId, Router};
use snmp_agent::{Agent, Engine};

use crate::control::InterfaceState;
use crate::interfaces::{Open, Planned};
use crate::ledger::Ledger;

use crate::quotas::LogBudget;
use crate::settings::Settings;
use crate::{Datagram, Family, HostInterface, Report};

/// One NHDP node. It is driven like a [`Router`]: after each `handle_*` call, take all that
/// [`poll_transmit`](Self::poll_transmit), [`poll_action`](Serve::poll_action) and
/// [`poll_report`](Self::poll_report) have, and set a timer for [`poll_timeout`](Self::poll_timeout).
pub struct Node {
    pub(crate) ipv4: Speaker<Ipv4Addr>,
    pub(crate) ipv6: Speaker<Ipv6Addr>,
    pub(crate) mib: NhdpMib,
    pub(crate) ledger: Ledger,
    pub(crate) settings: Settings,
    pub(crate) host: Vec<HostInterface>,
    pub(crate) managed: Vec<Planned>,
    /// The rows of nhdpInterfaceTable as the MIB was last given them.
    pub(crate) rows: BTreeMap<InterfaceId, InterfaceRow>,
    /// The state and the master of each interface, and of each section that has none yet, as last reported.
    pub(crate) states: BTreeMap<String, (InterfaceState, Option<String>)>,
    pub(crate) management: Management<Self>,
    pub(crate) log_budget: LogBudget,
    pub(crate) started: Instant,
    pub(crate) host_name: String,
    pub(crate) open: Open,
    had_news: bool,
}

/// What tells one node from another.
#[derive(Clone, Debug)]
pub struct Identity {
    /// sysName, unless the settings give one.
    pub host_name: String,
    /// Its SNMP engine.
    pub engine: Engine,
    /// Decides its jitter.
    pub seed: u64,
    /// Starts its cipher salts, which are seen on the wire and so must say nothing of `seed`.
    pub salt: u64,
    /// Its MIB numbers neighbors from the index after this one.
    pub last_index: u32,
}

impl Identity {
    /// For a node that no manager talks to.
    pub fn seeded(seed: u64) -> Self {
        Self {
            host_name: String::new(),
            engine: Engine::fresh([0; 12]),
            seed,
            salt: 0,
            last_index: 0,
        }
    }
}

/// The router of one family.
pub(crate) struct Speaker<A> {
    pub(crate) router: Router<A>,
    /// Kept for its capacity, so that a steady HELLO allocates nothing.
    events: Vec<Event<A>>,
}

impl<A: Address> Speaker<A> {
    fn new(seed: u64) -> Self {
        Self { router: Router::new(seed), events: Vec::new() }
    }

    /// Returns whether more has happened than that a packet was counted.
    fn drain(&mut self, now: Instant, mib: &mut NhdpMib, ledger: &mut Ledger) -> bool {
        while let Some(event) = self.router.poll_event() {
            self.events.push(event);
        }
        if self.events.is_empty() {
            return false;
        }
        mib.observe(now, &self.router, &self.events);
        let mut is_news = false;
        for event in &self.events {
            match event {
                Event::HelloReceived { .. } => ledger.counters.hellos_received += 1,
                Event::PacketReceived { .. } => {}
                news => {
                    ledger.record(now, &self.router, news);
                    is_news = true;
                }
            }
        }
        self.events.clear();
        self.events.shrink_to(64);
        is_news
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
    /// A node that knows of no interface yet.
    pub fn new(now: Instant, settings: Settings, identity: Identity) -> Self {
        let mut node = Self {
            ipv4: Speaker::new(identity.seed),
            ipv6: Speaker::new(!identity.seed),
            mib: NhdpMib::new(now).with_indexes_after(identity.last_index),
            ledger: Ledger::default(),
            settings: Settings::default(),
            host: Vec::new(),
            managed: Vec::new(),
            rows: BTreeMap::new(),
            states: BTreeMap::new(),
            management: Management::new(
                now - Instant::ZERO,
                Agent::new(settings.agent(&identity.host_name), identity.engine, identity.salt),
            ),
            log_budget: LogBudget::default(),
            started: now,
            host_name: identity.host_name,
            open: Open::new(),
            had_news: false,
        };
        settings.overridden().into_iter().for_each(|warning| node.ledger.warn_always(warning));
        node.adopt_protocol_settings(now, settings);
        node
    }

    pub(crate) fn adopt_protocol_settings(&mut self, now: Instant, mut settings: Settings) {
        settings.learn_altnames(&self.host);
        let parameters = settings.router();
        self.ipv4.router.set_parameters(now, parameters);
        self.ipv6.router.set_parameters(now, parameters);
        self.ipv4.router.set_security(settings.security.clone());
        self.ipv6.router.set_security(settings.security.clone());
        for advice in settings.advice.iter().filter(|advice| !self.settings.advice.contains(advice))
        {
            self.ledger.warn_always(advice.clone());
        }
        self.log_budget.lines = settings.limits().most_log_lines();
        self.mib.set_controls(settings.controls());

        self.settings = settings;
    }

    /// Says what the wall clock shows at `now`. Only the TIMESTAMPs of signed HELLOs depend on it.
    pub fn set_posix_time(&mut self, now: Instant, posix_time: Duration) {
        self.ipv4.router.set_posix_time(now, posix_time);
        self.ipv6.router.set_posix_time(now, posix_time);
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

    /// Whether the packet just handled did more than refresh tuples and counters. If not, it has
    /// caused no output, and only [`Self::poll_timeout`] need be asked again.
    pub fn packet_had_news(&self) -> bool {
        self.had_news
    }

    /// Does whatever is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.ipv4.router.handle_timeout(now);
        self.ipv6.router.handle_timeout(now);
        self.handle_management_timeout(now - Instant::ZERO);
        self.drain(now);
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
        let management = self.management.poll_timeout().map(|time| Instant::ZERO + time);
        [self.ipv4.router.poll_timeout(), self.ipv6.router.poll_timeout(), management]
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

    /// The IPv4 router.
    pub fn ipv4(&self) -> &Router<Ipv4Addr> {
        &self.ipv4.router
    }

    /// How many notifications of each kind have passed the throttle, whether or not there is a
    /// target: nhdpNbrStateChange, nhdp2HopNbrStateChange and nhdpIfStateChange.
    pub fn notifications(&self) -> [u64; 3] {
        self.mib.notifications()
    }

    pub(crate) fn view(&self) -> View<'_> {
        self.mib.view(&self.ipv4.router, &self.ipv6.router, self.started)
    }

    pub(crate) fn drain(&mut self, now: Instant) {
        self.had_news = self.ipv4.drain(now, &mut self.mib, &mut self.ledger)
            | self.ipv6.drain(now, &mut self.mib, &mut self.ledger);
        while let Some(notification) = self.mib.poll_notification() {
            self.notify(now - Instant::ZERO, notification);
        }
    }
}
