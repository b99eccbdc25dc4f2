//! Keeps a daemon's routes in one table as it wants them, and touches no others.
//!
//! The routes are listed once, and again only after someone else may have changed one.
//!
//! A key is *contested* if someone else has a route with that key and our metric in our table.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use anyhow::Context;
use ipnet::IpNet;
use netlink_packet_core::{NLM_F_CREATE, NLM_F_EXCL, NLM_F_REPLACE};
use nix::errno::Errno;

use super::error::Error;
use super::route_messages::{self, ListedRoute, RouteGroup};
use super::socket::Socket;
use crate::{Family, HostRoute, KernelRoute, RouteKey, RouteKind, RouteTable};

/// A set of routes, by their keys.
pub(in crate::host) type RouteKeys = BTreeSet<RouteKey<IpNet>>;
/// The routes that the kernel has refused, each with the cause.
pub(in crate::host) type Refusals = BTreeMap<RouteKey<IpNet>, Refusal>;

/// Why the kernel has not changed a route.
#[derive(Debug, thiserror::Error)]
pub(in crate::host) enum Refusal {
    #[error("not allowed to change routes: run as root, or grant CAP_NET_ADMIN")]
    NotAllowed,
    #[error("another's route has the same destination and priority")]
    Taken,
    #[error(transparent)]
    Other(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(Errno::EPERM | Errno::EACCES) => Self::NotAllowed,
            Error::Refused(Errno::EEXIST) => Self::Taken,
            other => Self::Other(other),
        }
    }
}

/// Fails if this process may not change routes. It asks to remove a route that cannot exist.
pub fn check_route_privileges() -> anyhow::Result<()> {
    let broadcast = IpAddr::from(Ipv4Addr::BROADCAST);
    let route =
        KernelRoute { gateway: Some(broadcast), ..KernelRoute::on_link(broadcast.into(), 0) };
    let table = RouteTable { id: RouteTable::MAIN, protocol: u8::MAX, priority: u32::MAX };
    let result = Socket::open()?.change(&route_messages::to_remove(&route, table), 0);
    match result.map_err(Refusal::from) {
        Err(Refusal::NotAllowed) => Err(Refusal::NotAllowed.into()),
        _ => Ok(()),
    }
}

/// A route of ours in the kernel.
#[derive(Clone, Copy, PartialEq)]
struct Installed {
    route: KernelRoute,
    /// The route's metric. It differs from the table's if that setting has changed since.
    priority: u32,
}

/// The routes with one protocol number in one table.
pub(in crate::host) struct OwnRoutes {
    pub(in crate::host) table: RouteTable,
    installed: BTreeMap<RouteKey<IpNet>, Vec<Installed>>,
    /// Whether `installed` may no longer be true.
    is_stale: bool,
    /// The routes that were there before us, and that we have not wanted since.
    inherited: RouteKeys,
}

impl OwnRoutes {
    /// Takes over the routes that are in the table, as after a crash.
    pub(in crate::host) fn open(socket: &Socket, table: RouteTable) -> anyhow::Result<Self> {
        let mut routes =
            Self { table, installed: BTreeMap::new(), is_stale: true, inherited: RouteKeys::new() };
        routes.list(socket, &RouteKeys::new())?;
        routes.inherited.extend(routes.installed.keys());
        Ok(routes)
    }

    /// Whether a route has our table and our protocol number.
    pub(in crate::host) fn owns(&self, route: &HostRoute) -> bool {
        route.table == self.table.id && route.protocol == self.table.protocol
    }

    /// Whether someone else's change to `route` may have changed one of ours.
    pub(in crate::host) fn is_touched_by(&self, route: &HostRoute) -> bool {
        let is_in_our_place =
            self.table.is_contested_by(route) && self.installed.contains_key(&route.route.key);
        self.owns(route) || is_in_our_place
    }

    /// Has the next [`Self::reconcile`] list our routes again.
    pub(in crate::host) fn distrust(&mut self) {
        self.is_stale = true;
    }

    /// Whether routes that were there before us are still kept.
    pub(in crate::host) fn has_inherited(&self) -> bool {
        !self.inherited.is_empty()
    }

    /// Lets the next [`Self::reconcile`] remove the routes that were there before us.
    pub(in crate::host) fn give_up_inherited(&mut self) {
        self.inherited.clear();
    }

    fn list(&mut self, socket: &Socket, contested: &RouteKeys) -> anyhow::Result<()> {
        let mut found = BTreeMap::<_, Vec<_>>::new();
        let mut take = |listed: ListedRoute| {
            let HostRoute { route, priority, only_from, .. } = listed.base;
            if listed.multipath.is_empty() && only_from.is_none() {
                found.entry(route.key).or_default().push(Installed { route, priority });
            }
        };
        for family in Family::ALL {
            let group = RouteGroup { family, table: self.table.id, protocol: self.table.protocol };
            route_messages::list_group(socket, group, &mut take)?;
        }
        // IPv6 joins someone else's route with ours into one multipath route, and lists that under
        // either's protocol. So we go by what we knew: our next hop can still be removed by itself.
        for key in contested.iter().filter(|key| key.destination.addr().is_ipv6()) {
            if let Some(known) = self.installed.remove(key) {
                found.entry(*key).or_insert(known);
            }
        }
        self.installed = found;
        self.is_stale = false;
        Ok(())
    }

