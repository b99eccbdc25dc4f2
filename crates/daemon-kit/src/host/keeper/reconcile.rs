//! One pass over the host: learn what has changed, change what differs, and say how things stand.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use ipnet::IpNet;

use super::sysctl::{Device, Key, Proc, Sysctl};
use super::sysctls::Sysctls;
use super::tables::{Tables, WantedTable};
use crate::host::clock::now;
use crate::host::netlink::rules::{self, ListedRule};
use crate::host::netlink::{self, Change, Changes, HostRoutes, Interest, Socket};
use crate::{Family, HostInterface, HostRoute, HostState, Instant, InterfaceKind, RouteTable};
use crate::{RouteKey, Rule, Setup, WantedHost, WantedSysctls};

/// How often we look at what changes with no notification: sysctls, lifetimes, and the far ends of tunnels.
/// What has failed is also tried again this often.
pub(super) const CHECK_INTERVAL: Duration = Duration::from_secs(2);

/// What must be looked at or done in the next pass.
struct Due {
    interfaces: bool,
    rules: bool,
    routes: bool,
}

/// The host, as far as we know it and have changed it.
pub(super) struct Host {
    socket: Socket,
    changes: Changes,
    interfaces: Vec<HostInterface>,
    others: HostRoutes,
    rules: Vec<ListedRule>,
    far_ends: BTreeSet<IpAddr>,
    tables: Tables,
    sysctls: Sysctls,
    refused: BTreeMap<RouteKey<IpNet>, String>,
    refused_rules: BTreeMap<Family, String>,
    due: Due,
    next_check: Instant,
    next_expiry: Option<Instant>,
    /// Until when the routes that a crash has left are kept, so that traffic flows while they are learned again.
    inherited_until: Instant,
    /// The interfaces that routed when the far ends were last looked up.
    mesh: BTreeSet<u32>,
}

impl Host {
    /// `ledger` is the file that says which sysctls have been changed.
    pub(super) fn open(ledger: &Path, table: RouteTable) -> anyhow::Result<Self> {
        let socket = Socket::open_filtering().context("cannot open netlink")?;
        let changes = Changes::open(&socket).context("cannot follow the routes through netlink")?;
        let interfaces = list_interfaces()?;
        let mut tables = Tables::default();
        tables.open_abandoned(&socket, table)?;
        Ok(Self {
            sysctls: Sysctls::open(Proc(&interfaces), ledger.into())?,
            socket,
            changes,
            interfaces,
            others: HostRoutes::default(),
            rules: Vec::new(),
            far_ends: BTreeSet::new(),
            tables,
            refused: BTreeMap::new(),
            refused_rules: BTreeMap::new(),
            due: Due { interfaces: false, rules: true, routes: true },
            next_check: Instant::ZERO,
            next_expiry: None,
            inherited_until: Instant::ZERO,
            mesh: BTreeSet::new(),
        })
    }

