//! Keeps a daemon's routes in one table as it wants them, and touches no others.
//!
//! They are listed once, and again only after someone else may have changed one.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use anyhow::{anyhow, ensure};
use ipnet::IpNet;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::Rtm;
use nix::libc::{EACCES, EEXIST, EPERM, ESRCH};

use super::route_messages::{self as messages, Listed, code_of};
use super::socket::Socket;
use crate::{Family, HostRoute, KernelRoute, RouteKey, RouteKind, RouteTable};

const NOT_ALLOWED: &str = "not allowed to change routes: run as root, or grant CAP_NET_ADMIN";
const TAKEN: &str = "another's route has the same destination and priority";

/// A route of ours in the kernel, and its priority there.
type Installed = (KernelRoute, u32);

/// The routes with one protocol number in one table.
pub(in crate::host) struct OwnRoutes {
    pub(in crate::host) table: RouteTable,
    installed: BTreeMap<RouteKey<IpNet>, Vec<Installed>>,
    /// Whether `installed` may no longer be true.
    pub(in crate::host) is_stale: bool,
    /// The destinations of routes that were there before us, and that we have not wanted since.
    inherited: BTreeSet<RouteKey<IpNet>>,
}

/// Fails if this process may not change routes. It asks to remove one that cannot exist.
pub fn check_route_privileges() -> anyhow::Result<()> {
    let mut route = KernelRoute::on_link(IpNet::V4(Ipv4Addr::BROADCAST.into()), 0);
    route.gateway = Some(route.destination().addr());
    let place = RouteTable { id: RouteTable::MAIN, protocol: u8::MAX, priority: u32::MAX };
    let answer = Socket::open()?.ask(Rtm::Delroute, NlmF::ACK, messages::to_remove(&route, place)?);
    let code = answer.err().as_ref().and_then(code_of);
    ensure!(!matches!(code, Some(EPERM | EACCES)), NOT_ALLOWED);
    Ok(())
}

impl OwnRoutes {
    /// Takes over the routes that are there.
    pub(in crate::host) fn open(socket: &Socket, table: RouteTable) -> anyhow::Result<Self> {
        let mut routes =
            Self { table, installed: BTreeMap::new(), is_stale: true, inherited: BTreeSet::new() };
        routes.list(socket, &BTreeSet::new())?;
        routes.inherited.extend(routes.installed.keys());
        Ok(routes)
    }

    /// Whether a route is one of these.
    pub(in crate::host) fn owns(&self, route: &HostRoute) -> bool {
        (route.table, route.protocol) == (self.table.id, self.table.protocol)
    }

    /// Whether someone else's change to a route may have changed one of these.
    pub(in crate::host) fn is_touched_by(&self, Listed { first, .. }: &Listed) -> bool {
        let is_in_our_place = (first.table, first.priority) == (self.table.id, self.table.priority)
            && self.installed.contains_key(&first.route.key);
        self.owns(first) || is_in_our_place
    }

    /// Whether it still keeps routes that were there before us.
    pub(in crate::host) fn has_inherited(&self) -> bool {
        !self.inherited.is_empty()
    }

    /// Lets the next [`Self::reconcile`] remove the routes that were there before us.
    pub(in crate::host) fn give_up_inherited(&mut self) {
        self.inherited.clear();
    }

    fn list(
        &mut self,
        socket: &Socket,
        contested: &BTreeSet<RouteKey<IpNet>>,
    ) -> anyhow::Result<()> {
        let mut new = BTreeMap::<_, Vec<_>>::new();
        let mut take = |listed: Listed| {
            if listed.paths.is_empty() && listed.first.only_from.is_none() {
                let HostRoute { route, priority, .. } = listed.first;
                new.entry(route.key).or_default().push((route, priority));
            }
        };
        for family in Family::ALL {
            messages::list(socket, family, Some((self.table.id, self.table.protocol)), &mut take)?;
        }
        // IPv6 joins another's route with ours into one multipath route, and lists it as either's.
        // Our next hop can still be removed by itself.
        for key in contested.iter().filter(|one| one.destination.addr().is_ipv6()) {
            if let Some(known) = self.installed.remove(key) {
                new.entry(*key).or_insert(known);
            }
        }
        self.installed = new;
        self.is_stale = false;
        Ok(())
    }

