//! Looks in TCs for evidence that [two routers have one originator address](crate::conflicts).

use core::time::Duration;

use nhdp_proto::{Address, Prefix, Router};
use nhdp_rfc5444::Message;

use super::state::Olsrv2;
use crate::address::host_key;
use crate::conflicts::{Conflict, Evidence};
use crate::event::Event;
use crate::tc::{self, TcContent};

/// How long TCs from before a restart may still come back to us.
const ECHO_TIME: Duration = Duration::from_secs(3);

impl<A: Address> Olsrv2<A> {
    /// The present conflict over an originator address. Of several, it is the one over our own.
    ///
    /// An originator address that we have chosen gives way, if we have another address. The
    /// conflict lasts until the TCs that show it have expired, or no longer show it.
    pub fn conflict(&self) -> Option<Conflict<A>> {
        let conflicts =
            self.local.conflicts.addresses().map(|address| self.local.conflict(address));
        conflicts.min_by_key(|conflict| conflict.standing)
    }

    /// Records a TC that has one of our addresses as its originator, and that we have not sent.
    pub(super) fn note_tc_from_own_address(
        &mut self,
        router: &mut Router<A>,
        address: A,
        message: &Message<'_>,
    ) {
        if Some(address) == self.local.originator {
            // Others now take the other router's numbers for ours, also after it has given way.
            self.schedule.restart(router.now());
            self.schedule.end_backoff(router, &self.parameters);
        }
        self.record_evidence(router, address, address, ECHO_TIME, message);
    }

    /// Checks whether an accepted TC advertises us as a neighbor of a router that we do not hear.
    /// `content` must still have our own addresses.
    pub(super) fn check_for_witness(
        &mut self,
        router: &mut Router<A>,
        from: A,
        content: &TcContent<A>,
        message: &Message<'_>,
    ) {
        let Some(own) = self.local.originator else { return };
        let advertises_us = match content {
            TcContent::New(tc) => match tc.advertisements.get(&host_key(own)) {
                Some(advertised) => advertised.metric.is_some() && !advertised.is_network(),
                None if tc.is_complete => false,
                // Another part of the TC may have our address.
                None => return,
            },
            // A repeat is evidence just if the TC that it repeats was.
            _ if self.local.conflicts.is_witness(from, own) => true,
            _ => return,
        };
        if advertises_us && !self.is_neighbor(router, from) {
            let grace = self.former_neighbor_grace(router, message);
            self.record_evidence(router, own, from, grace, message);
        } else {
            self.stale.local |= self.local.conflicts.dismiss_witness(from);
        }
    }

    /// How long the TCs of a former neighbor may still advertise us. It does so until our last
    /// HELLO runs out, and its TC then has a way to come.
    fn former_neighbor_grace(&self, router: &Router<A>, message: &Message<'_>) -> Duration {
        let interfaces = router.interfaces();
        let hold_times = interfaces.map(|interface| interface.config().parameters.h_hold_time);
        let hold_time = hold_times.max().unwrap_or_default();
        // RFC 5497 rounds a time up by as much as an eighth.
        let hello_validity = hold_time + hold_time / 8;
        let hops = message.hop_count().unwrap_or(u8::MAX);
        hello_validity + self.parameters.f_maxjitter * hops.into() + ECHO_TIME
    }

    /// Records a TC as evidence about `address`, and acts if that proves a conflict.
    fn record_evidence(
        &mut self,
        router: &mut Router<A>,
        address: A,
        from: A,
        grace: Duration,
        message: &Message<'_>,
    ) {
        let Some(seq_num) = message.seq_num() else { return };
        let Ok(times) = tc::read_times(message) else { return };
        let validity = times.validity.min(router.parameters().limits.max_validity);
        let evidence = Evidence { address, from, seq_num, validity, grace };
        if self.local.conflicts.record(router.now(), evidence) {
            self.follow_local_changes(router);
            self.events.push_back(Event::Conflict(self.local.conflict(address)));
            // We have left that address out of others' TCs, and need them again.
            self.schedule.signal_restart(router, &self.parameters);
        }
    }

    /// Remembers the ANSN of a TC that a neighbor has sent us itself.
    pub(super) fn note_neighbor_ansn(&mut self, originator: A, ansn: u16, message: &Message<'_>) {
        let is_first_hand = message.hop_count().is_none_or(|hops| hops == 0);
        if is_first_hand && let Some(known) = self.neighbor_ansns.get_mut(&originator) {
            *known = Some(ansn);
        }
    }

    /// Whether a TC has a neighbor's originator address, but an ANSN that does not fit the
    /// neighbor's own. We then forward it, so that the neighbor learns of its duplicate.
    ///
    /// Nobody else might: routers that are two hops from both take them for one, and select an MPR
    /// for only one of them. The TC may also be the neighbor's own, which we have missed. To
    /// forward that does no harm.
    pub(super) fn may_be_from_duplicate_of_neighbor(&self, originator: A, ansn: u16) -> bool {
        let Some(known) = self.neighbor_ansns.get(&originator) else { return false };
        known.is_none_or(|known| !tc::is_near(known, ansn))
    }

    /// Whether we hear a router, also on an interface with no OLSRv2.
    fn is_neighbor(&self, router: &Router<A>, originator: A) -> bool {
        let mut senders = self.links.by_id.values().filter_map(|link| link.sender);
        if senders.any(|sender| sender.originator == originator) {
            return true;
        }
        let mut addresses = router.neighbors().flat_map(|neighbor| neighbor.scoped_addresses());
        addresses.any(|address| address.prefix() == Prefix::from(originator))
    }
}
