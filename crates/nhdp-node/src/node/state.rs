//! What a node is made of, and how it takes new settings and new interfaces.

use std::error::Error;
use std::net::Ipv4Addr;

use daemon_kit::{Configuration, HostInterface, Input, Instant, Management};
use nhdp_mib::NhdpMib;
use nhdp_proto::Router;
use snmp_agent::Engine;

use crate::control::{Change, Reply};
use crate::host::{Endpoint, Host};
use crate::nhdp::Nhdp;
use crate::probes::Prober;
use crate::protocols::{Context, MibContext, Protocols};
use crate::radio::LinkData;
use crate::reporter::Reporter;
use crate::settings::Settings;
use crate::stack::Stacks;

/// One node, which is driven like a [`Router`].
///
/// After each `handle_*` call:
///
/// 1. Take all that [`poll_transmit`](Self::poll_transmit), [`poll_action`](Self::poll_action) and
///    [`poll_report`](Self::poll_report) have.
/// 2. If [`poll_route_change`](Self::poll_route_change) is true, give the host what
///    [`wanted_host`](Self::wanted_host) says.
/// 3. Set a timer for [`poll_timeout`](Self::poll_timeout).
pub struct Node {
    pub(super) stacks: Stacks,
    pub(super) nhdp: Nhdp,
    pub(super) protocols: Protocols,
    pub(super) link_data: LinkData,
    pub(super) prober: Prober,
    pub(super) host: Host,
    pub(super) reporter: Reporter,
    pub(super) management: Management<Settings, Change, Vec<Reply>>,
    pub(super) settings: Settings,
    /// The settings that a change has replaced, until that change is reported.
    pub(super) replaced: Option<Settings>,
    /// Whether the host would let the node change routes, or why not.
    pub(super) route_permission: Result<(), String>,
    pub(super) started: Instant,
}

/// What tells one node from another.
#[derive(Clone, Debug)]
pub struct Identity {
    /// The node's sysName, unless the settings give one.
    pub host_name: String,
    /// The node's SNMP engine.
    pub engine: Engine,
    /// The seed of the node's jitter.
    pub seed: u64,
    /// The first of SNMPv3's cipher salts. They are seen on the wire, so this must say nothing of
    /// `seed`.
    pub salt: u64,
    /// NHDP-MIB numbers neighbors from the index after this one.
    pub last_index: u32,
}

impl Identity {
    /// An identity for a node that no manager talks to.
    pub fn seeded(seed: u64) -> Self {
        let engine = Engine::fresh([0; 12]);
        Self { host_name: String::new(), engine, seed, salt: 0, last_index: 0 }
    }
}

impl Node {
    /// A node that knows of no interface yet.
    pub fn new(now: Instant, settings: Settings, identity: Identity) -> Self {
        let Identity { host_name, engine, seed, salt, last_index } = identity;
        let mut node = Self {
            stacks: Stacks::new(seed),
            nhdp: Nhdp::new(NhdpMib::new(now).with_indexes_after(last_index)),
            protocols: Protocols::new(),
            link_data: LinkData::default(),
            prober: Prober::default(),
            host: Host::default(),
            reporter: Reporter::default(),
            management: Management::new(now, &settings, host_name, engine, salt),
            settings: Settings::default(),
            replaced: None,
            route_permission: Ok(()),
            started: now,
        };
        for warning in settings.overridden() {
            node.reporter.warn(warning);
        }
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

    /// Checks the constraints that the RFCs put on the tuples of each protocol, in both families.
    pub fn check_constraints(&self) -> Result<(), Box<dyn Error>> {
        self.stacks.ipv4.check_constraints()?;
        self.stacks.ipv6.check_constraints()
    }

    /// Takes note of all the host's interfaces, and returns the sockets that the node needs on
    /// them. The node acts on the interfaces in [`Self::handle_sockets`].
    pub fn plan(&mut self, interfaces: Vec<HostInterface>) -> Vec<Endpoint> {
        self.host = Host(interfaces);
        for warning in self.settings.store.follow_altnames(&self.host) {
            self.reporter.warn(warning);
        }
        let Settings { store, addresses, .. } = &self.settings;
        self.nhdp.plan(&self.host, store, addresses, &mut self.reporter)
    }

    /// Carries out the plan, with those of its sockets that could be opened. The host keeps the
    /// sockets that it no longer needs until it has sent the goodbyes that this may cause.
    pub fn handle_sockets(&mut self, now: Instant, open: &[Endpoint]) {
        self.nhdp.start_interfaces(now, open, &self.host, &mut self.stacks, &mut self.reporter);
        self.nhdp.report_states(&self.settings.store, &mut self.reporter);
        let (protocols, mut context) = self.protocols_in_context(now);
        for protocol in protocols.iter_mut() {
            protocol.follow_plan(&mut context);
        }
        let store = &self.settings.store;
        self.link_data.follow_plan(&mut self.stacks, self.nhdp.manet_interfaces(), store);
        let probed = self.protocols.running().flat_map(|protocol| protocol.probed_interfaces());
        self.prober.set_interfaces(now, probed.collect());

        // The events of a removed interface need its row and its name, so they go first.
        self.take_events(now);
        self.nhdp.update_rows(now, &self.settings.addresses);
        for protocol in self.protocols.iter_mut() {
            protocol.follow_interface_rows(now, &self.nhdp.rows, &self.settings.store);
        }
        self.take_events(now);
        self.reporter.names.retain(|id, _| self.host.get(*id).is_some());

        self.management.handle(now, Input::Planned);
        self.do_management_steps(now);
    }

    /// Puts settings into effect, and returns the old ones. What they say of interfaces waits for
    /// the next plan.
    pub(super) fn apply(&mut self, now: Instant, mut settings: Settings) -> Settings {
        settings.store.learn_altnames(&self.host);
        let old = std::mem::replace(&mut self.settings, settings);

        self.nhdp.apply(now, &mut self.stacks, &self.settings.store, &self.settings.signing);
        let (protocols, mut context) = self.protocols_in_context(now);
        for protocol in protocols.iter_mut() {
            protocol.apply_settings(&mut context);
        }
        self.reporter.max_log_lines = self.settings.quotas().log_lines.0;

        let old_advice = old.advice();
        for advice in self.settings.advice() {
            if !old_advice.contains(&advice) {
                self.reporter.warn(advice);
            }
        }
        old
    }

    /// The protocols, and beside them the parts of the node that they may change.
    pub(super) fn protocols_in_context(&mut self, now: Instant) -> (&mut Protocols, Context<'_>) {
        let context = Context {
            now,
            stacks: &mut self.stacks,
            host: &self.host,
            store: &self.settings.store,
            signing: &self.settings.signing,
            reporter: &mut self.reporter,
        };
        (&mut self.protocols, context)
    }

    /// What the MIBs of the node's own agent borrow.
    pub(super) fn mib_context(&self) -> MibContext<'_> {
        let epoch = self.started;
        MibContext { epoch, stacks: &self.stacks, host: &self.host, nhdp: &self.nhdp.mib }
    }
}