    /// Changes what differs, and returns the routes that the kernel refuses, each with the cause.
    /// A route is replaced in one step, and none is removed before all are added.
    ///
    /// At the `contested` destinations another's route has our priority. To replace a route there
    /// would take whichever of the two comes first.
    pub(in crate::host) fn reconcile(
        &mut self,
        socket: &Socket,
        wanted: &[KernelRoute],
        contested: &BTreeSet<RouteKey<IpNet>>,
    ) -> anyhow::Result<BTreeMap<RouteKey<IpNet>, String>> {
        if self.is_stale {
            self.list(socket, contested)?;
        }
        let mut unwanted = std::mem::take(&mut self.installed);
        let mut refused = BTreeMap::new();
        // IPv6 may refuse a gateway while the route to that still leads over another interface.
        let direct = wanted.iter().filter(|route| route.gateway.is_none());
        for route in direct.chain(wanted.iter().filter(|route| route.gateway.is_some())) {
            let key = route.key;
            let present = unwanted.entry(key).or_default();
            // Just after a crash, "no way is known" only means that it has not been learned again.
            if route.kind == RouteKind::Unreachable
                && self.inherited.contains(&key)
                && present.iter().any(|(old, _)| old.kind == RouteKind::Unicast)
            {
                continue;
            }
            self.inherited.remove(&key);
            match self.install(socket, route, present, contested.contains(&key)) {
                Ok(()) => {
                    self.installed.insert(key, vec![(*route, self.table.priority)]);
                }
                Err(error) => {
                    // An IPv6 listing can skip a route while the table changes, and does not say so.
                    self.is_stale |= code_of(&error) == Some(EEXIST) && !contested.contains(&key);
                    refused.insert(key, explain(&error));
                }
            }
        }
        self.remove_all(socket, unwanted.into_values().flatten())?;
        Ok(refused)
    }

    /// Leaves in `present`, our routes to the same destination, those that are still to be removed.
    fn install(
        &self,
        socket: &Socket,
        route: &KernelRoute,
        present: &mut Vec<Installed>,
        is_contested: bool,
    ) -> anyhow::Result<()> {
        if present.extract_if(.., |old| *old == (*route, self.table.priority)).count() > 0 {
            return Ok(());
        }
        let is_in_the_way = |(_, priority): &Installed| *priority == self.table.priority;
        let in_the_way = Vec::from_iter(present.iter().copied().filter(is_in_the_way));
        let can_replace = in_the_way.len() == 1 && !is_contested;
        if !can_replace {
            in_the_way.into_iter().try_for_each(|old| self.remove(socket, old))?;
            present.retain(|old| !is_in_the_way(old));
        }
        let flags = NlmF::ACK | NlmF::CREATE | if can_replace { NlmF::REPLACE } else { NlmF::EXCL };
        socket.ask(Rtm::Newroute, flags, messages::to_add(route, self.table)?)?;
        present.retain(|old| !is_in_the_way(old));
        Ok(())
    }

    /// Remembers the routes that are inherited, and those that cannot be removed now.
    fn remove_all(
        &mut self,
        socket: &Socket,
        unwanted: impl Iterator<Item = Installed>,
    ) -> anyhow::Result<()> {
        let mut result = Ok(());
        for old in unwanted {
            let key = old.0.key;
            if !self.inherited.contains(&key) {
                match self.remove(socket, old) {
                    Ok(()) => continue,
                    Err(error) => result = Err(error),
                }
            }
            self.installed.entry(key).or_default().push(old);
        }
        result
    }

    /// A route that is gone already is no failure.
    fn remove(&self, socket: &Socket, (route, priority): Installed) -> anyhow::Result<()> {
        let request = messages::to_remove(&route, RouteTable { priority, ..self.table })?;
        match socket.ask(Rtm::Delroute, NlmF::ACK, request) {
            Err(error) if code_of(&error) != Some(ESRCH) => {
                Err(anyhow!("cannot remove the route to {}: {}", route.key, explain(&error)))
            }
            _ => Ok(()),
        }
    }
}

fn explain(error: &anyhow::Error) -> String {
    match code_of(error) {
        Some(EPERM | EACCES) => NOT_ALLOWED.into(),
        Some(EEXIST) => TAKEN.into(),
        _ => format!("{error:#}"),
    }
}
