//! A copy of the routes that are not the daemon's.
//!
//! It is listed once, and then follows the notifications. Of a great many routes, as BGP brings, it
//! keeps only the few that bear on the daemon's own. So those cost a rare listing, and no memory.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ipnet::IpNet;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::Rtm;
use nix::libc::ENOENT;
use prefix_trie::joint::JointPrefixSet;

use super::route_messages::{self as messages, Listed, code_of};
use super::socket::Socket;
use crate::host::clock::now;
use crate::{
    Family, HostRoute, Instant, KernelRoute, RouteKind, RouteTable, WantedHost, acts_as_default,
};

/// From how many routes on a batch is abridged.
const MANY: usize = 1024;
/// After a listing, there is none for this many times as long as it took.
const REST: u32 = 10;
/// A listing that takes less than this needs no rest.
const QUICK: Duration = Duration::from_millis(50);
/// After this time all is listed again if a batch is abridged, since it may have shrunk.
const ABRIDGED_FOR: Duration = Duration::from_secs(900);
/// Longer than a tick of the kernel's clock, and than a listing takes.
const MOMENT: Duration = Duration::from_secs(1);

/// The routes of one family, table and protocol, which the kernel can list by themselves.
type BatchId = (Family, u32, u8);

#[derive(Default)]
struct Batch {
    /// Each route, and when it expires.
    routes: BTreeMap<HostRoute, Option<Instant>>,
    is_abridged: bool,
}

/// Which routes an abridged batch keeps.
#[derive(Default, PartialEq)]
pub(in crate::host) struct Interest {
    /// A route that covers one of these networks, or lies within one, is kept. None acts as a default route.
    watched: JointPrefixSet<IpNet>,
    /// A route with this metric or a higher one is kept, since one of the daemon's could displace it.
    priority: u32,
}

impl Interest {
    pub(in crate::host) fn of(wanted: &WantedHost) -> Self {
        let watched = wanted.watched.iter().copied().filter(|one| !acts_as_default(*one));
        Self { watched: watched.collect(), priority: wanted.table.priority }
    }

    fn includes(&self, one: &HostRoute) -> bool {
        let prefix = one.route.destination();
        acts_as_default(prefix)
            || self.watched.is_covered(&prefix)
            || self.watched.children(&prefix).next().is_some()
            || one.priority >= self.priority
    }
}

#[derive(Default)]
pub(in crate::host) struct HostRoutes {
    batches: BTreeMap<BatchId, Batch>,
    interest: Interest,
    /// `None` if a listing is called for.
    listed_at: Option<Instant>,
    next_listing: Instant,
}

impl HostRoutes {
    pub(in crate::host) fn set_interest(&mut self, interest: Interest) {
        if interest != self.interest {
            self.interest = interest;
            if !self.abridged().is_empty() {
                self.distrust();
            }
        }
    }

    /// Has all routes listed again.
    pub(in crate::host) fn distrust(&mut self) {
        self.listed_at = None;
    }

    /// The families in which some routes are left out.
    pub(in crate::host) fn abridged(&self) -> BTreeSet<Family> {
        self.batches.iter().filter(|(_, batch)| batch.is_abridged).map(|(id, _)| id.0).collect()
    }

    /// The routes that have not expired. The kernel lists an expired one until it collects it.
    pub(in crate::host) fn live(&self, now: Instant) -> impl Iterator<Item = &HostRoute> {
        let all = self.batches.values().flat_map(|batch| &batch.routes);
        all.filter(move |(_, expiry)| expiry.is_none_or(|time| now < time)).map(|(one, _)| one)
    }

    /// When the next route expires.
    pub(in crate::host) fn next_expiry(&self, now: Instant) -> Option<Instant> {
        let all = self.batches.values().flat_map(|batch| batch.routes.values());
        all.flatten().copied().filter(|time| now < *time).min()
    }

    /// Returns whether that is a change.
    pub(in crate::host) fn add(&mut self, listed: &Listed, replaces: bool) -> bool {
        let mut has_changed = false;
        if replaces {
            // The route that is replaced may be another protocol's.
            let place = |one: &HostRoute| (one.table, one.only_from, one.priority);
            let is_replaced = |old: &HostRoute| place(old) == place(&listed.first);
            for batch in self.batches.values_mut() {
                has_changed |= batch.remove(listed.first, is_replaced);
            }
        }
        let batch = self.batches.entry(batch_of(&listed.first)).or_default();
        has_changed | batch.add(listed, &self.interest)
    }

    /// Returns whether that is a change.
    pub(in crate::host) fn remove(&mut self, listed: &Listed) -> bool {
        let way = |one: &HostRoute| {
            (one.table, one.only_from, one.priority, one.route.interface, one.route.gateway)
        };
        // An IPv6 multipath route is listed under the protocol of its first next hop.
        let is_gone = |old: &HostRoute| listed.hops().any(|hop| way(&hop) == way(old));
        let removed = self.batches.values_mut().map(|batch| batch.remove(listed.first, is_gone));
        removed.filter(|has_changed| *has_changed).count() > 0
    }

