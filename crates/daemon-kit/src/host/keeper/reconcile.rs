//! One pass over the host: learn what has changed, change what differs, and say how things stand.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::time::Duration;

use anyhow::Context;

use super::policy::Rules;
use super::sysctl::{Device, Key, Proc, Sysctl};
use super::sysctls::Sysctls;
use super::tables::{Tables, WantedTable, wanted_tables};
use crate::host::clock::now;
use crate::host::netlink::{self, Change, Changes, HostRoutes, Interest, Refusals, Socket};
use crate::{
    Family, HostInterface, HostRoute, HostState, Instant, InterfaceKind, RouteTable, Setup,
    WantedHost, WantedSysctls,
};

/// How often we look at what changes with no notification: sysctls, lifetimes, and the far ends of
/// tunnels. What has failed is also tried again this often.
pub(super) const CHECK_INTERVAL: Duration = Duration::from_secs(2);

/// The host, as far as we know it and have changed it.
pub(super) struct Host {
    socket: Socket,
    changes: Changes,
    interfaces: Vec<HostInterface>,
    /// The routes that are not the daemon's.
    others: HostRoutes,
    tables: Tables,
    refusals: Refusals,
    rules: Rules,
    sysctls: Sysctls,
    far_ends: BTreeSet<IpAddr>,
    /// The interfaces whose tunnels `far_ends` was looked up for.
    far_ends_of: BTreeSet<u32>,
    must_list_interfaces: bool,
    must_install_routes: bool,
    next_check: Instant,
    /// When the next of the others' routes expires.
    next_expiry: Option<Instant>,
    /// Until when the routes that a crash has left are kept, so that traffic flows while they are
    /// learned again.
    inherited_until: Instant,
}

impl Host {
    /// Begins to follow the host, and takes over what a crash has left. `ledger` is the file that
    /// says which sysctls have been changed, and `table` the one that the daemon has claimed.
    pub(super) fn open(ledger: &Path, table: RouteTable) -> anyhow::Result<Self> {
        let socket = Socket::open_filtering().context("cannot open netlink")?;
        // The subscription comes before any listing, so that no change falls between the two.
        let changes = Changes::open(&socket).context("cannot follow the routes through netlink")?;
        let interfaces = list_interfaces()?;
        let mut tables = Tables::default();
        tables.open_abandoned(&socket, table)?;
        let sysctls = Sysctls::open(Proc::new(&interfaces), ledger.into())?;
        Ok(Self {
            socket,
            changes,
            interfaces,
            others: HostRoutes::default(),
            tables,
            refusals: Refusals::new(),
            rules: Rules::default(),
            sysctls,
            far_ends: BTreeSet::new(),
            far_ends_of: BTreeSet::new(),
            must_list_interfaces: false,
            must_install_routes: true,
            next_check: Instant::ZERO,
            next_expiry: None,
            inherited_until: Instant::ZERO,
        })
    }

