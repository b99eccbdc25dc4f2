//! What `nhdpctl explain` needs and the tables have forgotten. A steady network adds nothing to it.

use std::collections::VecDeque;

use nhdp_proto::{
    Address, Anomaly, Change, Discard, Event, Instant, InterfaceId, LinkState, LinkStatus, Router,
    TwoHopStatus,
};

use super::duplicates::Duplicates;
use super::recent::{MAX_RECORDS, RECORDS_PER_LINK, Recent, ZonedIp, zoned};
use crate::control::Role;

/// How many breaks are kept for each address.
const MAX_BREAKS: usize = 16;

/// What has lately happened to each address.
#[derive(Debug, Default)]
pub(super) struct History {
    /// The breaks of symmetric links, under each of their addresses.
    pub(super) breaks: Recent<Breaks>,
    /// The last time that each address left a table.
    pub(super) losses: Recent<Loss>,
    /// The discarded messages, under their IP source.
    pub(super) discards: Recent<Discards>,
    /// For each address of ours that another node has claimed, the IP source of that node.
    pub(super) claimants: Recent<ZonedIp>,
    pub(super) duplicates: Duplicates,
}

/// The recent breaks of one link.
#[derive(Debug)]
pub(super) struct Breaks {
    /// The times at which the link stopped being symmetric, the oldest first.
    pub(super) times: VecDeque<Instant>,
    /// The link's addresses at the last break. Its HELLOs came from one of them.
    pub(super) addresses: Vec<ZonedIp>,
}

/// What an address was, and when it stopped being that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Loss {
    pub(super) was: Role,
    pub(super) time: Instant,
}

/// One sender's latest run of discards for one reason.
#[derive(Debug)]
pub(super) struct Discards {
    pub(super) interface: InterfaceId,
    pub(super) reason: Discard,
    pub(super) count: u64,
    pub(super) last: Instant,
}

impl History {
    pub(super) fn record<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        event: &Event<A>,
    ) {
        match event {
            Event::Link(change) => self.record_link(now, change),
            Event::LostNeighbor(Change::Added(lost)) => {
                // The event has no zone, so look for an interface on which the address is lost.
                let mut interfaces = router.interfaces().map(|interface| interface.id());
                let zone = interfaces.find(|id| router.lost_neighbor(lost.on(*id)).is_some());
                if let Some(zone) = zone {
                    self.record_loss(now, zoned(lost.address(), zone), Role::Neighbor);
                }
            }
            Event::TwoHop(change) if change.new == TwoHopStatus::Absent => {
                for address in change.addresses.iter().take(MAX_RECORDS) {
                    let address = zoned(address.address(), change.link.interface);
                    self.record_loss(now, address, Role::TwoHop);
                }
            }
            Event::Discarded { interface, source, reason, .. } if *reason != Discard::OwnEcho => {
                self.record_discard(now, *interface, zoned(*source, *interface), *reason);
            }
            Event::Anomaly { interface, source, anomaly: Anomaly::OurAddress(ours), .. } => {
                self.claimants.insert(now, zoned(*ours, *interface), zoned(*source, *interface));
            }
            _ => {}
        }
    }

    fn record_link<A: Address>(&mut self, now: Instant, change: &Change<LinkState<A>>) {
        use LinkStatus::{Heard, Lost, Pending, Symmetric};
        let old = change.before().map(|link| link.status);
        let new = change.after().map(|link| link.status);
        if old == new {
            return;
        }
        let link = change.latest();
        let prefixes = link.addresses.iter().take(RECORDS_PER_LINK);
        let addresses = prefixes.map(|prefix| zoned(prefix.address(), link.interface));
        match (old, new) {
            (Some(Symmetric), _) => self.record_break(now, addresses.collect()),
            (Some(Heard | Pending), None | Some(Lost)) => {
                for address in addresses {
                    self.record_loss(now, address, Role::Heard);
                }
            }
            _ => {}
        }
    }

    fn record_loss(&mut self, now: Instant, address: ZonedIp, was: Role) {
        self.losses.insert(now, address, Loss { was, time: now });
    }

    fn record_break(&mut self, now: Instant, addresses: Vec<ZonedIp>) {
        for address in &addresses {
            let mut times = self.breaks.take(*address).map(|old| old.times).unwrap_or_default();
            times.push_back(now);
            if times.len() > MAX_BREAKS {
                times.pop_front();
            }
            self.breaks.insert(now, *address, Breaks { times, addresses: addresses.clone() });
        }
    }

    fn record_discard(
        &mut self,
        now: Instant,
        interface: InterfaceId,
        source: ZonedIp,
        reason: Discard,
    ) {
        let count = match self.discards.get(source) {
            Some(run) if run.reason.name() == reason.name() => run.count + 1,
            _ => 1,
        };
        self.discards.insert(now, source, Discards { interface, reason, count, last: now });
    }
}