    /// Lists all routes but `ours`, if that is called for and the last listing has had its rest.
    pub(in crate::host) fn list_if_due(
        &mut self,
        socket: &Socket,
        ours: &dyn Fn(&HostRoute) -> bool,
    ) -> anyhow::Result<()> {
        let start = now();
        let is_fresh = |time| start - time < ABRIDGED_FOR || self.abridged().is_empty();
        if self.listed_at.is_some_and(is_fresh) || start < self.next_listing {
            return Ok(());
        }
        let mut new = BTreeMap::<_, Batch>::new();
        let mut take = |listed: Listed| {
            if !ours(&listed.first) {
                new.entry(batch_of(&listed.first)).or_default().add(&listed, &self.interest);
            }
        };
        for family in Family::ALL {
            messages::list(socket, family, None, &mut take)?;
        }
        for (id, batch) in &mut new {
            self.batches.get(id).into_iter().for_each(|old| batch.keep_due_expiries(old));
        }
        self.batches = new;
        self.listed_at = Some(start);
        let took = now() - start;
        if took > QUICK && !self.abridged().is_empty() {
            self.next_listing = now() + took * REST;
        }
        Ok(())
    }

    /// Finds the IPv4 routes that have gone with an interface, an address or a nexthop object.
    pub(in crate::host) fn follow_interfaces(&mut self, socket: &Socket) {
        if self.abridged().is_empty() {
            return self.distrust();
        }
        for (_, batch) in self.batches.iter_mut().filter(|(id, _)| id.0 == Family::Ipv4) {
            batch.routes.retain(|one, _| exists(socket, one));
        }
    }

    /// Lists the routes that expire again. A router advertisement changes their time with no notification.
    pub(in crate::host) fn refresh_lifetimes(&mut self, socket: &Socket) -> anyhow::Result<()> {
        for (&(family, table, protocol), batch) in &mut self.batches {
            if batch.routes.values().any(Option::is_some) {
                let mut new = Batch::default();
                messages::list(socket, family, Some((table, protocol)), &mut |listed| {
                    new.add(&listed, &self.interest);
                })?;
                new.keep_due_expiries(batch);
                *batch = new;
            }
        }
        Ok(())
    }
}

impl Batch {
    /// In the tick in which a route expires, the kernel lists it with a time of 0, which otherwise means never.
    fn keep_due_expiries(&mut self, old: &Self) {
        let around_now = now() - MOMENT..now() + MOMENT;
        for (one, expiry) in self.routes.iter_mut().filter(|(_, expiry)| expiry.is_none()) {
            *expiry =
                old.routes.get(one).copied().flatten().filter(|time| around_now.contains(time));
        }
    }

    /// Returns whether the route is kept.
    fn add(&mut self, listed: &Listed, interest: &Interest) -> bool {
        if !self.is_abridged && self.routes.len() >= MANY {
            self.is_abridged = true;
            self.routes.retain(|one, _| interest.includes(one));
        }
        let is_kept = !self.is_abridged || interest.includes(&listed.first);
        if is_kept {
            let expiry = listed.lifetime.map(|lifetime| now() + lifetime);
            self.routes.extend(listed.hops().map(|hop| (hop, expiry)));
        }
        is_kept
    }

    /// Removes the routes with the table and destination of `like` that are `doomed`. Returns whether there were any.
    fn remove(&mut self, like: HostRoute, doomed: impl Fn(&HostRoute) -> bool) -> bool {
        let key = like.route.key;
        // No route to this destination sorts before this one.
        let route = KernelRoute::of_kind(RouteKind::Unreachable, key);
        let least = HostRoute { route, only_from: None, priority: 0, protocol: 0, ..like };
        let from_there = self.routes.range(least..).map(|(one, _)| *one);
        let same = from_there.take_while(|one| one.route.key == key);
        let gone = Vec::from_iter(same.filter(doomed));
        for one in &gone {
            self.routes.remove(one);
        }
        !gone.is_empty()
    }
}

fn batch_of(one: &HostRoute) -> BatchId {
    (Family::of(one.route.destination().addr()), one.table, one.protocol)
}

/// Whether an IPv4 route is still there. A request that may neither create nor replace changes nothing,
/// and is refused with EEXIST if it is, and with ENOENT if it is not.
fn exists(socket: &Socket, one: &HostRoute) -> bool {
    let route = KernelRoute::of_kind(RouteKind::Unreachable, one.route.key);
    let place = RouteTable { id: one.table, protocol: one.protocol, priority: one.priority };
    let answer = messages::to_add(&route, place)
        .and_then(|request| socket.ask(Rtm::Newroute, NlmF::ACK | NlmF::EXCL, request));
    answer.err().as_ref().and_then(code_of) != Some(ENOENT)
}
