//! Sending our own TCs (§16.2 and §17.4).

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, Prefix, Router};
use nhdp_rfc5444::{Message, WriteError};

use super::state::Olsrv2;
use crate::event::Event;
use crate::neighbors::Neighbors;
use crate::tc::{self, Claim, Claims, Header, NetworkParts, Turn};

/// The longest that a TC of ours may take to come back, through the queues of slow links.
const LONGEST_ECHO: Duration = Duration::from_secs(300);

type Messages = Vec<Vec<u8>>;

impl<A: Address> Olsrv2<A> {
    /// §17.4. Returns whether what we advertise has changed.
    pub(super) fn update_advertised(
        &mut self,
        router: &Router<A>,
        neighbors: &Neighbors<A>,
    ) -> bool {
        let mut new = tc::advertised(router, &self.local, neighbors);
        if self.local.originator.is_none() {
            new.clear();
        }
        let has_changed = new != self.advertised;
        if has_changed {
            let limit = self.parameters.limits.topology;
            self.withdrawals.follow(&self.advertised, &new, self.schedule.held_until, limit);
            if !networks(&new).eq(networks(&self.advertised)) {
                self.network_parts = NetworkParts::default();
            }
            self.advertised = new;
            self.schedule.ansn = self.schedule.ansn.wrapping_add(1);
        }
        has_changed
    }

    pub(super) fn send_tc(&mut self, router: &mut Router<A>) {
        if self.stale.neighborhood {
            self.update_advertised(router, &self.neighbor_set(router));
        }
        let periodic = self.schedule.is_periodic(router.now());
        let turn = self.schedule.advance(router, &self.parameters, self.advertised.is_empty());
        let room = self.interfaces().filter_map(|id| router.message_room(id)).min();
        let Some((originator, room)) = self.local.originator.zip(room) else { return };
        self.withdrawals.prune(router.now(), originator);
        self.check_size();
        let Ok((resets, parts)) = self.encode_tc(originator, &turn, room) else {
            return self.events.push_back(Event::TcTooLarge);
        };
        self.schedule.set_split(parts.len() > 1);
        for reset in resets {
            self.send_message(router, reset, periodic, 0);
        }
        let mut selectors = self.advertised.values().filter(|claim| claim.is_router()).count();
        for part in parts {
            self.send_message(router, part, periodic, core::mem::take(&mut selectors));
        }
    }

    /// Tells the host if routers with limits like ours cannot hold all that we advertise.
    fn check_size(&mut self) {
        let tuples = self.advertised.values().map(Claim::tuples).sum();
        let limit = self.parameters.limits.router_topology;
        if tuples > limit {
            self.events.push_back(Event::TooMuchAdvertised { tuples, limit });
        }
    }

    /// The resets, and the TC or its parts.
    fn encode_tc(
        &mut self,
        originator: A,
        turn: &Turn,
        room: usize,
    ) -> Result<(Messages, Messages), WriteError> {
        let parameters = &self.parameters;
        let header = |ansn| Header { originator, ansn, validity: turn.validity, parameters, room };
        let mut resets = Vec::new();
        for reset in turn.resets.into_iter().flatten() {
            resets.push(header(reset.ansn).encode_empty(reset.seq_num)?);
        }
        let real = header(self.schedule.ansn);
        let seq_num = &mut self.schedule.next_seq_num;
        let parts =
            real.encode(&self.advertised, &self.withdrawals, &mut self.network_parts, seq_num)?;
        Ok((resets, parts))
    }

    /// Each message is well formed and fits, so it fails only on an interface that does not send.
    fn send_message(
        &mut self,
        router: &mut Router<A>,
        message: Vec<u8>,
        periodic: bool,
        selectors: usize,
    ) {
        let seq_num = Message::first_of(&message).ok().and_then(|message| message.seq_num());
        if let Some(signature) = self.local.originator.zip(seq_num) {
            self.history.expire(router.now());
            if !self.history.sent.contains(&signature) {
                let limit = self.parameters.limits.messages;
                self.history.sent.insert(signature, router.now() + LONGEST_ECHO, limit);
            }
        }
        let Ok(signed) = router.sign_message(router.now(), message) else { return };
        for interface in self.interfaces() {
            router.send_message(router.now(), interface, &signed, Duration::ZERO).ok();
        }
        self.events.push_back(Event::TcSent { size: signed.len(), periodic, selectors });
    }
}

fn networks<A: Address>(claims: &Claims<A>) -> impl Iterator<Item = (&Prefix<A>, &Claim)> {
    claims.iter().filter(|(_, claim)| claim.is_network())
}
