//! Looks in TCs for the signs of [another router with our address](crate::conflicts).

use core::time::Duration;

use nhdp_proto::{Address, Prefix, Router};
use nhdp_rfc5444::Message;

use super::state::Olsrv2;
use crate::conflicts::{Conflict, Sign};
use crate::event::Event;
use crate::tc::{self, Reading};

/// For how long TCs from before a restart may still come back to us.
const ECHO_TIME: Duration = Duration::from_secs(3);

impl<A: Address> Olsrv2<A> {
    /// The present conflict over an originator address. Of several, it is the one over our own.
    ///
    /// An originator address that we have chosen gives way, if we have another address. The conflict
    /// lasts until the TCs that show it have expired, or no longer show it.
    pub fn conflict(&self) -> Option<Conflict<A>> {
        let all = self.local.conflicts.addresses().map(|address| self.local.conflict(address));
        all.min_by_key(|conflict| conflict.standing)
    }

    /// For a TC from one of our addresses that we have not sent.
    pub(super) fn note_namesake(
        &mut self,
        router: &mut Router<A>,
        address: A,
        message: &Message<'_>,
    ) {
        if Some(address) == self.local.originator {
            // Others now hold its numbers for ours, also after it has given way.
            self.schedule.restart(router.now());
            self.schedule.end_backoff(router, &self.parameters);
        }
        self.note_sign(router, address, address, ECHO_TIME, message);
    }

    /// For each TC that is taken, before our own addresses are left out of it.
    pub(super) fn note_advertiser(
        &mut self,
        router: &mut Router<A>,
        from: A,
        reading: &Reading<A>,
        message: &Message<'_>,
    ) {
        let Some(own) = self.local.originator else { return };
        let advertises_us = match reading {
            Reading::New(tc) => match tc.claims.get(&own.into()) {
                Some(claim) => claim.metric.is_some() && !claim.is_network(),
                None if tc.is_complete => false,
                None => return,
            },
            _ if self.local.conflicts.is_witness(from, own) => true,
            _ => return,
        };
        if !advertises_us || self.is_neighbor(router, from) {
            self.stale.local |= self.local.conflicts.dismiss_witness(from);
            return;
        }
        // A former neighbor advertises us until our last HELLO runs out, and its TC has a way to come.
        let hold_times = router.interfaces().map(|one| one.config().parameters.h_hold_time);
        let hold_time = hold_times.max().unwrap_or_default();
        let way = self.parameters.f_maxjitter * message.hop_count().unwrap_or(u8::MAX).into();
        self.note_sign(router, own, from, hold_time + hold_time / 8 + way + ECHO_TIME, message);
    }

    fn note_sign(
        &mut self,
        router: &mut Router<A>,
        address: A,
        from: A,
        grace: Duration,
        message: &Message<'_>,
    ) {
        let Some((seq_num, times)) = message.seq_num().zip(tc::times(message).ok()) else { return };
        let validity = times.validity.min(router.parameters().limits.max_validity);
        let sign = Sign { address, from, seq_num, validity, grace };
        if self.local.conflicts.note(router.now(), sign) {
            self.follow_local_changes(router);
            self.events.push_back(Event::Conflict(self.local.conflict(address)));
            // We have left that address out of others' TCs, and need them again.
            self.schedule.signal_restart(router, &self.parameters);
        }
    }

    /// Follows the ANSNs of our neighbors. Returns whether a new TC seems to be from a namesake of one,
    /// which then has to hear it.
    ///
    /// Routers that are two hops from both take them for one, and select an MPR for only one of them.
    /// The TC may also be the neighbor's own, which we have missed. To forward that does no harm.
    pub(super) fn is_from_neighbors_namesake(
        &mut self,
        originator: A,
        reading: &Reading<A>,
        message: &Message<'_>,
    ) -> bool {
        let Some((known, ansn)) = self.neighbor_ansns.get_mut(&originator).zip(reading.ansn())
        else {
            return false;
        };
        if message.hop_count().is_none_or(|hops| hops == 0) {
            *known = Some(ansn);
        }
        known.is_none_or(|known| !tc::is_near(known, ansn))
    }

    /// Whether we hear a router, also on an interface with no OLSRv2.
    fn is_neighbor(&self, router: &Router<A>, originator: A) -> bool {
        let address = Prefix::from(originator);
        let mut senders = self.links.all.values().filter_map(|link| link.sender);
        senders.any(|sender| sender.originator == originator)
            || router
                .neighbors()
                .any(|neighbor| neighbor.scoped_addresses().iter().any(|a| a.prefix() == address))
    }
}
