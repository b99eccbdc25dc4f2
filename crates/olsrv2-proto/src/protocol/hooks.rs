//! The calls that NHDP makes.

use nhdp_proto::{
    Address, Anomaly, Change, Event, Extension, Incoming, IncomingHello, Instant, LinkId,
    LinkState, LinkStatus, OutgoingHello, Processed, Router, TwoHopStatus, Verdict,
};

use super::state::{CurrentPacket, Olsrv2};
use crate::dat::ReceivedPacket;
use crate::hello;
use crate::tlv::MprRoles;

impl<A: Address> Extension<A> for Olsrv2<A> {
    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        if self.runs_on(hello.interface()) {
            self.hellos.urgent.remove(&hello.interface());
            let neighbors = self.neighbor_set(router);
            hello::extend(router, &self.parameters, &self.links, &neighbors, hello);
        }
    }

    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        self.check_hello(router, hello)
    }

    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        self.apply_hello(router, processed);
    }

    /// OLSRv2 needs no repeats, since all that it keeps with a link depends on the last HELLO
    /// alone.
    fn ignores_repeated_hellos(&self) -> bool {
        true
    }

    fn other_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        self.receive_message(router, incoming);
    }

    fn event(&mut self, router: &mut Router<A>, event: &Event<A>) {
        match *event {
            Event::HelloReceived { .. } => self.packet.has_hello = true,
            Event::Anomaly { anomaly: Anomaly::TwoSenders, .. } => {
                self.packet.has_shared_source = true;
            }
            Event::PacketReceived { link, seq_num, doubted, .. } => {
                let packet = ReceivedPacket { seq_num, doubted, has_hello: self.packet.has_hello };
                self.count_packet(router, link, packet);
            }
            Event::Link(Change::Removed(ref old)) => {
                let was_followed = self.links.by_id.remove(&old.id).is_some();
                self.stale.neighborhood |= was_followed;
            }
            Event::Link(ref change) => {
                self.follow_link(router, change.latest());
                self.follow_status(router, change);
            }
            Event::TwoHop(ref change) if change.new == TwoHopStatus::Absent => {
                self.unrest.note_nearby_break(router.now());
                self.stale.neighborhood |= !self.links.by_id.is_empty();
            }
            Event::Neighbor(_) | Event::TwoHop(_) => {
                self.stale.neighborhood |= !self.links.by_id.is_empty();
            }
            Event::LocalAddress(_) | Event::RemovedAddress(_) => self.stale.local = true,
            _ => {}
        }
    }

    fn settle(&mut self, router: &mut Router<A>) {
        self.packet = CurrentPacket::NONE;
        self.follow_changes(router);
    }

    fn deadline(&self) -> Option<Instant> {
        let deadlines = [
            self.computation_due(),
            self.schedule.next_tc(),
            self.links.next_refresh(),
            self.topology.next_expiry(),
            self.local.next_expiry(),
        ];
        deadlines.into_iter().flatten().min()
    }

    /// Sends a TC if one is due. All else that is due has been done in [`Self::settle`].
    fn deadline_reached(&mut self, router: &mut Router<A>) {
        if self.schedule.next_tc().is_some_and(|due| due <= router.now()) {
            self.send_tc(router);
        }
    }
}

impl<A: Address> Olsrv2<A> {
    /// Counts a packet for its link's metric, and notices by its number if the neighbor has
    /// restarted.
    fn count_packet(&mut self, router: &mut Router<A>, id: LinkId, packet: ReceivedPacket) {
        let Some(link) = self.links.by_id.get_mut(&id) else { return };
        let has_restarted =
            link.dat.shows_restart(packet.seq_num) && !self.packet.has_shared_source;
        if has_restarted && link.sender.is_some() {
            self.schedule.signal_restart(router, &self.parameters);
        }
        let missed = link.dat.count_packet(router.now(), packet);
        // A HELLO ends a silence, even if its sender has stopped numbering its packets.
        if missed.is_some() || packet.has_hello {
            link.gauge.count_packet(router.now(), missed.unwrap_or(0), packet.has_hello);
            self.update_metric(router, id);
        }
    }

    /// Notes a link that has broken, and hurries one that is coming up.
    fn follow_status(&mut self, router: &mut Router<A>, change: &Change<LinkState<A>>) {
        let LinkState { id, status, .. } = *change.latest();
        let Some(link) = self.link(id) else { return };
        match (change.before().map(|old| old.status), status) {
            (Some(old), new) if old == new => {}
            // The break of a link in doubt has been noted already.
            (Some(LinkStatus::Symmetric), _) if link.is_in_doubt() => {}
            (Some(LinkStatus::Symmetric), _) => {
                self.unrest.note_own_break(router.now());
                self.adapt_hellos(router);
            }
            (_, LinkStatus::Heard | LinkStatus::Symmetric) => self.greet_if_unreached(router, id),
            _ => {}
        }
    }

    /// Follows a Link Tuple that is new or has changed (§17.2).
    fn follow_link(&mut self, router: &Router<A>, state: &LinkState<A>) {
        if self.runs_on(state.interface)
            && let Some(tuple) = router.link(state.id)
        {
            self.links.add(router, tuple);
            self.stale.neighborhood = true;
        }
        if state.status != LinkStatus::Symmetric
            && let Some(link) = self.links.by_id.get_mut(&state.id)
        {
            link.selects_us = MprRoles::NONE;
            if state.neighbor.is_none() {
                link.forget_sender();
            }
        }
    }
}
