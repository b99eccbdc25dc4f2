//! The node: what its host calls, and what it polls.

use std::net::IpAddr::{self, V4, V6};
use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::{
    Configuration, HostInterface, HostState, Input, Instant, Management, WantedHost, earliest,
};
use nhdp_mib::NhdpMib;
use nhdp_proto::{InterfaceId, Router};
use snmp_agent::Engine;

use crate::control::{Change, Counters, Level, Reply, Report};
use crate::host::{Datagram, Endpoint, Family, Host};
use crate::nhdp::Nhdp;
use crate::olsrv2::Olsrv2;
use crate::radio::Radios;
use crate::reporter::Reporter;
use crate::settings::Settings;
use crate::stack::{Stacks, both};

/// One node. It is driven like a [`Router`]: after each `handle_*` call, take all that
/// [`poll_transmit`](Self::poll_transmit), [`poll_action`](Self::poll_action) and
/// [`poll_report`](Self::poll_report) have, ask [`poll_route_change`](Self::poll_route_change), and set a timer for [`poll_timeout`](Self::poll_timeout).
pub struct Node {
    pub(crate) stacks: Stacks,
    pub(crate) nhdp: Nhdp,
    pub(crate) olsrv2: Olsrv2,
    pub(crate) radios: Radios,
    pub(crate) host: Host,
    pub(crate) reporter: Reporter,
    pub(crate) management: Management<Settings, Change, Vec<Reply>>,
    pub(crate) settings: Settings,
    /// The settings that a change has replaced, until that change is reported.
    pub(crate) replaced: Option<Settings>,
    pub(crate) started: Instant,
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
        let (host_name, engine) = (String::new(), Engine::fresh([0; 12]));
        Self { host_name, engine, seed, salt: 0, last_index: 0 }
    }
}

impl Node {
    /// A node that knows of no interface yet.
    pub fn new(now: Instant, settings: Settings, identity: Identity) -> Self {
        let Identity { host_name, engine, seed, salt, last_index } = identity;
        let mut node = Self {
            stacks: Stacks::new(seed),
            nhdp: Nhdp::new(NhdpMib::new(now).with_indexes_after(last_index)),
            olsrv2: Olsrv2::default(),
            radios: Radios::default(),
            host: Host::default(),
            reporter: Reporter::default(),
            management: Management::new(now, &settings, host_name, engine, salt),
            settings: Settings::default(),
            replaced: None,
            started: now,
        };
        settings.overridden().into_iter().for_each(|warning| node.reporter.warn(warning));
        node.apply(now, settings);
        node
    }

    /// The settings in effect.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The host's interfaces as they were last planned for.
    pub fn host(&self) -> &[HostInterface] {
        &self.host.0
    }

    /// The IPv4 router.
    pub fn ipv4(&self) -> &Router<Ipv4Addr> {
        self.stacks.ipv4.router()
    }

    /// Checks the constraints of RFC 6130 Appendix B and RFC 7181 Appendix A, in both families.
    pub fn check_constraints(&self) -> Result<(), Box<dyn std::error::Error>> {
        both!(&self.stacks, |stack| {
            stack.router().check_constraints()?;
            stack.olsrv2().map_or(Ok(()), |olsrv2| olsrv2.check_constraints(stack.router()))?
        });
        Ok(())
    }

    /// The name of each interface that it routes on, once for each family that has an originator address.
    pub fn routing_interfaces(&self) -> Vec<(String, Family)> {
        self.olsrv2.routing_interfaces()
    }

    /// The routes, rules and sysctls that the host is to have, or `None` while routing is off.
    pub fn wanted_host(&mut self, now: Instant) -> Option<WantedHost> {
        let wanted = self.olsrv2.wanted(&mut self.stacks, &mut self.reporter);
        self.take_events(now);
        wanted
    }

