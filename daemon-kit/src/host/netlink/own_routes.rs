//! Keeps a daemon's routes in the kernel as it wants them, and touches no others.
//!
//! The kernel's routes are listed once, and again only after someone else may have changed one that
//! matters. So a large table of other routes costs little.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Cursor, ErrorKind};
use std::net::Ipv4Addr;

use anyhow::{Context, ensure};
use ipnet::IpNet;
use neli::FromBytesWithInput;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::{RtAddrFamily, Rtm};
use neli::consts::socket::{Msg, NlFamily};
use neli::rtnl::Rtmsg;
use neli::socket::NlSocket;
use neli::types::NlBuffer;
use neli::utils::Groups;
use nhdp_sorted_map::{SortedMap, SortedSet};
use nix::libc::{ESRCH, RTMGRP_IPV4_ROUTE, RTMGRP_IPV6_ROUTE};
use tokio::io::unix::AsyncFd;

use super::route_messages::{self as messages, Listed};
use super::socket::Socket;
use crate::host::os::watch_netlink;
use crate::{KernelRoute, RouteOutcome, RouteTable};

const MAIN_TABLE: u32 = 254;
/// From <linux/rtnetlink.h>.
const RTNLGRP_NEXTHOP: u32 = 32;
const RTM_NEWNEXTHOP: u16 = 104;
const RTM_DELNEXTHOP: u16 = 105;
const NOT_ALLOWED: &str = "not allowed to change routes: run as root, or grant CAP_NET_ADMIN";
const TAKEN: &str = "another's route has the same destination and priority";

/// The routes with one protocol number in one table.
pub struct OwnRoutes {
    socket: Socket,
    notifications: AsyncFd<NlSocket>,
    table: RouteTable,
    watched: Vec<IpNet>,
    kernel: Listing,
    /// Whether the listing may no longer be true.
    is_stale: bool,
    /// The destinations of routes that were there before us, and that we have not wanted since.
    inherited: SortedSet<IpNet>,
}

#[derive(Default)]
struct Listing {
    /// Our routes, each with its priority.
    ours: SortedMap<IpNet, Vec<(KernelRoute, u32)>>,
    /// Where another's route has our priority. To replace a route would take whichever of the two comes first.
    contested: SortedSet<IpNet>,
    routed: BTreeSet<IpNet>,
}

impl OwnRoutes {
    /// Fails if this process may not change routes. It asks to remove one that cannot exist.
    pub fn check_privileges() -> anyhow::Result<()> {
        let destination = IpNet::V4(Ipv4Addr::BROADCAST.into());
        let route = KernelRoute {
            destination,
            gateway: Some(destination.addr()),
            interface: 0,
            source: None,
        };
        let request = messages::to_remove(
            &route,
            RouteTable { id: MAIN_TABLE, protocol: u8::MAX, priority: u32::MAX },
        )?;
        let refusal = Socket::open()?.ask(Rtm::Delroute, NlmF::ACK, request).err();
        ensure!(refusal.is_none_or(|error| explain(&error) != NOT_ALLOWED), NOT_ALLOWED);
        Ok(())
    }

    /// Takes over the routes that are there.
    pub fn open(table: RouteTable) -> anyhow::Result<Self> {
        let routes = (RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE).cast_unsigned();
        let groups = Groups::new_bitmask(routes | 1 << (RTNLGRP_NEXTHOP - 1));
        let notifications = NlSocket::connect(NlFamily::Route, None, groups)?;
        notifications.nonblock()?;
        let (socket, notifications) = (Socket::open()?, watch_netlink(notifications)?);
        let (watched, kernel, inherited) = Default::default();
        let mut routes =
            Self { socket, notifications, table, watched, kernel, is_stale: true, inherited };
        routes.list()?;
        routes.inherited.extend(routes.kernel.ours.keys().copied());
        Ok(routes)
    }

    /// The table that it was opened for.
    pub fn table(&self) -> RouteTable {
        self.table
    }

