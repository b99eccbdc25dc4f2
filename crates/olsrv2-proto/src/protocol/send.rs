//! Sending our own TCs (§16.2 and §17.4).

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, Instant, Router};
use nhdp_rfc5444::{Message, WriteError};

use super::state::Olsrv2;
use crate::event::Event;
use crate::flooding::MessageId;
use crate::neighbors::Neighbors;
use crate::parameters::WILL_DEFAULT;
use crate::tc::{self, Advertisement, Header, NetworkParts, News, TcPlan};

/// The longest that a TC of ours may take to come back, through the queues of slow links.
const LONGEST_ECHO: Duration = Duration::from_secs(300);

/// The messages for one turn of the schedule, before they are signed.
struct EncodedTc {
    resets: Vec<Vec<u8>>,
    /// The real TC, as one message or as several.
    parts: Vec<Vec<u8>>,
}

impl<A: Address> Olsrv2<A> {
    /// Whether our TCs are to have all our links. A router that is less willing than others to
    /// relay offers no more than it is asked for.
    pub(super) fn wants_spare_links(&self, now: Instant) -> bool {
        self.unrest.wants_spare_links(now) && self.parameters.will_routing >= WILL_DEFAULT
    }

    /// Updates what our TCs advertise, with a new ANSN if that has changed (§17.4). Returns whether
    /// it has.
    pub(super) fn update_advertised(
        &mut self,
        router: &Router<A>,
        neighbors: &Neighbors<A>,
    ) -> bool {
        self.has_spare_links = self.wants_spare_links(router.now());
        let advertised = neighbors.values().filter(|neighbor| self.advertises(neighbor));
        let new = tc::own_advertisements(router, &self.local, advertised);
        if new == self.advertised {
            return false;
        }
        self.news.add(&self.advertised, &new, &self.routes);
        let limit = self.parameters.limits.topology;
        self.withdrawals.follow_change(&self.advertised, &new, self.schedule.valid_until, limit);
        if tc::networks(&new).ne(tc::networks(&self.advertised)) {
            self.network_parts = NetworkParts::default();
        }
        self.advertised = new;
        self.schedule.ansn = self.schedule.ansn.wrapping_add(1);
        true
    }

    /// Sends a TC on all OLSRv2 interfaces, after any resets, and plans the next one.
    pub(super) fn send_tc(&mut self, router: &mut Router<A>) {
        // The next computation may still be a moment away, and the TC must not wait for it.
        if self.stale.neighborhood {
            self.update_advertised(router, &self.neighbor_set(router));
        }
        self.news = News::none();
        let periodic = self.schedule.is_periodic(router.now());
        let plan = self.schedule.advance(router, &self.parameters, self.advertised.is_empty());
        let Some(originator) = self.local.originator else { return };
        let Some(room) = self.interfaces().filter_map(|id| router.message_room(id)).min() else {
            return;
        };
        self.withdrawals.prune(router.now(), originator);
        self.warn_of_too_many_tuples();
        let Ok(encoded) = self.encode_tc(originator, &plan, room) else {
            self.events.push_back(Event::TcTooLarge);
            return;
        };
        self.schedule.set_split(encoded.parts.len() > 1);
        for reset in encoded.resets {
            self.send_message(router, reset, periodic, 0);
        }
        let neighbors = self.neighbor_set(router);
        let mut selectors = neighbors.values().filter(|it| it.routing_selector).count();
        for part in encoded.parts {
            self.send_message(router, part, periodic, selectors);
            // The selectors count once, with the first part.
            selectors = 0;
        }
    }

    /// Tells the host if routers with limits like ours cannot hold all that we advertise.
    fn warn_of_too_many_tuples(&mut self) {
        let tuples = self.advertised.values().map(Advertisement::tuple_count).sum();
        let limit = self.parameters.limits.router_topology;
        if tuples > limit {
            self.events.push_back(Event::TooMuchAdvertised { tuples, limit });
        }
    }

    fn encode_tc(
        &mut self,
        originator: A,
        plan: &TcPlan,
        packet_room: usize,
    ) -> Result<EncodedTc, WriteError> {
        let header = Header {
            originator,
            ansn: self.schedule.ansn,
            validity: plan.validity,
            parameters: &self.parameters,
            packet_room,
        };
        let mut resets = Vec::new();
        for reset in plan.resets.into_iter().flatten() {
            let reset_header = Header { ansn: reset.ansn, ..header };
            resets.push(reset_header.encode_empty(reset.seq_num)?);
        }
        let parts = tc::encode(
            &header,
            &self.advertised,
            &self.withdrawals,
            &mut self.network_parts,
            &mut self.schedule.next_seq_num,
        )?;
        Ok(EncodedTc { resets, parts })
    }

    /// Signs one message of ours, sends it on all OLSRv2 interfaces, and reports it.
    fn send_message(
        &mut self,
        router: &mut Router<A>,
        message: Vec<u8>,
        periodic: bool,
        selectors: usize,
    ) {
        let now = router.now();
        self.remember_sent(now, &message);
        let Ok(signed) = router.sign_message(now, message) else { return };
        for interface in self.interfaces() {
            // A HELLO that is about to leave goes first, as it may select the MPRs that are to
            // forward this TC.
            let until_hello = router.awaited_hello(interface).map(|due| due - now);
            let within = until_hello.filter(|wait| *wait <= self.parameters.tc_min_interval);
            // The message is well formed and fits, so this fails only on an interface that does not
            // send.
            let _ = router.send_message(now, interface, &signed, within.unwrap_or_default());
        }
        self.events.push_back(Event::TcSent { size: signed.len(), periodic, selectors });
    }

    /// Remembers a message of ours, so that its echo is not taken for another router's TC.
    fn remember_sent(&mut self, now: Instant, message: &[u8]) {
        let Some(originator) = self.local.originator else { return };
        let Ok(message) = Message::first_of(message) else { return };
        let Some(seq_num) = message.seq_num() else { return };
        let id = MessageId { originator, seq_num };
        self.history.expire(now);
        if !self.history.sent.contains(&id) {
            self.history.sent.insert(id, now + LONGEST_ECHO, self.parameters.limits.messages);
        }
    }
}