    /// A descriptor that is readable when someone else has changed something.
    pub(super) fn notifications(&self) -> BorrowedFd<'_> {
        self.changes.as_fd()
    }

    /// When the next pass is due at the latest.
    pub(super) fn deadline(&self) -> Instant {
        self.next_expiry.map_or(self.next_check, |expiry| expiry.min(self.next_check))
    }

    /// Has the next [`Self::keep`] compare everything with what is wanted, as that may be new.
    pub(super) fn demand_pass(&mut self) {
        self.must_install_routes = true;
    }

    /// Makes the host agree with what is `wanted`, and returns the host's state. Returns `None`,
    /// and does nothing, if nothing has happened and no check is due.
    pub(super) fn keep(&mut self, wanted: &WantedHost) -> anyhow::Result<Option<HostState>> {
        let have_others_changed = self.take_notifications();
        let start = now();
        let is_check_due = self.deadline() <= start;
        if !have_others_changed && !is_check_due && !self.has_work() {
            return Ok(None);
        }
        if is_check_due {
            self.next_check = start + CHECK_INTERVAL;
            self.next_expiry = None;
            self.must_install_routes |= !self.refusals.is_empty() || self.tables.has_inherited();
        }

        let tables = wanted_tables(wanted);
        self.open_tables(start, &tables, wanted.learning_time)?;

        self.others.set_interest(Interest::of(wanted));
        let mesh = BTreeSet::from_iter(wanted.mesh.iter().map(|inlet| inlet.interface));
        let may_tunnels_differ = self.must_list_interfaces || mesh != self.far_ends_of;
        self.list_what_is_stale()?;
        if is_check_due {
            self.others.refresh_lifetimes(&self.socket)?;
        }
        if is_check_due || may_tunnels_differ {
            self.find_far_ends(mesh)?;
        }

        if let Some(setup) = &wanted.setup {
            self.apply(wanted, setup, &tables)?;
        }
        self.next_expiry = self.others.next_expiry(now());
        Ok(Some(self.state(wanted)))
    }

    /// Puts the sysctls back, and removes all our rules and routes. A failure to list the host or
    /// to put a sysctl back does not stop the rest.
    pub(super) fn restore(&mut self) -> anyhow::Result<()> {
        self.take_notifications();
        let listing = self.list_what_is_stale();
        let proc = Proc::new(&self.interfaces);
        let sysctls = self.sysctls.reconcile(proc, &BTreeSet::new(), &WantedSysctls::default());
        // The rules go before the tables, since we know a rule for ours only by its table.
        self.rules.remove_unwanted(&self.socket, &[], &self.tables)?;
        self.tables.withdraw_unwanted(&self.socket, &[], &self.others.live(now()))?;
        listing.and(sysctls)
    }

    fn has_work(&self) -> bool {
        self.must_list_interfaces || self.must_install_routes || self.rules.is_stale()
    }

    /// Takes over the tables that are new to us. The routes found in them get `learning_time`.
    fn open_tables(
        &mut self,
        now: Instant,
        tables: &[WantedTable<'_>],
        learning_time: Duration,
    ) -> anyhow::Result<()> {
        for table in tables {
            let is_new = self.tables.open(&self.socket, table)?;
            if is_new {
                self.inherited_until = now + learning_time;
                // Routes that counted as others' may be ours now.
                self.others.distrust();
            }
        }
        if self.inherited_until <= now {
            self.tables.give_up_inherited();
        }
        Ok(())
    }

    /// Reads the notifications, and returns whether they have changed our copy of others' routes.
    fn take_notifications(&mut self) -> bool {
        let mut has_changed = false;
        for change in self.changes.take() {
            if let Some(route) = change.route() {
                self.must_install_routes |= self.tables.distrust_if_touched_by(route);
            }
            match change {
                Change::RouteAdded(route) | Change::RouteReplaced(route)
                    if self.tables.owns_route(&route.base) => {}
                Change::RouteAdded(route) => has_changed |= self.others.add(&route),
                Change::RouteReplaced(route) => has_changed |= self.others.replace(&route),
                Change::RouteRemoved(route) => has_changed |= self.others.remove(&route),
                Change::Rule => self.rules.distrust(),
                Change::Interface => self.must_list_interfaces = true,
                Change::Unknown => {
                    self.others.distrust();
                    self.rules.distrust();
                    self.must_list_interfaces = true;
                }
            }
        }
        // The route that was in the way of ours may have gone.
        self.must_install_routes |= has_changed && !self.refusals.is_empty();
        has_changed
    }

    fn list_what_is_stale(&mut self) -> anyhow::Result<()> {
        if self.must_list_interfaces {
            self.interfaces = list_interfaces()?;
            self.must_list_interfaces = false;
            // Routes, ours too, go with their interface or address, and with no notification.
            self.others.follow_interfaces(&self.socket);
            self.tables.distrust();
            self.must_install_routes = true;
        }
        self.others.list_if_due(&self.socket, &|route| self.tables.owns_route(route))?;
        self.rules.list_if_stale(&self.socket)
    }

    fn find_far_ends(&mut self, mesh: BTreeSet<u32>) -> anyhow::Result<()> {
        let is_tunnel = |interface: &HostInterface| interface.kind == InterfaceKind::Tunnel;
        self.far_ends = if self.interfaces.iter().any(is_tunnel) {
            netlink::far_ends(&mesh).context("cannot find the far ends of the tunnels")?
        } else {
            BTreeSet::new()
        };
        self.far_ends_of = mesh;
        Ok(())
    }

    /// Changes the routes, rules and sysctls.
    ///
    /// The order matters. What is new comes before what is old goes, so that no packet finds a gap.
    /// And forwarding is on only while the rules that fence it in are there.
    fn apply(
        &mut self,
        wanted: &WantedHost,
        setup: &Setup,
        tables: &[WantedTable<'_>],
    ) -> anyhow::Result<()> {
        let others = self.others.live(now());
        if self.must_install_routes {
            self.refusals = self.tables.install(&self.socket, tables, &others)?;
            self.must_install_routes = false;
        }
        let rules = setup.policy.as_ref().map_or(&[][..], |policy| &policy.rules);
        self.rules.add_missing(&self.socket, rules, wanted.table.protocol);

        let mut sysctls = setup.sysctls.clone();
        sysctls.forwarding.retain(|inlet| !self.rules.refused.contains_key(&inlet.family));
        self.sysctls.reconcile(Proc::new(&self.interfaces), &wanted.mesh, &sysctls)?;

        self.rules.remove_unwanted(&self.socket, rules, &self.tables)?;
        let has_withdrawn = self.tables.withdraw_unwanted(&self.socket, tables, &others)?;
        if has_withdrawn {
            // Routes with a new protocol number find room only once those with the old have gone.
            self.refusals = self.tables.install(&self.socket, tables, &others)?;
        }
        Ok(())
    }

    fn state(&self, wanted: &WantedHost) -> HostState {
        let proc = Proc::new(&self.interfaces);
        let sysctls = match &wanted.setup {
            Some(setup) => self.sysctls.state(proc, &wanted.mesh, &setup.sysctls),
            None => self.sysctls.state(proc, &BTreeSet::new(), &WantedSysctls::default()),
        };
        HostState {
            routes: self.usable_routes_of_others(),
            abridged: self.others.abridged_families(),
            rules: self.rules.of_others(&self.tables),
            far_ends: self.far_ends.clone(),
            sysctls,
            refused: self.refusals.iter().map(|(key, cause)| (*key, cause.to_string())).collect(),
            refused_rules: self.rules.refused.clone(),
        }
    }

    /// The others' routes that the kernel may choose. It goes on choosing a route whose interface
    /// has no carrier, unless `ignore_routes_with_linkdown` is set.
    fn usable_routes_of_others(&self) -> Vec<HostRoute> {
        let proc = Proc::new(&self.interfaces);
        let mut routes = self.others.live(now());
        for interface in self.interfaces.iter().filter(|interface| !interface.up) {
            for family in Family::ALL {
                let key = Key::IgnoreRoutesWithLinkdown(family);
                let is_ignored = proc.is_on(Sysctl(Device::All, key))
                    || proc.is_on(Sysctl(Device::Interface(interface.index), key));
                if is_ignored {
                    routes.retain(|HostRoute { route, .. }| {
                        route.interface != interface.index || route.family() != family
                    });
                }
            }
        }
        routes
    }
}

fn list_interfaces() -> anyhow::Result<Vec<HostInterface>> {
    let listed = netlink::interfaces().context("cannot list the interfaces")?;
    listed.context("cannot list the interfaces: they keep changing")
}