    /// It is readable when someone else has changed something.
    pub(super) fn notifications(&self) -> BorrowedFd<'_> {
        self.changes.as_fd()
    }

    /// When the next pass is due at the latest.
    pub(super) fn deadline(&self) -> Instant {
        self.next_expiry.map_or(self.next_check, |expiry| expiry.min(self.next_check))
    }

    /// Makes the host agree with what is `wanted`, and returns its state. `None` if nothing has happened.
    pub(super) fn keep(
        &mut self,
        wanted: &WantedHost,
        is_new: bool,
    ) -> anyhow::Result<Option<HostState>> {
        let has_news = self.take_notifications();
        let start = now();
        if !has_news && !is_new && start < self.deadline() {
            return Ok(None);
        }
        let is_check = self.deadline() <= start;
        if is_check {
            self.next_check = start + CHECK_INTERVAL;
            self.next_expiry = None;
            self.due.routes |= !self.refused.is_empty() || self.tables.has_inherited();
        }
        self.due.routes |= is_new;
        let tables = wanted_tables(wanted);
        for one in &tables {
            if self.tables.open(&self.socket, one.table, one.has_rules)? {
                self.inherited_until = start + wanted.learning_time;
                self.others.distrust();
            }
        }
        if self.inherited_until <= start {
            self.tables.routes_mut().for_each(|routes| routes.give_up_inherited());
        }
        self.others.set_interest(Interest::of(wanted));
        let mesh = BTreeSet::from_iter(wanted.mesh.iter().map(|one| one.interface));
        let has_other_tunnels = self.due.interfaces || mesh != self.mesh;
        self.list_what_is_due()?;
        if is_check {
            self.others.refresh_lifetimes(&self.socket)?;
        }
        if is_check || has_other_tunnels {
            self.find_far_ends(mesh)?;
        }
        if let Some(setup) = &wanted.setup {
            self.apply(wanted, setup, &tables)?;
        }
        Ok(Some(self.state(wanted)))
    }

    /// Puts the sysctls back, and removes all our rules and routes. What fails does not stop the rest.
    pub(super) fn restore(&mut self) -> anyhow::Result<()> {
        self.take_notifications();
        let listed = self.list_what_is_due();
        let nothing = WantedSysctls::default();
        let sysctls = self.sysctls.reconcile(Proc(&self.interfaces), &BTreeSet::new(), &nothing);
        // A table that is forgotten would no longer mark its rules as ours.
        self.remove_rules_but(&[])?;
        self.tables.withdraw_others(&self.socket, &[], &self.others_routes())?;
        listed.and(sysctls)
    }

    /// Returns whether any matters.
    fn take_notifications(&mut self) -> bool {
        let mut matters = false;
        for change in self.changes.take() {
            if let Change::RouteAdded { route, .. } | Change::RouteRemoved(route) = &change {
                for routes in self.tables.routes_mut().filter(|own| own.is_touched_by(route)) {
                    routes.is_stale = true;
                    self.due.routes = true;
                }
            }
            match change {
                Change::RouteAdded { route, .. } if self.tables.owns_route(&route.first) => {}
                Change::RouteAdded { route, replaces } => {
                    matters |= self.others.add(&route, replaces)
                }
                Change::RouteRemoved(route) => matters |= self.others.remove(&route),
                Change::Rule => self.due.rules = true,
                Change::Interface => self.due.interfaces = true,
                Change::Unknown => {
                    self.others.distrust();
                    self.due.interfaces = true;
                    self.due.rules = true;
                }
            }
        }
        // The route that was in the way of ours may have gone.
        self.due.routes |= matters && !self.refused.is_empty();
        matters || self.due.interfaces || self.due.rules || self.due.routes
    }

    fn list_what_is_due(&mut self) -> anyhow::Result<()> {
        if self.due.interfaces {
            self.interfaces = list_interfaces()?;
            self.others.follow_interfaces(&self.socket);
            self.tables.routes_mut().for_each(|routes| routes.is_stale = true);
            self.due.routes = true;
            self.due.interfaces = false;
        }
        self.others.list_if_due(&self.socket, &|route| self.tables.owns_route(route))?;
        self.list_rules_if_due()
    }

    fn list_rules_if_due(&mut self) -> anyhow::Result<()> {
        if self.due.rules {
            self.rules = rules::list(&self.socket)?;
            self.due.rules = false;
        }
        Ok(())
    }

    fn find_far_ends(&mut self, mesh: BTreeSet<u32>) -> anyhow::Result<()> {
        self.far_ends = if self.interfaces.iter().any(|one| one.kind == InterfaceKind::Tunnel) {
            netlink::far_ends(&mesh).context("cannot find the far ends of the tunnels")?
        } else {
            BTreeSet::new()
        };
        self.mesh = mesh;
        Ok(())
    }

    /// What is new comes before what is old goes. And forwarding is on only while the rules that fence it in are there.
    fn apply(
        &mut self,
        wanted: &WantedHost,
        setup: &Setup,
        tables: &[WantedTable<'_>],
    ) -> anyhow::Result<()> {
        let others = self.others_routes();
        if self.due.routes {
            self.refused = self.tables.install(&self.socket, tables, &others)?;
            self.due.routes = false;
        }
        let rules = setup.policy.as_ref().map_or(&[][..], |policy| &policy.rules);
        self.add_rules(rules, wanted.table.protocol);
        let mut sysctls = setup.sysctls.clone();
        sysctls.forwarding.retain(|inlet| !self.refused_rules.contains_key(&inlet.family));
        self.sysctls.reconcile(Proc(&self.interfaces), &wanted.mesh, &sysctls)?;
        self.remove_rules_but(rules)?;
        // A new protocol number in the same table finds room only once the old one has left.
        if self.tables.withdraw_others(&self.socket, tables, &others)? {
            self.refused = self.tables.install(&self.socket, tables, &others)?;
        }
        Ok(())
    }

    fn add_rules(&mut self, wanted: &[Rule], protocol: u8) {
        self.refused_rules.clear();
        // A kernel that keeps no protocol number in a rule would also drop its port, and so match all packets.
        let has_ports = self.rules.iter().any(|(_, protocol)| protocol.is_some());
        let possible = wanted.iter().filter(|rule| has_ports || rule.udp_port.is_none());
        for rule in possible.filter(|rule| self.rules.iter().all(|(old, _)| old != *rule)) {
            self.due.rules = true;
            if let Err(error) = rules::add(&self.socket, rule, protocol) {
                self.refused_rules.insert(rule.family, format!("{error:#}"));
            }
        }
    }

    fn remove_rules_but(&mut self, wanted: &[Rule]) -> anyhow::Result<()> {
        for rule in &self.rules {
            if self.tables.owns_rule(rule) && !wanted.contains(&rule.0) {
                self.due.rules = true;
                rules::remove(&self.socket, rule)?;
            }
        }
        self.list_rules_if_due()
    }

    fn others_routes(&self) -> Vec<HostRoute> {
        self.others.live(now()).copied().collect()
    }

    fn state(&mut self, wanted: &WantedHost) -> HostState {
        self.next_expiry = self.others.next_expiry(now());
        let proc = Proc(&self.interfaces);
        let mut routes = self.others_routes();
        for family in Family::ALL {
            for one in self.interfaces.iter().filter(|one| !one.up) {
                let key = Key::IgnoreRoutesWithLinkdown(family);
                let devices = [Device::All, Device::Interface(one.index)];
                // Otherwise the kernel goes on choosing a route that has no carrier.
                if devices.into_iter().any(|device| proc.is_on(Sysctl(device, key))) {
                    routes.retain(|HostRoute { route, .. }| {
                        (Family::of(route.destination().addr()), route.interface)
                            != (family, one.index)
                    });
                }
            }
        }
        let sysctls = wanted.setup.as_ref().map(|setup| setup.sysctls.clone()).unwrap_or_default();
        let mesh = if wanted.setup.is_some() { &wanted.mesh } else { &BTreeSet::new() };
        let others_rules = self.rules.iter().filter(|rule| !self.tables.owns_rule(rule));
        HostState {
            routes,
            abridged: self.others.abridged(),
            rules: others_rules.map(|(rule, _)| rule.clone()).collect(),
            far_ends: self.far_ends.clone(),
            sysctls: self.sysctls.state(proc, mesh, &sysctls),
            refused: self.refused.clone(),
            refused_rules: self.refused_rules.clone(),
        }
    }
}

fn list_interfaces() -> anyhow::Result<Vec<HostInterface>> {
    let listed = netlink::interfaces().context("cannot list the interfaces")?;
    listed.context("cannot list the interfaces: they keep changing")
}

fn wanted_tables(wanted: &WantedHost) -> Vec<WantedTable<'_>> {
    let table = wanted.table;
    let routes = wanted.setup.as_ref().map_or(&[][..], |setup| &setup.routes);
    let mut all = vec![WantedTable { table, routes, has_rules: false }];
    if table.id == RouteTable::MAIN {
        let policy = wanted.setup.as_ref().and_then(|setup| setup.policy.as_ref());
        let transit = policy.map_or(&[][..], |policy| &policy.transit);
        let direct = policy.map_or(&[][..], |policy| &policy.direct);
        all.insert(0, WantedTable { table: table.transit(), routes: transit, has_rules: true });
        all.push(WantedTable { table: table.direct(), routes: direct, has_rules: true });
    }
    all
}