    /// Whether it still keeps routes that were there before us.
    pub fn has_inherited(&self) -> bool {
        !self.inherited.is_empty()
    }

    /// Lets the next [`Self::reconcile`] remove those.
    pub fn give_up_inherited(&mut self) {
        self.inherited.clear();
    }

    /// Has the routes listed again. When an interface or an address goes, IPv4 routes go with no notification.
    pub fn distrust(&mut self) {
        self.is_stale = true;
    }

    /// Waits until someone else changes a route that matters. It is safe to cancel.
    pub async fn changed(&mut self) -> io::Result<()> {
        loop {
            let mut ready = self.notifications.readable().await?;
            let (matters, is_drained) = self.read_notifications()?;
            if is_drained {
                ready.clear_ready();
            }
            if matters {
                self.is_stale = true;
                return Ok(());
            }
            tokio::task::yield_now().await;
        }
    }

    /// Reads some of those that wait. Returns whether any matters, and whether none is left.
    fn read_notifications(&self) -> io::Result<(bool, bool)> {
        let (port, mut buffer, mut matters) = (self.socket.port()?, [0; 1024], false);
        for _ in 0..1024 {
            match self.notifications.get_ref().recv(&mut buffer, Msg::empty()) {
                Ok((len, _)) => matters |= self.matters(&buffer[..len], port),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok((matters, true)),
                Err(_overrun) => matters = true,
            }
        }
        Ok((matters, false))
    }

    fn matters(&self, notification: &[u8], own_port: u32) -> bool {
        // IPv4 routes go with their nexthop object, and get no notification of their own.
        if let [_, _, _, _, a, b, ..] = *notification
            && let kind @ (RTM_NEWNEXTHOP | RTM_DELNEXTHOP) = u16::from_ne_bytes([a, b])
        {
            return kind == RTM_DELNEXTHOP && !self.watched.is_empty();
        }
        let Ok(all) = NlBuffer::<u16, Rtmsg>::from_bytes_with_input(
            &mut Cursor::new(notification),
            notification.len(),
        ) else {
            return true;
        };
        let others = all.iter().filter(|message| *message.nl_pid() != own_port);
        others.filter_map(|message| messages::read(message.get_payload()?)).any(
            |Listed { route, place, .. }| {
                let is_near =
                    place.protocol == self.table.protocol || place.priority == self.table.priority;
                place.id == self.table.id && is_near || self.watched.contains(&route.destination)
            },
        )
    }

    fn list(&mut self) -> anyhow::Result<()> {
        let mut new = Listing::default();
        let mut take = |message: &Rtmsg| {
            let Some(Listed { route, place, works, paths }) = messages::read(message) else {
                return;
            };
            let (to, is_here) = (route.destination, place.id == self.table.id);
            let has_our_number = is_here && place.protocol == self.table.protocol;
            if has_our_number && paths.is_empty() {
                return new.ours.get_or_default(to).push((route, place.priority));
            }
            if is_here && place.priority == self.table.priority {
                new.contested.insert(to);
                // IPv6 joins another's route with ours. Our next hop can still be removed by itself.
                let is_joined = |(ours, _): &&(KernelRoute, u32)| {
                    paths
                        .iter()
                        .any(|it| (it.interface, it.gateway) == (ours.interface, ours.gateway))
                };
                for ours in self.kernel.ours.get(&to).into_iter().flatten().filter(is_joined) {
                    new.ours.get_or_default(to).push(*ours);
                }
            }
            if works
                && !has_our_number
                && (is_here || place.id == MAIN_TABLE)
                && self.watched.contains(&to)
            {
                new.routed.insert(to);
            }
        };
        let request = messages::blank(RtAddrFamily::Unspecified).build()?;
        let is_whole = self.socket.ask_each(Rtm::Getroute, NlmF::DUMP, request, &mut take);
        ensure!(
            is_whole.context("cannot list the routes")?,
            "cannot list the routes: they keep changing"
        );
        (self.kernel, self.is_stale) = (new, false);
        Ok(())
    }

