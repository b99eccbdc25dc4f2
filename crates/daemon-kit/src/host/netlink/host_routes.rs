//! A copy of the routes that are not the daemon's.
//!
//! The routes are listed once, and the copy then follows the notifications. Where one protocol has
//! a great many routes, as BGP has, the copy is *abridged*: it keeps only the few that bear on the
//! daemon's own. So the rest cost a rare listing, and no memory.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ipnet::IpNet;
use netlink_packet_core::NLM_F_EXCL;
use nix::errno::Errno;
use prefix_trie::joint::JointPrefixSet;

use super::error::Error;
use super::route_messages::{self, ListedRoute, RouteGroup};
use super::socket::Socket;
use crate::host::clock::now;
use crate::{
    Family, HostRoute, Instant, KernelRoute, RouteKind, RouteTable, WantedHost, acts_as_default,
};

/// The most routes that a group has before its copy is abridged.
const MAX_UNABRIDGED: usize = 1024;
/// How long a listing may take before a pause must follow it.
const SLOW_LISTING: Duration = Duration::from_millis(50);
/// The pause after a slow listing, as a multiple of the time that the listing took.
const PAUSE_FACTOR: u32 = 10;
/// How often all routes are listed again while a group is abridged, since it may have shrunk.
const RELIST_INTERVAL: Duration = Duration::from_secs(900);
/// How far from now an expiry still counts as due. This is longer than a tick of the kernel's
/// clock, and than a listing takes.
const EXPIRY_MARGIN: Duration = Duration::from_secs(1);

/// Which routes an abridged group keeps.
#[derive(Default, PartialEq)]
pub(in crate::host) struct Interest {
    /// The networks whose covering and more specific routes are kept. No default route is among
    /// them, as that would keep everything.
    watched: JointPrefixSet<IpNet>,
    /// The metric from which up routes are kept, since one of the daemon's could displace them.
    priority: u32,
}

impl Interest {
    /// The interest of a daemon that wants this of its host.
    pub(in crate::host) fn of(wanted: &WantedHost) -> Self {
        let watched = wanted.watched.iter().copied().filter(|network| !acts_as_default(*network));
        Self { watched: watched.collect(), priority: wanted.table.priority }
    }

    fn includes(&self, route: &HostRoute) -> bool {
        let destination = route.route.destination();
        acts_as_default(destination)
            || self.watched.is_covered(&destination)
            || self.watched.children(&destination).next().is_some()
            || route.priority >= self.priority
    }
}

/// The copy of the host's routes, in all tables.
#[derive(Default)]
pub(in crate::host) struct HostRoutes {
    groups: BTreeMap<RouteGroup, GroupCopy>,
    interest: Interest,
    /// When the last listing began. `None` if a new one is needed.
    listed_at: Option<Instant>,
    /// When the pause after a slow listing ends.
    paused_until: Instant,
}

impl HostRoutes {
    /// Changes which routes are kept of the abridged groups.
    pub(in crate::host) fn set_interest(&mut self, interest: Interest) {
        if interest != self.interest {
            self.interest = interest;
            if self.is_abridged() {
                self.distrust();
            }
        }
    }

    /// Has all routes listed again.
    pub(in crate::host) fn distrust(&mut self) {
        self.listed_at = None;
    }

    fn is_abridged(&self) -> bool {
        self.groups.values().any(|copy| copy.is_abridged)
    }

    /// The families in which some routes are left out.
    pub(in crate::host) fn abridged_families(&self) -> BTreeSet<Family> {
        let abridged = self.groups.iter().filter(|(_, copy)| copy.is_abridged);
        abridged.map(|(group, _)| group.family).collect()
    }

    /// The routes that have not expired. The kernel lists an expired route until it collects it.
    pub(in crate::host) fn live(&self, now: Instant) -> Vec<HostRoute> {
        let routes = self.groups.values().flat_map(|copy| &copy.routes);
        let live = routes.filter(|(_, expiry)| expiry.is_none_or(|time| now < time));
        live.map(|(route, _)| *route).collect()
    }

    /// When the next route expires.
    pub(in crate::host) fn next_expiry(&self, now: Instant) -> Option<Instant> {
        let expiries = self.groups.values().flat_map(|copy| copy.routes.values()).flatten();
        expiries.copied().filter(|time| now < *time).min()
    }

    /// Adds a route, and returns whether the copy has changed.
    pub(in crate::host) fn add(&mut self, listed: &ListedRoute) -> bool {
        self.groups.entry(listed.group()).or_default().add(listed, &self.interest)
    }

    /// Puts a route in the place of any with its key and metric, which may be another protocol's.
    /// Returns whether the copy has changed.
    pub(in crate::host) fn replace(&mut self, listed: &ListedRoute) -> bool {
        let has_removed = self.remove_from_place(&listed.base, &|_| true);
        let has_added = self.add(listed);
        has_removed || has_added
    }

    /// Removes the next hops that `listed` has, and returns whether the copy has changed.
    pub(in crate::host) fn remove(&mut self, listed: &ListedRoute) -> bool {
        self.remove_from_place(&listed.base, &|old| {
            listed.hops().any(|gone| {
                gone.route.interface == old.interface && gone.route.gateway == old.gateway
            })
        })
    }