    /// Has the node promise only what [`Self::handle_host`] reports. Otherwise it takes it that
    /// its host forwards and has an uplink, as suits a simulation.
    pub fn expect_host(&mut self) {
        self.olsrv2.expect_host(&mut self.stacks, &mut self.reporter);
    }

    /// The counters that `nhdpctl show` has.
    pub fn counters(&self) -> Counters {
        let notifications = self.management.notification_counters();
        Counters {
            unlisted_addresses: self.nhdp.mib.unlisted_addresses() as u64,
            notifications_sent: notifications.sent,
            notifications_failed: notifications.failed,
            notifications_throttled: self.nhdp.mib.throttled(),
            routing: self.olsrv2.counters(),
            ..self.reporter.counters.clone()
        }
    }

    /// How many notifications of each kind have passed the throttle, whether or not there is a
    /// target: nhdpNbrStateChange, nhdp2HopNbrStateChange and nhdpIfStateChange.
    pub fn notifications(&self) -> [u64; 3] {
        self.nhdp.mib.notifications()
    }

    /// Takes note of all the host's interfaces, and returns the sockets that the node needs on
    /// them. It acts on them in [`Self::handle_sockets`].
    pub fn plan(&mut self, interfaces: Vec<HostInterface>) -> Vec<Endpoint> {
        let Self { host, settings, reporter, nhdp, .. } = self;
        *host = Host(interfaces);
        settings.store.follow_altnames(host).into_iter().for_each(|warning| reporter.warn(warning));
        nhdp.plan(host, &settings.store, &settings.addresses, reporter)
    }

    /// Carries out the plan, with those of its sockets that could be opened. The host keeps the
    /// sockets that it no longer needs until it has sent the goodbyes that this may cause.
    pub fn handle_sockets(&mut self, now: Instant, open: &[Endpoint]) {
        let Self { stacks, nhdp, olsrv2, radios, host, reporter, settings, .. } = self;
        nhdp.start_interfaces(now, open, host, stacks, reporter);
        nhdp.report_states(&settings.store, reporter);
        olsrv2.follow_plan(stacks, host, &settings.store, reporter);
        radios.follow_plan(stacks, host, &settings.store);
        // The old rows and names are still there, so the events of a removed interface carry its name.
        self.take_events(now);
        self.nhdp.update_rows(now, &self.settings.addresses);
        self.olsrv2.update_rows(now, &self.nhdp.rows, &self.settings.store);
        self.take_events(now);
        self.reporter.names.retain(|id, _| self.host.get(*id).is_some());
        self.management.handle(now, Input::Planned);
        self.do_management_steps(now);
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
        let (Stacks { ipv4, ipv6 }, time) = (&mut self.stacks, now);
        match (source, destination) {
            (V4(from), V4(to)) => ipv4.handle_packet(time, interface, from, to, octets),
            (V6(from), V6(to)) => ipv6.handle_packet(time, interface, from, to, octets),
            _ => {}
        }
        self.take_events(now);
    }