    /// Changes what differs from `wanted`, and returns the routes that the kernel refuses.
    /// A route is replaced in one step, and none is removed before all are added.
    pub(in crate::host) fn reconcile(
        &mut self,
        socket: &Socket,
        wanted: &[KernelRoute],
        contested: &RouteKeys,
    ) -> anyhow::Result<Refusals> {
        if self.is_stale {
            self.list(socket, contested)?;
        }
        // Each route counts as unwanted until it is found in `wanted`.
        let mut unwanted = std::mem::take(&mut self.installed);
        let mut refusals = Refusals::new();
        // The routes to neighbors go first, since IPv6 may refuse a gateway while the route to that
        // gateway still leads over another interface.
        let direct = wanted.iter().filter(|route| route.gateway.is_none());
        let indirect = wanted.iter().filter(|route| route.gateway.is_some());
        for route in direct.chain(indirect) {
            let present = unwanted.entry(route.key).or_default();
            if self.prefers_inherited(route, present) {
                continue;
            }
            self.inherited.remove(&route.key);
            if let Err(refusal) = self.install(socket, route, present, contested) {
                // An IPv6 listing can skip a route while the table changes, and does not say so.
                // If no one else has a route there, the one in the way must be such a route of
                // ours.
                if matches!(refusal, Refusal::Taken) && !contested.contains(&route.key) {
                    self.is_stale = true;
                }
                refusals.insert(route.key, refusal);
            }
        }
        self.remove_all(socket, unwanted.into_values().flatten())?;
        Ok(refusals)
    }

    /// Whether an inherited route that leads somewhere is kept in place of an unreachable one.
    /// Just after a crash, "unreachable" only means that the route has not been learned again.
    fn prefers_inherited(&self, wanted: &KernelRoute, present: &[Installed]) -> bool {
        wanted.kind == RouteKind::Unreachable
            && self.inherited.contains(&wanted.key)
            && present.iter().any(|old| old.route.kind == RouteKind::Unicast)
    }

    /// Installs a route, unless it is there already. `present` has our routes with the same key,
    /// and is left with those that are still to be removed.
    fn install(
        &mut self,
        socket: &Socket,
        route: &KernelRoute,
        present: &mut Vec<Installed>,
        contested: &RouteKeys,
    ) -> Result<(), Refusal> {
        let new = Installed { route: *route, priority: self.table.priority };
        if present.contains(&new) {
            present.retain(|old| *old != new);
        } else {
            let is_in_the_way = |old: &Installed| old.priority == new.priority;
            // The kernel replaces the first route with this key and metric, whoever's it is. So we
            // may replace only where ours is the only one.
            let can_replace = present.iter().filter(|old| is_in_the_way(old)).count() == 1
                && !contested.contains(&route.key);
            let request = route_messages::to_add(route, self.table);
            if can_replace {
                socket.change(&request, NLM_F_CREATE | NLM_F_REPLACE)?;
                present.retain(|old| !is_in_the_way(old));
            } else {
                for old in present.iter().filter(|old| is_in_the_way(old)) {
                    self.remove(socket, old)?;
                }
                present.retain(|old| !is_in_the_way(old));
                socket.change(&request, NLM_F_CREATE | NLM_F_EXCL)?;
            }
        }
        self.installed.insert(route.key, vec![new]);
        Ok(())
    }

    /// Removes routes, except the inherited ones. Those, and any that cannot be removed now, stay
    /// in `installed` for the next time.
    fn remove_all(
        &mut self,
        socket: &Socket,
        unwanted: impl Iterator<Item = Installed>,
    ) -> anyhow::Result<()> {
        let mut result = Ok(());
        for old in unwanted {
            let key = old.route.key;
            if !self.inherited.contains(&key) {
                let removal = self.remove(socket, &old);
                if removal.is_ok() {
                    continue;
                }
                result = removal.with_context(|| format!("cannot remove the route to {key}"));
            }
            self.installed.entry(key).or_default().push(old);
        }
        result
    }

    /// Removes a route, unless it is gone already.
    fn remove(&self, socket: &Socket, old: &Installed) -> Result<(), Refusal> {
        let table = RouteTable { priority: old.priority, ..self.table };
        match socket.change(&route_messages::to_remove(&old.route, table), 0) {
            Ok(()) | Err(Error::Refused(Errno::ESRCH)) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }
}
