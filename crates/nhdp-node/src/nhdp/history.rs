//! What `nhdpctl explain` needs and the tables have forgotten. A steady network adds nothing to it.

use std::collections::VecDeque;

use nhdp_proto::{
    Address, Anomaly, Change, Discard, Event, Instant, InterfaceId, LinkStatus, Router,
    TwoHopStatus,
};

use super::duplicates::Duplicates;
use super::recent::{ADDRESSES, PER_LINK, Recent, ZonedIp, zoned};
use crate::control::Role;

/// How many breaks are kept for each address.
const BREAKS: usize = 16;

#[derive(Debug, Default)]
pub(super) struct History {
    pub(super) breaks: Recent<Breaks>,
    /// What an address was, and when it stopped being that.
    pub(super) departures: Recent<(Role, Instant)>,
    /// By IP source.
    pub(super) discards: Recent<Discards>,
    /// Our addresses that another node has claimed, with its IP source.
    pub(super) claims: Recent<(ZonedIp, Instant)>,
    pub(super) duplicates: Duplicates,
}

#[derive(Debug)]
pub(super) struct Breaks {
    /// When a link stopped being symmetric, the oldest first.
    pub(super) times: VecDeque<Instant>,
    /// Its addresses then. Its HELLOs came from one of them.
    pub(super) addresses: Vec<ZonedIp>,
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
            Event::Link(change) => {
                use LinkStatus::{Heard, Lost, Pending, Symmetric};
                let link = change.latest();
                let addresses = link.addresses.iter().take(PER_LINK);
                let addresses = addresses.map(|address| zoned(address.address(), link.interface));
                match [change.before(), change.after()].map(|link| link.map(|link| link.status)) {
                    [old, new] if old == new => {}
                    [Some(Symmetric), _] => self.record_break(now, addresses.collect()),
                    [Some(Heard | Pending), None | Some(Lost)] => addresses
                        .for_each(|one| self.departures.insert(now, one, (Role::Heard, now))),
                    _ => {}
                }
            }
            Event::LostNeighbor(Change::Added(lost)) => {
                let mut interfaces = router.interfaces().map(|interface| interface.id());
                if let Some(id) = interfaces.find(|id| router.lost_neighbor(lost.on(*id)).is_some())
                {
                    self.departures.insert(now, zoned(lost.address(), id), (Role::Neighbor, now));
                }
            }
            Event::TwoHop(change) if change.new == TwoHopStatus::Absent => {
                for address in change.addresses.iter().take(ADDRESSES) {
                    let address = zoned(address.address(), change.link.interface);
                    self.departures.insert(now, address, (Role::TwoHop, now));
                }
            }
            Event::Discarded { interface, source, reason, .. } if *reason != Discard::OwnEcho => {
                let (interface, reason, source) = (*interface, *reason, zoned(*source, *interface));
                let run =
                    self.discards.get(source).filter(|run| run.reason.name() == reason.name());
                let count = run.map_or(1, |run| run.count + 1);
                self.discards.insert(now, source, Discards { interface, reason, count, last: now });
            }
            Event::Anomaly { interface, source, anomaly: Anomaly::OurAddress(ours), .. } => {
                self.claims.insert(now, zoned(*ours, *interface), (zoned(*source, *interface), now))
            }
            _ => {}
        }
    }

    fn record_break(&mut self, now: Instant, addresses: Vec<ZonedIp>) {
        for address in &addresses {
            let mut times = self.breaks.take(*address).map(|old| old.times).unwrap_or_default();
            times.push_back(now);
            times.drain(..times.len().saturating_sub(BREAKS));
            self.breaks.insert(now, *address, Breaks { times, addresses: addresses.clone() });
        }
    }
}