    /// Removes the routes that have the table, key and metric of `place`, and are `doomed`. Returns
    /// whether there were any.
    ///
    /// The protocol is not compared, since an IPv6 multipath route is listed under the protocol of
    /// its first next hop.
    fn remove_from_place(
        &mut self,
        place: &HostRoute,
        doomed: &dyn Fn(&KernelRoute) -> bool,
    ) -> bool {
        let mut has_changed = false;
        for copy in self.groups.values_mut() {
            for old in copy.routes_in_place(place) {
                if doomed(&old.route) {
                    copy.routes.remove(&old);
                    has_changed = true;
                }
            }
        }
        has_changed
    }

    /// Lists all routes but the daemon's own, if that is needed and no pause holds it back.
    pub(in crate::host) fn list_if_due(
        &mut self,
        socket: &Socket,
        is_own: &dyn Fn(&HostRoute) -> bool,
    ) -> anyhow::Result<()> {
        let start = now();
        let is_needed = match self.listed_at {
            None => true,
            Some(time) => self.is_abridged() && start - time >= RELIST_INTERVAL,
        };
        if !is_needed || start < self.paused_until {
            return Ok(());
        }

        let mut groups = BTreeMap::<_, GroupCopy>::new();
        for family in Family::ALL {
            route_messages::list_family(socket, family, &mut |listed| {
                if !is_own(&listed.base) {
                    groups.entry(listed.group()).or_default().add(&listed, &self.interest);
                }
            })?;
        }
        for (group, copy) in &mut groups {
            if let Some(old) = self.groups.get(group) {
                copy.keep_due_expiries(old);
            }
        }
        self.groups = groups;
        self.listed_at = Some(start);

        let took = now() - start;
        if took > SLOW_LISTING && self.is_abridged() {
            self.paused_until = now() + took * PAUSE_FACTOR;
        }
        Ok(())
    }

    /// Finds the IPv4 routes that have gone with an interface, an address or a nexthop object, for
    /// which the kernel sends no notification.
    pub(in crate::host) fn follow_interfaces(&mut self, socket: &Socket) {
        if !self.is_abridged() {
            self.distrust();
            return;
        }
        // A listing would be slow, so each route that we keep is asked for by itself.
        for (group, copy) in &mut self.groups {
            if group.family == Family::Ipv4 {
                copy.routes.retain(|route, _| exists(socket, route));
            }
        }
    }

    /// Lists those groups again that have routes which expire. A router advertisement renews such a
    /// route with no notification.
    pub(in crate::host) fn refresh_lifetimes(&mut self, socket: &Socket) -> anyhow::Result<()> {
        for (group, copy) in &mut self.groups {
            if copy.routes.values().any(Option::is_some) {
                let mut new = GroupCopy::default();
                route_messages::list_group(socket, *group, &mut |listed| {
                    new.add(&listed, &self.interest);
                })?;
                new.keep_due_expiries(copy);
                *copy = new;
            }
        }
        Ok(())
    }
}

/// The routes that are kept of one group.
#[derive(Default)]
struct GroupCopy {
    /// Each next hop of each route, and when it expires.
    routes: BTreeMap<HostRoute, Option<Instant>>,
    is_abridged: bool,
}

impl GroupCopy {
    /// Adds a route unless the abridgement leaves it out, and returns whether it is kept.
    fn add(&mut self, listed: &ListedRoute, interest: &Interest) -> bool {
        if !self.is_abridged && self.routes.len() >= MAX_UNABRIDGED {
            self.is_abridged = true;
            self.routes.retain(|route, _| interest.includes(route));
        }
        let is_kept = !self.is_abridged || interest.includes(&listed.base);
        if is_kept {
            let expiry = listed.lifetime.map(|lifetime| now() + lifetime);
            self.routes.extend(listed.hops().map(|hop| (hop, expiry)));
        }
        is_kept
    }

    /// The routes that have the table, key, source prefix and metric of `place`.
    fn routes_in_place(&self, place: &HostRoute) -> Vec<HostRoute> {
        let key = place.route.key;
        // No route with this table and key sorts before this one.
        let first = HostRoute {
            table: place.table,
            route: KernelRoute::of_kind(RouteKind::Unreachable, key),
            only_from: None,
            priority: 0,
            protocol: 0,
        };
        self.routes
            .range(first..)
            .map(|(route, _)| *route)
            .take_while(|old| old.table == place.table && old.route.key == key)
            .filter(|old| old.only_from == place.only_from && old.priority == place.priority)
            .collect()
    }

    /// Carries over from `old` the expiries that are due about now. In the tick in which a route
    /// expires, the kernel lists it with a time of 0, which otherwise means never.
    fn keep_due_expiries(&mut self, old: &Self) {
        let about_now = now() - EXPIRY_MARGIN..now() + EXPIRY_MARGIN;
        for (route, expiry) in &mut self.routes {
            if expiry.is_none()
                && let Some(Some(old_expiry)) = old.routes.get(route)
                && about_now.contains(old_expiry)
            {
                *expiry = Some(*old_expiry);
            }
        }
    }
}

/// Whether an IPv4 route is still there.
///
/// This asks to add a route in its place, but allows the kernel neither to create nor to replace
/// one. That changes nothing, and is refused with EEXIST if a route is there and ENOENT if none is.
fn exists(socket: &Socket, route: &HostRoute) -> bool {
    let probe = KernelRoute::of_kind(RouteKind::Unreachable, route.route.key);
    let table = RouteTable { id: route.table, protocol: route.protocol, priority: route.priority };
    let answer = socket.change(&route_messages::to_add(&probe, table), NLM_F_EXCL);
    !matches!(answer, Err(Error::Refused(Errno::ENOENT)))
}