    /// Does whatever is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        both!(&mut self.stacks, |stack| stack.handle_timeout(now));
        self.radios.handle_timeout(now, &mut self.stacks);
        self.management.handle_timeout(now);
        self.do_management_steps(now);
        self.take_events(now);
    }

    /// Takes the host's own routing, and how far it agrees with [`Self::wanted_host`].
    pub fn handle_host(&mut self, now: Instant, state: HostState) {
        self.olsrv2.handle_host(&mut self.stacks, state, &mut self.reporter);
        self.take_events(now);
    }

    /// Takes why the host cannot be made to agree at all, or with `None` that it can again.
    pub fn handle_host_failure(&mut self, now: Instant, failure: Option<String>) {
        self.olsrv2.handle_host_failure(&mut self.stacks, failure, &mut self.reporter);
        self.take_events(now);
    }

    /// Counts a datagram from [`Self::poll_transmit`] as sent, or says why it was not.
    pub fn handle_sent(&mut self, now: Instant, datagram: &Datagram, result: Result<(), String>) {
        let (interface, family) = (InterfaceId(datagram.interface), Family::of(datagram.source));
        if let Err(cause) = result {
            self.reporter.counters.send_errors += 1;
            let to = Some(datagram.destination).filter(|to| !to.is_multicast());
            let to = to.map(|peer| format!(" to {peer}")).unwrap_or_default();
            let message = format_args!("cannot send over {family}{to}: {cause}");
            self.reporter.warn_seldom(now, Some(interface), family.label(), message);
        } else if let Some(hello) = &datagram.hello {
            self.reporter.counters.hellos_sent += 1;
            self.nhdp.mib.count_sent(interface, hello);
        }
    }

    /// Says what the wall clock shows at `now`. Only the TIMESTAMPs of signed HELLOs depend on it.
    pub fn set_posix_time(&mut self, now: Instant, posix_time: Duration) {
        both!(&mut self.stacks, |stack| stack
            .update(|router| router.set_posix_time(now, posix_time)));
    }

    /// Says goodbye on every interface. Only the sending of that is left to do.
    pub fn shut_down(&mut self, now: Instant) {
        both!(&mut self.stacks, |stack| stack.update(|router| router.shut_down(now)));
    }

    /// Whether a control client may join the `present` ones. If not, the error is for that client.
    pub fn admit_client(&mut self, now: Instant, present: usize) -> Result<(), String> {
        if present < self.settings.quotas().control_clients.0 {
            return Ok(());
        }
        let what = "a control client was turned away";
        self.reporter.refuse(now, "control_clients", 1, what);
        Err(format!(
            "the daemon has {present} clients already; try again, or raise limits.control_clients"
        ))
    }

    /// Whether the log may have another line at this level.
    pub fn admit_log_line(&mut self, now: Instant, level: Level) -> bool {
        self.reporter.admit_log_line(now, level)
    }

    /// When [`Self::handle_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let routers = earliest(self.stacks.ipv4.poll_timeout(), self.stacks.ipv6.poll_timeout());
        let routers = earliest(routers, self.radios.poll_timeout());

        earliest(routers, self.management.poll_timeout())
    }

    /// The next packet to send.
    pub fn poll_transmit(&mut self) -> Option<Datagram> {
        self.stacks.ipv4.poll_transmit().or_else(|| self.stacks.ipv6.poll_transmit())
    }

    /// Whether [`Self::wanted_host`] may have changed since this was last asked.
    pub fn poll_route_change(&mut self) -> bool {
        std::mem::take(&mut self.olsrv2.has_changed)
    }

    /// The next change to tell the operator of.
    pub fn poll_report(&mut self) -> Option<Report> {
        self.reporter.reports.pop_front()
    }

    /// Takes the routers' events to the MIB and the operator, and the MIB's notifications to the managers.
    pub(crate) fn take_events(&mut self, now: Instant) {
        let time = now;
        self.take_nhdp_events(time);
        if self.olsrv2.is_on() {
            self.olsrv2.take_events(time, &mut self.stacks, &mut self.reporter);
            // A TC from the other family moves a router's clock, which may let its tuples expire.
            self.take_nhdp_events(time);
        }
        while let Some((cause, notification)) = self.olsrv2.mib.poll_notification() {
            self.nhdp.mib.offer_notification(time, cause, notification);
        }
        while let Some(notification) = self.nhdp.mib.poll_notification() {
            self.management.notify(now, &self.settings, notification);
        }
    }

    fn take_nhdp_events(&mut self, now: nhdp_proto::Instant) {
        let Self { stacks, nhdp, radios, reporter, .. } = self;
        both!(stacks, |stack| loop {
            let mut renamed = Vec::new();
            stack.poll_events(|router, events| {
                nhdp.handle_events(now, router, events, reporter);
                renamed.extend(radios.links_to_match(events));
            });
            if renamed.is_empty() {
                break;
            }
            // A quality may change a link's status, which is another event.
            radios.apply(stack, &renamed);
        });
    }
}