    /// Changes what differs. A route is replaced in one step, and none is removed before all are added.
    pub fn reconcile(
        &mut self,
        wanted: &[KernelRoute],
        watched: &[IpNet],
    ) -> anyhow::Result<RouteOutcome> {
        let (has_news, _) = self.read_notifications()?;
        if has_news || self.is_stale || self.watched != watched {
            (self.watched, self.is_stale) = (watched.into(), true);
            self.list()?;
        }
        let (mut unwanted, mut refused) = (std::mem::take(&mut self.kernel.ours), BTreeMap::new());
        // IPv6 may refuse a gateway while the route to that still leads over another interface.
        let (direct, others): (Vec<&KernelRoute>, Vec<_>) =
            wanted.iter().partition(|it| it.gateway.is_none());
        for route in direct.into_iter().chain(others) {
            self.inherited.remove(&route.destination);
            match self.install(route, unwanted.get_or_default(route.destination)) {
                Ok(()) => drop(
                    self.kernel.ours.insert(route.destination, vec![(*route, self.table.priority)]),
                ),
                Err(error) => {
                    let cause = explain(&error);
                    // An IPv6 listing can skip a route while the table changes, and does not say so.
                    self.is_stale |=
                        cause == TAKEN && !self.kernel.contested.contains(&route.destination);
                    refused.insert(route.destination, cause);
                }
            }
        }
        let mut result = Ok(());
        for old in unwanted.into_values().flatten() {
            let is_kept = self.inherited.contains(&old.0.destination)
                || self.remove(old).map_err(|error| result = Err(error)).is_err();
            if is_kept {
                self.kernel.ours.get_or_default(old.0.destination).push(old);
            }
        }
        result.map(|()| RouteOutcome { refused, routed: self.kernel.routed.clone() })
    }

    /// Leaves in `present`, our routes to the same destination, those that are still to be removed.
    fn install(
        &self,
        route: &KernelRoute,
        present: &mut Vec<(KernelRoute, u32)>,
    ) -> anyhow::Result<()> {
        if present.extract_if(.., |old| *old == (*route, self.table.priority)).count() > 0 {
            return Ok(());
        }
        let is_in_the_way = |(_, priority): &(KernelRoute, u32)| *priority == self.table.priority;
        let can_replace = present.iter().filter(|old| is_in_the_way(old)).count() == 1
            && !self.kernel.contested.contains(&route.destination);
        if !can_replace {
            present
                .iter()
                .filter(|old| is_in_the_way(old))
                .try_for_each(|old| self.remove(*old))?;
            present.retain(|old| !is_in_the_way(old));
        }
        let flags = NlmF::ACK | NlmF::CREATE | if can_replace { NlmF::REPLACE } else { NlmF::EXCL };
        self.socket.ask(Rtm::Newroute, flags, messages::to_add(route, self.table)?)?;
        present.retain(|old| !is_in_the_way(old));
        Ok(())
    }

    /// A route that is gone already is no failure.
    fn remove(&self, (route, priority): (KernelRoute, u32)) -> anyhow::Result<()> {
        let request = messages::to_remove(&route, RouteTable { priority, ..self.table })?;
        match self.socket.ask(Rtm::Delroute, NlmF::ACK, request) {
            Err(error) if error.downcast_ref().and_then(io::Error::raw_os_error) != Some(ESRCH) => {
                Err(anyhow::anyhow!(
                    "cannot remove the route to {}: {}",
                    route.destination,
                    explain(&error)
                ))
            }
            _ => Ok(()),
        }
    }

    /// Removes all our routes.
    pub fn withdraw(mut self) -> anyhow::Result<()> {
        self.give_up_inherited();
        self.distrust();
        self.reconcile(&[], &[]).map(drop)
    }
}

fn explain(error: &anyhow::Error) -> String {
    match error.downcast_ref().map(io::Error::kind) {
        Some(ErrorKind::PermissionDenied) => NOT_ALLOWED.into(),
        Some(ErrorKind::AlreadyExists) => TAKEN.into(),
        _ => format!("{error:#}"),
    }
}
